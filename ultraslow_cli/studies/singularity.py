"""Measures how a solution behaves at the start and at the boundary."""

import math

import numpy as np

from ultraslow_cli.problems.caputo import at_start
from ultraslow_cli.problems.expression import sample
from ultraslow_cli.studies.engine import Site
from ultraslow_cli.studies.record import SeriesRecord
from ultraslow_cli.studies.study import Solve


def start_exponent(solve: Solve, error: float) -> float | None:
    """γ < 3 if the solution has a term s^γ that is not smooth and could cause `error`."""
    for exponent in (_of_exact(solve), _of_residual(solve, error)):
        if exponent is not None and exponent < 2.97:
            return exponent
    return None


def _of_exact(solve: Solve) -> float | None:
    """A third difference from s = 0 goes like δ^γ, and like δ³ or less for smooth functions."""
    problem = solve.problem
    node = problem.bind(problem.exact, solve.alpha, solve.beta)
    points = problem.probe()
    start = sample(at_start(node), points)
    differences = []
    for delta in np.array([1e-4, 2e-4]) * min(problem.clock.span, 1):
        u1, u2, u3 = (sample(node, points | {"s": k * delta}) for k in (1, 2, 3))
        differences.append(float(np.abs(u3 - 3 * u2 + 3 * u1 - start).max()))
        if not differences[-1] > 1e-13 * np.abs(u3).max():
            return None
    return math.log2(differences[1] / differences[0])


def _of_residual(solve: Solve, error: float) -> float | None:
    """If f - A u_0 starts like s^ν, then u - u_0 starts like s^(ν + α)."""
    grid, alpha, mesh = solve.grid, solve.alpha, solve.derivative.mesh
    if solve.problem.exact is None:  # the grid plays no part, so a small one will do
        grid = grid.thinned(4096)
    site = Site(solve.problem, solve.stencil, solve.beta, grid)
    s = np.array([1e-30, 1e-29, 1.0]) * mesh.clock.span
    residuals = site.sampler.source(alpha)(s) - site.operator.apply(site.sampler.initial(alpha))
    first, second, _ = (float(grid.norm(site.operator.precondition(0, r))) for r in residuals)
    if not 0 < first < math.inf:
        return None
    growth = math.log10(second / first)
    exponent = alpha + growth
    if abs(exponent - round(exponent)) < 0.01 and exponent > 0.5:
        return None
    # A smooth exact solution leaves a residual of O(h²), which matters only beside tiny errors.
    return None if abs(growth) < 0.01 and first < error else exponent


def boundary_exponent(record: SeriesRecord) -> float | None:
    """γ in |u| ≈ distance^γ, from the values next to the boundary on the two finest grids."""
    coarse, fine = record.rows[-2:]
    if not (coarse.outcome.edge and fine.outcome.edge):
        return None
    return math.log(coarse.outcome.edge / fine.outcome.edge) / math.log(fine.M / coarse.M)
