"""YAML text to a checked, frozen study."""
