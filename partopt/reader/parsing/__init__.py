"""Cells read as text, numbers, dates, ids and coordinate systems."""
