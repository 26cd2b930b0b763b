"""What happens on an event: thin wiring, one file per panel."""
