"""Borders, figures and exports."""
