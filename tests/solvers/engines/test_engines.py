import json
import tracemalloc

import literal
import numpy as np
import pytest
from support import column, run, study

import ultraslow_cli as us
from ultraslow_cli.solvers.engines import krylov, reduced, reduced_spaces, stepping
from ultraslow_cli.solvers.time_loop.extrapolation import Extrapolation
from ultraslow_cli.spatial import iterations
from ultraslow_cli.spatial.toeplitz import Toeplitz


@pytest.mark.parametrize("engine", ["reduced", "stepping"])
@pytest.mark.parametrize(
    ("scheme", "first_step"),
    [("l2-1sigma", "l1"), ("l1-2", "l1"), ("l1-2", "published"), ("l1", "l1")],
)
@pytest.mark.parametrize(("dimension", "cells"), [(1, 12), (1, 300), (2, 6), (2, 18)])
def test_both_engines_agree_with_the_papers_formulas(engine, scheme, first_step, dimension, cells):
    alpha, beta, h = 0.35, 1.6, 2 / cells
    x = np.linspace(-1, 1, cells + 1)[1:-1]
    if dimension == 1:
        matrix, initial, bump = literal.riesz_matrix(beta, cells, h), "1 - x^2", 1 - x**2
    else:
        matrix, initial = literal.laplacian_matrix(beta, cells, h), "(1 - x^2)*cos(y)"
        bump, x = np.outer(1 - x**2, np.cos(x)).ravel(), np.repeat(x, cells - 1)
    published = first_step == "published"
    expected = literal.solve(
        scheme, alpha, matrix, bump, lambda t: t * np.exp(x), 2, 3, 8, published
    )
    config = study(
        dimension=dimension,
        scheme=scheme,
        alpha=alpha,
        beta=beta,
        problem={"domain": [-1, 1], "time": [2, 3], "initial": initial, "source": "t*exp(x)"},
        grids={"M": cells, "N": 8},
        engine=engine,
        first_step=first_step,
    )
    u = us.solve(config, at=np.linspace(2, 3, 9)).u[:, *[slice(1, -1)] * dimension]
    assert np.abs(u.reshape(9, -1) - expected).max() <= 1e-10 * np.abs(expected).max()


@pytest.mark.parametrize("norm", ["l2", "max"])
@pytest.mark.parametrize("at", ["final", "max"])
@pytest.mark.parametrize("against", ["exact", "refined"])
@pytest.mark.parametrize("engine", ["reduced", "stepping"])
def test_errors_are_those_of_the_saved_levels(norm, at, against, engine):
    keys = {"problem": {"exact": "(1 + sqrt(s))*sin(pi*x)^2"}, "engine": engine}
    times = (
        np.linspace(1, 2, 106 if against == "exact" else 36)[1:] if at == "max" else np.array([2.0])
    )
    coarse, fine = (
        us.solve(study(grids={"M": m, "N": n}, **keys), at=times)
        for m, n in [(260, 35), (520, 105)]
    )
    exact = (1 + np.sqrt(np.log(times)))[:, None] * np.sin(np.pi * fine.x) ** 2
    better, worse = (exact, fine.u) if against == "exact" else (fine.u[:, ::2], coarse.u)

    def size(u):
        return np.abs(u).max() if norm == "max" else np.sqrt((u**2).sum(1).max() / (u.shape[1] - 1))

    error = {"norm": norm, "at": at, "against": against, "relative": True}
    result = run(grids={"M": [260, 520], "N": [35, 105]}, error=error, **keys)
    assert result.rows[-1]["error"] == pytest.approx(size(better - worse) / size(better), rel=1e-6)


def test_a_discontinuous_initial_value_gets_a_larger_space():
    keys = {
        "problem": {"initial": "sign(x - 0.3)"},
        "grids": {"M": 1000, "N": 40, "mesh": "graded"},
    }
    reduced, stepped = (
        us.solve(study(engine=e, **keys), at=[1.00001, 2]) for e in ("reduced", "stepping")
    )
    assert np.abs(reduced.u - stepped.u).max() <= 1e-10


def test_a_solution_that_decays_by_many_powers_of_ten_keeps_its_digits():
    problem = {"initial": "sign(x - 0.3)", "derivative": "caputo", "time": [0, 1e13]}
    keys = {"scheme": "l1", "alpha": 0.9, "problem": problem, "grids": {"M": 600, "N": 64}}
    reduced, stepped = (us.solve(study(engine=e, **keys)).u for e in ("reduced", "stepping"))
    assert np.abs(reduced - stepped).max() <= 1e-10 * np.abs(stepped).max()


