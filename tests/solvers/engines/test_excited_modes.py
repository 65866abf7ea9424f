"""On a small grid, the reduced engine leaves out only the modes that the data do not contain."""

import numpy as np
import pytest

import ultraslow_cli as us
from ultraslow_cli.solvers.engines.interface import Batch
from ultraslow_cli.solvers.engines.reduced_spaces import ReducedSpaces


def heat_equation(initial):
    config = {"dimension": 1, "scheme": "l1", "alpha": 1, "beta": 2, "grids": {"M": 16, "N": 20}}
    problem = {"derivative": "caputo", "time": [0, 1], "initial": initial, "source": 0}
    return us.load(config | {"problem": problem})


def test_one_sine_needs_few_modes():
    solve = heat_equation("sin(pi*x)").series[0].finest
    assert len(ReducedSpaces([solve], Batch()).modes(solve).eigenvalues) <= 3


@pytest.mark.parametrize("sizes", [{1: 1, 4: 1e-11}, {1: 1e-9, 7: 1}, {2: 0}])
def test_small_modes_decay_as_in_the_backward_euler_method(sizes):
    initial = " + ".join(f"{size}*sin({k}*pi*x)" for k, size in sizes.items())
    n, x = np.arange(21)[:, None], np.linspace(0, 1, 17)
    expected = sum(
        size * np.sin(k * np.pi * x) / (1 + (32 * np.sin(k * np.pi / 32)) ** 2 / 20) ** n
        for k, size in sizes.items()
    )
    computed = us.solve(heat_equation(initial), at="all", jobs=1).u
    np.testing.assert_allclose(computed, expected, rtol=0, atol=1e-14)
