"""Measures how a solution behaves at the start and at the boundary."""

import math
from typing import NamedTuple

import numpy as np

from ultraslow_cli.errors import SolveError
from ultraslow_cli.formulas.expression import ZERO, sample
from ultraslow_cli.problems.caputo import at_start
from ultraslow_cli.records.record import Measure, SeriesRecord
from ultraslow_cli.solvers.space import SpaceDiscretization, SpaceKey
from ultraslow_cli.spatial.grid import AXES
from ultraslow_cli.studies.study import Solve


class Layer(NamedTuple):
    """A term s^exponent that is not smooth."""

    exponent: float
    discrete: bool = False
    """Whether it is only in the discrete solution, set off by the error in space."""


def start_layer(solve: Solve, measure: Measure, error: float) -> Layer | None:
    """The layer at the start, if there is one that could cause `error`."""
    if solve.problem.exact is not None:
        if (exponent := _of_exact(solve)) < 2.97:
            return Layer(exponent)
        if measure.against == "exact":
            return None
    try:
        return _of_residual(solve, measure, error)
    except SolveError:
        return None


def _of_exact(solve: Solve) -> float:
    """A third difference from s = 0 goes like δ^γ, and like δ³ or less for smooth functions."""
    problem = solve.problem
    node = problem.exact or ZERO
    points = problem.probe()
    start = sample(at_start(node), points)
    differences = []
    for delta in np.array([1e-4, 2e-4]) * min(problem.clock.span, 1):
        u1, u2, u3 = (sample(node, points | {"s": k * delta}) for k in (1, 2, 3))
        differences.append(float(np.abs(u3 - 3 * u2 + 3 * u1 - start).max()))
        if not differences[-1] > 1e-13 * np.abs(u3).max():
            return math.inf
    return math.log2(differences[1] / differences[0])


def _of_residual(solve: Solve, measure: Measure, error: float) -> Layer | None:
    """If f - A u_0 starts like s^ν, then u - u_0 starts like s^(ν + α)."""
    grid, alpha, mesh = solve.grid, solve.alpha, solve.mesh
    space = SpaceDiscretization(SpaceKey.of(solve))
    initial = space.sampler.initial(solve.problem)
    source = space.sampler.source(solve.problem)(np.array([1e-30, 1e-29]) * mesh.clock.span)
    residuals = source - space.operator.apply(initial)
    first, second = (float(grid.norm(space.operator.precondition(0, r))) for r in residuals)
    if not 1e-12 * grid.norm(initial) < first < math.inf or not second:
        return None
    exponent = alpha + math.log10(second / first)
    if exponent > 0.5 and abs(exponent - round(exponent)) < 0.01:
        return None
    if solve.problem.exact is None:
        return Layer(exponent)
    # A smooth exact solution leaves a residual of O(h²). Its layer counts if it is large enough.
    early = float(grid.norm(space.operator.precondition(mesh.narrowest() ** -alpha, residuals[0])))
    effect = early if measure.at == "max" else first / mesh.steps
    return Layer(alpha, True) if abs(exponent - alpha) < 0.01 and effect > 3 * error else None


def boundary_exponent(solve: Solve, record: SeriesRecord) -> float | None:
    """γ in |u| ≈ distance^γ: from the exact solution, or else from the two finest grids."""
    problem, (coarse, fine) = solve.problem, record.rows[-2:]
    far, near, ratio = coarse.outcome.edge, fine.outcome.edge, (fine.M or 1) / (coarse.M or 1)
    if problem.exact is not None:
        node, points = problem.exact or ZERO, problem.probe()

        def edge(share: float) -> float:
            sides = zip(AXES, problem.domain, strict=False)
            lines = [
                {name: x}
                for name, (a, b) in sides
                for x in (a + share * (b - a), b - share * (b - a))
            ]
            return max(float(np.abs(sample(node, points | line)).max()) for line in lines)

        far, near, ratio = edge(1e-3), edge(1e-4), 10
        if near < 1e-10 * edge(0.3):
            return None
    return math.log(far / near) / math.log(ratio) if far and near else None
