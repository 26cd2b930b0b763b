"""Simulated annealing on a cheap surrogate of the score. It only proposes partitions."""
