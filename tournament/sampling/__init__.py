"""Choosing the days to play, and estimating a mean over all days from them."""
