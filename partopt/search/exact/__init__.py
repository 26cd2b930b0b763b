"""Moves and their exact scores, which decide what is kept."""
