"""How a selection changes from sample to sample."""
