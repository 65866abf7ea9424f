"""Solves with a Toeplitz operator in the sine basis, against dense matrices."""

import numpy as np
import pytest

from ultraslow_cli.spatial.centered import Centered
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.iterations import Tolerances
from ultraslow_cli.spatial.sine_basis import SineBasis
from ultraslow_cli.spatial.toeplitz import Toeplitz


@pytest.mark.parametrize(
    ("lengths", "cells"), [((1, 1), 2), ((1, 1), 12), ((2, 1), 14), ((1, 1), 13), ((2, 1, 3), 6)]
)
@pytest.mark.parametrize("kappa", [0.7, 1e-40, 1e40])
@pytest.mark.parametrize("tolerance", [1e-13, 1e-3])
def test_the_error_is_within_the_absolute_tolerance(lengths, cells, kappa, tolerance):
    grid = Grid(tuple((0.0, float(length)) for length in lengths), cells)
    toeplitz = Toeplitz(Centered(), 1.3, grid)
    rhs = np.random.default_rng(0).uniform(-1, 1, grid.size)
    for shift in (0.0, 9 * kappa, 1e50):
        matrix = kappa * toeplitz.dense(grid.size) + shift * np.eye(grid.size)
        expected = np.linalg.solve(matrix, rhs)
        limit = tolerance * np.linalg.norm(expected)
        x = SineBasis(toeplitz, kappa).solve(shift, rhs, Tolerances(0, limit))
        assert np.linalg.norm(x - expected) <= limit
