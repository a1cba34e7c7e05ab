"""Laying out signals and circuits for a wanted headway, as a changed scenario."""
