"""The parts of `Traffic`, which is the view that a strategy has of the railway."""
