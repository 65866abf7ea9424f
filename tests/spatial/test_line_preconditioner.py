"""The nearly exact inverse of a Toeplitz matrix in 1D, against dense matrices."""

import numpy as np
import pytest

import ultraslow_cli as us
from ultraslow_cli.solvers.system.discretization import SpaceDiscretization, SpaceKey
from ultraslow_cli.spatial.centered import Centered
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.half_grid import HalfGrid
from ultraslow_cli.spatial.half_toeplitz import HalfToeplitz
from ultraslow_cli.spatial.line_preconditioner import LinePreconditioner
from ultraslow_cli.spatial.preconditioners import Pointwise
from ultraslow_cli.spatial.toeplitz import Toeplitz


@pytest.mark.parametrize("cells", [300, 301, 512])
@pytest.mark.parametrize(
    ("space", "beta"),
    [("centered", 0.1), ("centered", 1), ("centered", 1.99), ("compact", 1.5), ("fem", 0.6)],
)
def test_it_inverts_the_dense_matrix_within_its_error_bound(space, beta, cells):
    config = {"dimension": 1, "scheme": "l1", "alpha": 0.5, "beta": beta, "space": space}
    config |= {"problem": {"source": 1, "diffusivity": 3}, "grids": {"M": cells, "N": 2}}
    solver = SpaceDiscretization(SpaceKey.of(us.load(config).series[0].finest)).operator
    x = np.random.default_rng(0).uniform(size=cells - 1)
    for shift in (0.0, 40.0):
        matrix = solver.dense() + shift * np.eye(cells - 1)
        product = np.array(list(map(solver.preconditioner.inverse(shift), matrix.T)))
        error = np.linalg.norm(product - np.eye(cells - 1), 2)
        assert error < solver.preconditioner.relative_error(shift) < 1e-5
        np.testing.assert_allclose(solver.solve(shift, matrix @ x), x, atol=1e-11)


@pytest.mark.parametrize("beta", [0.1, 1, 1.99])
def test_it_inverts_the_matrix_on_a_half_grid(beta):
    whole = Grid(((0.0, 1.0),), 602)
    operator = HalfToeplitz(Toeplitz(Centered(), beta, whole), HalfGrid.of(whole))
    preconditioner = LinePreconditioner(operator, 3.0, None, Pointwise())
    matrix = 3 * operator.dense(301) + 40 * np.eye(301)
    product = np.array(list(map(preconditioner.inverse(40.0), matrix.T)))
    assert np.linalg.norm(product - np.eye(301), 2) < preconditioner.relative_error(40.0) < 1e-5


def test_rough_weights_are_left_to_the_other_preconditioner():
    class Rough(Centered):
        def weights(self, beta, shape):
            weights = np.array(super().weights(beta, shape))
            weights[1:] *= np.random.default_rng(0).uniform(0.1, 1, len(weights) - 1)
            return weights

    toeplitz = Toeplitz(Rough(), 0.5, Grid(((0.0, 1.0),), 300))
    inverse = LinePreconditioner(toeplitz, 1.0, None, Pointwise()).inverse(4.0)
    assert (inverse(np.ones(299)) == 0.25).all()
