"""Reading the next file of a saved dataset, in the way that its first was read."""
