"""Layers, colour scales, borders and drawing."""
