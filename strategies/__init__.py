"""What a strategy sees and returns, and one file for each bundled strategy."""