def engines(result):
    return {row["outcome"]["engine"] for row in json.loads(result.json())["series"][0]["rows"]}


def test_a_source_that_is_no_sum_of_products_is_stepped():
    assert engines(run(problem={"source": "sin(x*t)"})) == {"stepping"}
    assert engines(run(problem={"source": "sin(x)*t + exp(x - t)"})) == {"reduced"}


def test_where_no_space_is_large_enough_auto_steps_and_reduced_fails(monkeypatch):
    keys = {"grids": {"M": 400, "N": [4, 8]}, "problem": {"initial": "1", "source": "x"}}
    expected = column(run(**keys), "error")
    monkeypatch.setattr(krylov, "capacity", lambda size: 8)
    result = run(**keys)
    assert engines(result) == {"stepping"}
    assert column(result, "error") == pytest.approx(expected, rel=1e-8)
    assert "engine: stepping" in us.run(study(engine="reduced", **keys)).failures[0]


@pytest.mark.parametrize("engine", ["reduced", "stepping"])
def test_a_solve_that_does_not_converge_is_named_and_gives_no_number(monkeypatch, engine):
    monkeypatch.setattr(iterations, "_MAX_ITERATIONS", 1)
    result = us.run(study(dimension=2, grids={"M": 20, "N": 4}, engine=engine))
    assert result.rows[0]["error"] is None
    assert "α = 0.5, β = 1.5, M = 20, N = 4: conjugate gradients did not" in result.failures[0]


@pytest.mark.parametrize("capacity", [400, 12])
def test_a_space_that_proves_too_small_in_mid_run_hands_out_each_level_once(monkeypatch, capacity):
    """The second source sets in after the first levels are out; 12 vectors then force stepping."""
    keys = {
        "problem": {"initial": "sin(pi*x)", "source": "max(s - 0.4, 0)^2*sign(x - 0.3)"},
        "beta": 2,
        "grids": {"M": 300, "N": [200, 400]},
        "error": {"at": "max"},
    }
    expected = column(run(engine="stepping", **keys), "error")
    monkeypatch.setattr(reduced, "_STEPS_BETWEEN_CHECKS", 64)
    monkeypatch.setattr(reduced_spaces, "_is_accurate_enough", lambda *_: True)
    monkeypatch.setattr(krylov, "capacity", lambda size: capacity)
    result = run(**keys)
    assert engines(result) == {"reduced" if capacity == 400 else "stepping"}
    assert column(result, "error") == pytest.approx(expected, rel=1e-7)


def test_a_krylov_space_reserves_only_about_what_it_uses():
    tracemalloc.start()  # it counts what is reserved, as `ulimit -v` does
    run(grids={"M": 2**15, "N": 4})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 8 * 2**15 * krylov.capacity(2**15) / 2


@pytest.mark.parametrize(
    "keys",
    [
        {"dimension": 2, "problem": {"source": "9*exp(-20*(x - s)^2)", "reaction": "u - u^3"}},
        {"problem": {"initial": "x", "reaction": "-u^3", "time": [0, 9], "derivative": "caputo"},
         "alpha": 1, "scheme": "l1-2"},
        {"problem": {"initial": "x", "reaction": "-u^3", "time": [0, 1e13], "derivative": "caputo"},
         "alpha": 0.9, "scheme": "l1"},
    ],
)  # fmt: skip
def test_extrapolated_steps_stay_with_the_fully_converged_ones(monkeypatch, keys):
    """The last two solutions decay by more than twelve powers of ten."""
    config = study(grids={"M": 20, "N": 400}, **keys)
    found = us.solve(config).u
    monkeypatch.setattr(stepping, "_tolerance", lambda _: 0.0)
    monkeypatch.setattr(Extrapolation, "next", lambda self: 0 * self._ring[0])
    converged = us.solve(config).u
    assert np.abs(found - converged).max() <= 1e-10 * np.abs(converged).max()


def test_a_smooth_step_takes_about_one_product(monkeypatch):
    products, apply = [], Toeplitz.apply
    monkeypatch.setattr(Toeplitz, "apply", lambda *a: products.append(1) or apply(*a))
    problem = {"exact": "s^3*sin(pi*x)^4", "reaction": "u - u^3"}
    run(problem=problem, grids={"M": 64, "N": 1000})
    assert len(products) < 1500
