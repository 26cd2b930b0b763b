"""Forecasts, and how they fare on periods that were held back."""
