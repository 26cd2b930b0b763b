"""The queue, saved fits and the cache."""
