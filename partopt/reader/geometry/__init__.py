"""Areas made from the boundaries, and the rows of a table placed in them."""
