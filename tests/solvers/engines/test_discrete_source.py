"""A source that is derived with the discrete operator needs fewer Krylov vectors."""

import pytest

import ultraslow_cli as us
from ultraslow_cli.caches import clear_caches_for_timing
from ultraslow_cli.spatial.linear_solver import LinearSolver

PRODUCT = "(1 + s^2)*x^2*(1 - x)^2"


def row_in_time(problem, **keys):
    config = {"dimension": 1, "scheme": "l1", "alpha": 0.5, "beta": 1.5, "error": {"part": "time"}}
    config |= {"problem": {"exact": PRODUCT} | problem, "grids": {"M": 400, "N": 16}}
    return us.run(config | keys).rows[0]


@pytest.mark.parametrize(
    ("problem", "keys"),
    [
        ({}, {}),
        ({"exact": f"{PRODUCT} + s^3*sin(3*pi*x)", "reaction": "-5*u"}, {"space": "fem"}),
        ({"reaction": "-50*x*u"}, {}),
        ({"exact": "s^2*exp(x)", "conditions": "neumann"}, {"beta": 2}),
        ({"exact": "s^2*exp(x)"}, {"beta": 2, "space": "compact"}),
    ],
)
def test_the_error_in_time_is_that_of_stepping(problem, keys):
    reduced, stepping = (row_in_time(problem, engine=x, **keys) for x in ("reduced", "stepping"))
    assert reduced["error"] == pytest.approx(stepping["error"], rel=1e-6)


def test_a_single_product_needs_a_single_chain(monkeypatch):
    chains, solve_each = set(), LinearSolver.solve_each
    monkeypatch.setattr(
        LinearSolver, "solve_each", lambda *x: chains.add(len(x[2])) or solve_each(*x)
    )
    clear_caches_for_timing()
    row_in_time({})
    assert chains == {1}
