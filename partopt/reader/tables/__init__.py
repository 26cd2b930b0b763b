"""Tables of text, and the shapes in which people lay them out."""
