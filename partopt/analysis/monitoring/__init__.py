"""What is new in the latest periods."""
