"""Guessing which column holds what, from the names and the first rows."""
