"""Draws from the posterior over partitions, and their summaries."""
