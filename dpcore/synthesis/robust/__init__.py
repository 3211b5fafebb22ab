"""One noise and one controller for a whole set of plants."""
