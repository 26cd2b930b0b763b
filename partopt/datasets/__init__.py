"""Readers, joins, neighbours and the built-in sources."""
