"""A fit as a file: a module for each format."""
