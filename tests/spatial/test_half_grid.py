"""Symmetric functions on a half grid, against the same functions on the whole grid."""

import numpy as np
import pytest

from ultraslow_cli.spatial.centered import Centered
from ultraslow_cli.spatial.conditions import NEUMANN
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.half_grid import HalfGrid
from ultraslow_cli.spatial.half_toeplitz import HalfToeplitz
from ultraslow_cli.spatial.iterations import Tolerances
from ultraslow_cli.spatial.sine_basis import SineBasis
from ultraslow_cli.spatial.toeplitz import Toeplitz

BOXES = [((1,), 4), ((1,), 14), ((1, 1), 4), ((1, 1), 12), ((2, 1), 28), ((2, 1, 3), 8)]


def grids(lengths, cells):
    whole = Grid(tuple((-0.3, length - 0.3) for length in lengths), cells)
    return whole, HalfGrid.of(whole)


def symmetric_function(grid):
    values = np.random.default_rng(0).uniform(-1, 1, grid.shape)
    for axis in range(values.ndim):
        values = (values + np.flip(values, axis)) / 2
    return values.ravel()


@pytest.mark.parametrize(("lengths", "cells"), BOXES)
def test_a_symmetric_function_keeps_its_values_and_its_norm(lengths, cells):
    whole, half = grids(lengths, cells)
    u = symmetric_function(whole)
    assert np.array_equal(half.unfolded(half.folded(np.array([u, -u]))), [u, -u])
    assert half.norm(half.folded(u)) == pytest.approx(whole.norm(u), rel=1e-14)


@pytest.mark.parametrize("axis", "xyz")
def test_an_asymmetry_along_any_axis_is_found_and_folding_removes_it(axis):
    whole, half = grids((1, 1, 1), 6)
    odd = np.broadcast_to(whole.unknowns()[axis] - 0.2, whole.shape).ravel()
    even = symmetric_function(whole)
    assert half.is_symmetric(np.array([even, 1e-30 * even, 0 * even]), 1e-14)
    assert not half.is_symmetric(np.array([even, 1e-30 * (even + 1e-12 * odd)]), 1e-14)
    np.testing.assert_allclose(half.unfolded(half.folded(even + odd)), even, atol=1e-15)


@pytest.mark.parametrize(
    "grid",
    [
        Grid((), 1),
        Grid(((0, 1),), 9),
        Grid(((0, 2), (0, 1)), 10),
        Grid(((0, 1),), 8, ((NEUMANN, NEUMANN),)),
    ],
)
def test_a_half_grid_needs_dirichlet_sides_and_middle_nodes(grid):
    assert HalfGrid.of(grid) is None


@pytest.mark.parametrize(("lengths", "cells"), BOXES)
def test_the_half_operator_gives_the_product_with_the_whole_matrix(lengths, cells):
    whole, half = grids(lengths, cells)
    toeplitz, u = Toeplitz(Centered(), 1.3, whole), symmetric_function(whole)
    operator, expected = HalfToeplitz(toeplitz, half), toeplitz.dense(whole.size) @ u
    for product, tolerance in (
        (operator.apply(half.folded(u)), 1e-14),
        (operator.apply(half.folded(u).astype(np.float32)), 1e-5),
        (operator.dense(half.size) @ half.folded(u), 1e-14),
    ):
        assert np.abs(half.unfolded(product) - expected).max() < tolerance * np.abs(expected).max()


@pytest.mark.parametrize(("lengths", "cells"), BOXES[2:])
@pytest.mark.parametrize("tolerance", [1e-13, 1e-3])
def test_the_sine_basis_solves_on_the_half_grid(lengths, cells, tolerance):
    whole, half = grids(lengths, cells)
    toeplitz, rhs = Toeplitz(Centered(), 1.3, whole), symmetric_function(whole)
    expected = np.linalg.solve(0.7 * toeplitz.dense(whole.size) + 2 * np.eye(whole.size), rhs)
    limit = tolerance * np.linalg.norm(expected)
    basis = SineBasis(HalfToeplitz(toeplitz, half), 0.7)
    x = basis.solve(2.0, half.folded(rhs), Tolerances(0, limit))
    assert np.linalg.norm(half.unfolded(x) - expected) <= limit
