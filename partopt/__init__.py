"""Bayesian clustering of areas by level and trend, with particle optimisation."""
