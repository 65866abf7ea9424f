"""The equation, and sources derived from an exact solution."""
