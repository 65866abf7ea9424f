"""The result format, and reading and writing it."""
