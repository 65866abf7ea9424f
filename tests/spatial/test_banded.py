"""Elimination for the tridiagonal matrices in 1D."""

import numpy as np
import pytest

import ultraslow_cli as us
from ultraslow_cli.solvers.system.discretization import SpaceDiscretization, SpaceKey
from ultraslow_cli.spatial.banded import Banded


def solver_for(cells, problem, space="centered"):
    config = {"dimension": 1, "scheme": "l1", "alpha": 0.5, "beta": 2, "space": space}
    study = us.load(config | {"problem": {"source": 1} | problem, "grids": {"M": cells, "N": 2}})
    return SpaceDiscretization(SpaceKey.of(study.series[0].finest)).operator


@pytest.mark.parametrize("space", ["centered", "fem"])
@pytest.mark.parametrize(
    "problem",
    [
        {},
        {"diffusivity": "1 + x", "form": "divergence", "velocity": "40*x"},
        {"conditions": {"x": [{"robin": 2}, "neumann"]}, "velocity": 1},
    ],
)
def test_two_copies_equal_the_dense_matrix(problem, space):
    solver = solver_for(9, problem, space)
    banded, matrix = Banded.of(solver.grid, solver.operator, 2), np.kron(np.eye(2), solver.dense())
    shift, x = np.random.default_rng(0).uniform(1, 9, (2, len(matrix)))
    np.testing.assert_allclose(banded.apply(x), matrix @ x, atol=1e-10)
    np.testing.assert_allclose(banded.solve(shift, matrix @ x + shift * x), x, rtol=1e-12)


def test_refinement_removes_the_round_off_of_a_fine_grid(monkeypatch):
    monkeypatch.delattr("ultraslow_cli.spatial.linear_solver.conjugate_gradients")
    cells = 2**18
    mode = np.sin(np.pi * np.arange(1, cells) / cells)
    eigenvalue = (2 * cells * np.sin(np.pi / 2 / cells)) ** 2
    x = solver_for(cells, {}).solve(np.full(cells - 1, 0.7), mode)
    np.testing.assert_allclose(x, mode / (eigenvalue + 0.7), rtol=0, atol=1e-13)
