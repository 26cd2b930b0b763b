"""Differences between particles, cluster tables, forecasts and baselines."""
