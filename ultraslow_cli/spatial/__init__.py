"""Grids, stencils, and Toeplitz products and solves."""
