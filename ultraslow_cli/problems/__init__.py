"""Formulas, problems and derived sources."""
