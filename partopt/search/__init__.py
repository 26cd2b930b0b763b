"""The search: annealing proposes, exact scores confirm, and the particles are optimised last."""
