"""Orders and values that theory or another library gives."""

import math

import literal
import numpy as np
import pytest
from support import column, run, study

import ultraslow_cli as us

ORDERS = {"l2-1sigma": lambda a: 2, "l1-2": lambda a: 3 - a, "l1": lambda a: 2 - a}


@pytest.mark.parametrize("scheme", ORDERS)
@pytest.mark.parametrize("derivative", ["caputo", "caputo-hadamard"])
@pytest.mark.parametrize("mesh", ["uniform", "log"])
@pytest.mark.parametrize("alpha", [0.3, 0.7])
def test_orders_in_time(scheme, derivative, mesh, alpha):
    result = run(
        scheme=scheme,
        alpha=alpha,
        problem={"exact": "s^4 * (x*(1 - x))^4", "derivative": derivative},
        grids={"M": 32, "N": [256, 512, 1024], "mesh": mesh},
        error={"against": "refined", "relative": True},
    )
    order = ORDERS[scheme](alpha)
    assert result.rows[-1]["order"] == pytest.approx(order, abs=0.1)
    assert result.rows[-1]["error"] < 10 * 1024**-order
    assert result.check() == []


@pytest.mark.parametrize(
    ("space", "beta"),
    [("wsgd", 1.2), ("wsgd", 2), ("centered", 0.4), ("centered", 1), ("centered", 2)],
)
def test_orders_in_space_at_any_ratio(space, beta):
    problem = {"exact": "exp(-s)*((x + 1)*(2 - x))^4", "domain": [-1, 2], "diffusivity": 0.3}
    grids = {"M": [30, 50, 120], "N": 2000}
    result = run(space=space, beta=beta, problem=problem, grids=grids, error={"relative": True})
    assert column(result, "order") == pytest.approx([2, 2], abs=0.1)
    assert result.rows[-1]["error"] < 10 / 120**2


def test_example_2_converges_to_its_exact_solution():
    result = run(
        dimension=2, scheme="l1-2", alpha=0.1, grids={"h": ["1/64", "1/128", "1/256"], "N": 256}
    )
    assert column(result, "order") == pytest.approx([2, 2], abs=0.02)
    assert result.rows[-1]["error"] < 3e-6


def test_grading_gives_back_the_orders_that_a_uniform_mesh_loses():
    graded, uniform = (us.run(us.load(f"examples/{name}")) for name in ("graded", "uniform"))
    finest = [row for row in graded.rows if row["N"] == 2048 and row["scheme"] != "l1"]
    assert len(finest) == 6
    for row in finest:
        assert row["order"] == pytest.approx(ORDERS[row["scheme"]](row["alpha"]), abs=0.1)
        assert row["error"] < 2e-8
    assert max(column(uniform, "order")) < 1.1


def test_subdiffusion_converges_to_the_mittag_leffler_value():
    problem = {"derivative": "caputo", "diffusivity": "1/pi^2", "initial": "sin(pi*x)"}
    errors = []
    for n in (256, 1024):
        config = study(
            alpha=0.75, beta=2, problem=problem, grids={"M": n, "N": n, "mesh": "graded"}
        )
        errors.append(abs(us.solve(config).u[0, n // 2] - 0.393108302815754))
    assert math.log(errors[0] / errors[1], 4) == pytest.approx(2, abs=0.1)
    assert errors[1] < 3e-7


def test_decay_follows_the_logarithmic_law():
    problem = {"time": [1, 1e100], "initial": "sin(pi*x)"}
    solution = us.solve(study(problem=problem, grids={"M": 64, "N": 512, "mesh": "graded"}))
    steady = np.linalg.solve(
        literal.riesz_matrix(1.5, 64, 1 / 64), np.sin(np.pi * solution.x[1:-1])
    )
    law = steady / (math.gamma(0.5) * math.log(1e100) ** 0.5)
    assert solution.t[0] == 1e100
    np.testing.assert_allclose(solution.u[0, 1:-1], law, rtol=0.005)


def test_l1_agrees_with_pycaputo():
    from pycaputo_l1 import pycaputo_l1

    problem = {"initial": "sin(pi*x)", "source": "t*x"}
    solution = us.solve(study(scheme="l1", problem=problem, grids={"M": 32, "N": 100}))
    x, s = solution.x[1:-1], np.log(np.linspace(1, 2, 101))
    matrix = literal.riesz_matrix(1.5, 32, 1 / 32)
    expected = pycaputo_l1(0.5, matrix, np.sin(np.pi * x), lambda s: np.exp(s) * x, s)
    np.testing.assert_allclose(solution.u[0, 1:-1], expected, rtol=1e-9)


def test_richardsons_estimate_is_the_remaining_error():
    keys = {"scheme": "l1-2", "grids": {"M": [32, 64, 128], "N": 1024}}
    estimate = run(error={"against": "refined"}, **keys).record.series[0].remaining_error
    assert estimate == pytest.approx(run(**keys).rows[-1]["error"], rel=0.03)
