"""The built-in datasets, and the downloads that they need."""
