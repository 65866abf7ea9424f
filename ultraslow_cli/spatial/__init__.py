"""Grids, stencils, operators that add and scale, and solves with them."""
