"""What is on the page: component trees, no computation."""
