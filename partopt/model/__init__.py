"""Scores, priors and hyperparameters: arrays in, arrays out."""
