"""Datasets: what one holds, how it is stored, and the catalogue of those at hand."""
