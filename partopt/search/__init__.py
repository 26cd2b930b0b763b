"""Moves, annealing and the particle ensemble."""
