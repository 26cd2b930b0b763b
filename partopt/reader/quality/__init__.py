"""Checking the result for gaps in the records, and describing it."""
