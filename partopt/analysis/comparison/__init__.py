"""How particles and fits differ from each other."""
