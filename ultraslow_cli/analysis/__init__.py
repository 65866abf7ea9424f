"""Orders, their diagnosis, comparison with a reference, and stability."""
