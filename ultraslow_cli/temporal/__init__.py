"""Meshes, the schemes for the fractional derivative, and their history sums."""
