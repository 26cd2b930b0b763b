"""The data folder, atomic writes and versioned archives."""
