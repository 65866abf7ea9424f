"""Solves that advance together give the same levels and failures as solves that advance alone."""

from itertools import chain

import numpy as np
import pytest

import ultraslow_cli as us
from ultraslow_cli.solvers.engines.choice import streams_of
from ultraslow_cli.solvers.engines.interface import Batch, guarded
from ultraslow_cli.solvers.engines.levels import Levels
from ultraslow_cli.solvers.engines.stepping import STEPPING
from ultraslow_cli.solvers.time_loop.joint_newton import JointNewton
from ultraslow_cli.solvers.time_loop.newton import Newton


def study(problem, **keys):
    data = {"initial": "sin(pi*x)", "source": "1 + t*x", "reaction": "u - u^3"}
    config = {
        "dimension": 1,
        "scheme": "l2-1sigma",
        "alpha": [0.3, 0.9],
        "beta": 2,
        "problem": data | problem,
        "grids": {"M": 12, "N": [35, 70, 140], "mesh": "graded", "grading": 2},
    }
    return us.load(config | keys)


def levels_and_failures(events):
    levels, failures = {}, {}
    for event in events:
        if isinstance(event, Levels):
            levels.setdefault(event.solve, []).extend(event.values())
        else:
            failures[event.solve] = event.failure
    return levels, failures


def assert_together_equals_alone(solves):
    """Compare all levels and all failures, and return the failures."""
    together = chain.from_iterable(streams_of(solves, Batch(solves)))
    levels, failures = levels_and_failures(together)
    for solve in solves:
        expected, failure = levels_and_failures(
            guarded(STEPPING.levels(solve, Batch(solves)), [solve])
        )
        assert failures[solve] == failure[solve]
        size = np.abs(expected[solve]).max()
        np.testing.assert_allclose(levels[solve], expected[solve], rtol=0, atol=2e-11 * size)
    return list(failures.values())


@pytest.fixture
def joint_blocks(monkeypatch):
    """Record how many solves take part in each joint block."""
    counts, solve = [], JointNewton.__call__

    def counted(self, starts, *rest):
        levels = solve(self, starts, *rest)
        counts.append(len(starts))
        return levels

    monkeypatch.setattr(JointNewton, "__call__", counted)
    return counts


@pytest.mark.parametrize(
    ("problem", "keys"),
    [
        ({}, {}),
        ({}, {"beta": 1.4}),
        ({}, {"dimension": 2}),
        ({}, {"nonlinear": "linearized"}),
        ({}, {"nonlinear": "linearized", "beta": 1.4}),
        ({}, {"scheme": "product-trapezoid"}),
        ({}, {"history": "fast", "scheme": "l1"}),
        ({"boundary": "s*(1 + x)"}, {"space": "compact"}),
        ({"conditions": {"x": [{"robin": 2}, "neumann"]}}, {"space": "fem"}),
        ({"conditions": "neumann", "velocity": "3*x"}, {}),
        ({"conditions": "periodic"}, {}),
        ({"diffusivity": "1 + x", "form": "divergence", "reaction": "t*x*sin(u)"}, {}),
        ({"reaction": "-sqrt(max(u, 0))", "initial": 0}, {}),
        ({"reaction": "-300*u^3"}, {"beta": 1.4}),
        ({"reaction": "exp(u) - 1", "initial": 0, "source": "1e-4*t"}, {"beta": 1.4}),
        ({"initial": 0, "source": "max(t - 1.5, 0)"}, {"beta": 1.4}),
    ],
)
def test_joint_steps_equal_single_steps(problem, keys, joint_blocks):
    assert not any(assert_together_equals_alone(list(study(problem, **keys).solves)))
    assert joint_blocks == [6, 4, 2]


@pytest.mark.parametrize(
    ("dimension", "cells", "problem"),
    [
        (1, 300, {"conditions": "periodic"}),
        (2, 20, {"diffusivity": 0.01, "boundary": "s*(1 + x)"}),
        (2, 20, {"conditions": "neumann", "reaction": "-u - u^3"}),
        (2, 20, {"conditions": {"x": [{"robin": 2}, "neumann"], "y": "periodic"}}),
        (2, 20, {"reaction": "-1e4*exp(-400*(x - 0.5)^2 - 400*y^2)*u^3"}),
        (2, 48, {}),
        (3, 8, {}),
    ],
)
def test_steps_with_transforms_equal_single_steps(dimension, cells, problem, joint_blocks):
    loaded = study(problem, dimension=dimension, grids={"M": cells, "N": 70})
    assert not any(assert_together_equals_alone(list(loaded.solves)))
    assert joint_blocks == [2, 2]


def test_a_single_solve_in_2d_needs_no_conjugate_gradients(monkeypatch):
    monkeypatch.delattr(Newton, "root")
    assert us.solve(study({}, dimension=2, grids={"M": 40, "N": 20}), jobs=1).u.any()


@pytest.mark.parametrize("beta", [2, 1.4])
def test_a_smooth_problem_needs_no_single_step(beta, monkeypatch):
    monkeypatch.delattr(Newton, "root")
    solves = list(study({}, beta=beta).solves)
    assert not any(summary.failure for summary in chain(*streams_of(solves, Batch())))


def test_a_solve_that_blows_up_does_not_affect_the_others(joint_blocks):
    problem = {"reaction": "u^2", "initial": 0, "source": "k*s^8"}
    grids = {"M": 12, "N": [100, 200]}
    solves = list(study(problem, parameters={"k": [1, 1e4]}, grids=grids).solves)
    assert sum(map(bool, assert_together_equals_alone(solves))) == 4
    assert joint_blocks[0] == 8
