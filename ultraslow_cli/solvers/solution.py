"""One solve, kept as arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import InputError, SolveError
from ultraslow_cli.solvers.engine import Batch
from ultraslow_cli.solvers.engines import levels_of
from ultraslow_cli.solvers.levels import Levels
from ultraslow_cli.solvers.norms import LevelNorms
from ultraslow_cli.studies.study import Solve


@dataclass(frozen=True, eq=False)
class Solution:
    """`u` at the times `t`, with time first and the boundary included."""

    t: Array
    x: Array
    y: Array | None
    z: Array | None
    u: Array
    s: Array
    """The clock at every level, from 0 to N."""
    norm: Array
    """The discrete l2 norm at every level."""
    scheme: str
    alpha: float
    beta: float
    derivative: str
    source_accuracy: float
    """The estimated relative error of a derived source."""


def nearest_levels(solve: Solve, times: Sequence[float]) -> list[int]:
    mesh = solve.mesh
    start, end = mesh.clock.start, mesh.clock.end
    for time in times:
        if not start <= time <= end:
            raise InputError(
                f"the time {time:g} is outside the problem's span [{start:g}, {end:g}]"
            )
    nodes = mesh.times(np.arange(mesh.steps + 1))
    return [int(np.abs(nodes - time).argmin()) for time in times]


def solution(
    solve: Solve, levels: list[int], report: Callable[[float], None] = lambda _: None
) -> Solution:
    grid, mesh = solve.grid, solve.mesh
    u = np.zeros((len(levels), *(n + 2 for n in grid.shape)))
    interior = u[:, *(slice(1, -1),) * len(grid.shape)]
    wanted, norm, norms = np.array(levels, dtype=int), np.empty(mesh.steps + 1), LevelNorms()
    for event in levels_of(solve, Batch({solve}, report)):
        if isinstance(event, Levels):
            norm[event.numbers] = norms(grid, "l2", event)
            first, last = event.numbers[[0, -1]]
            for k in np.flatnonzero((wanted >= first) & (wanted <= last)):
                interior[k] = event.values(wanted[k] - first).reshape(grid.shape)
        elif event.failure:
            raise SolveError(f"{solve}: {event.failure}")
        else:
            accuracy = event.source_accuracy
    x, y, z = [*grid.axes(), None, None][:3]
    assert x is not None
    derivative = "caputo-hadamard" if mesh.clock.logarithmic else "caputo"
    s = mesh.nodes(np.arange(mesh.steps + 1))
    scheme = solve.scheme.name
    return Solution(
        mesh.times(wanted),
        x,
        y,
        z,
        u,
        s,
        norm,
        scheme,
        solve.alpha,
        solve.beta,
        derivative,
        accuracy,
    )
