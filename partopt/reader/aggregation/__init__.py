"""Adding rows up into a value and an exposure for each area and period."""
