"""Formulas: parse, evaluate, differentiate, separate."""
