"""Which engine and history a solve takes, and which solves work together."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from ultraslow_cli.problems.fields import source_terms
from ultraslow_cli.studies.study import Row, Series, Solve

_SMALL_GRID = 4096
"""Grids up to this many unknowns are held together and share their time loops."""


def obstacle_to_reduction(solve: Solve) -> str | None:
    if source_terms(solve.problem) is None:
        return "the source is no short sum of products of time and space"
    if solve.derivative.sigma < 0.5:
        return "with σ < 1/2 the stiff modes, which reduction leaves out, may grow"
    return None


def engine_of(solve: Solve) -> str:
    if solve.engine != "auto":
        return solve.engine
    return "stepping" if obstacle_to_reduction(solve) else "reduced"


def history_of(solve: Solve) -> str:
    if solve.history != "auto":
        return solve.history
    if solve.scheme.reach is None or solve.steps <= 256:
        return "direct"
    return "fast" if solve.steps > 2 * len(solve.derivative.exponentials()[0]) else "direct"


@dataclass(frozen=True)
class Task:
    """Rows that one worker computes, because they share reduced spaces or time loops."""

    rows: tuple[Row, ...]

    @property
    def solves(self) -> list[Solve]:
        return list(dict.fromkeys(solve for row in self.rows for solve in row.solves))

    @property
    def in_lockstep(self) -> bool:
        """Whether two solves are compared at every level, so that they must advance together."""
        return any(row.follows_levels and row.coarser for row in self.rows)

    @property
    def work(self) -> float:
        """A rough cost, to start the longest tasks first."""
        solves = self.solves
        if engine_of(solves[0]) == "stepping":
            return sum((solve.grid.size + 500) * solve.steps for solve in solves)
        spaces = {(solve.grid, solve.beta) for solve in solves}
        loops = {solve.derivative for solve in solves}
        return sum(20 * g.size for g, _ in spaces) + sum(20 * loop.mesh.steps for loop in loops)

    def stages(self) -> list[list[Solve]]:
        """The solves that are in memory together, from coarse to fine."""
        stages: dict[int, list[Solve]] = {}
        lockstep = self.in_lockstep
        for solve in sorted(self.solves, key=lambda solve: (solve.grid.size, solve.steps)):
            stages.setdefault(0 if lockstep else max(solve.grid.size, _SMALL_GRID), []).append(
                solve
            )
        return list(stages.values())


def plan(all_series: Iterable[Series], done: Iterable[Row] = ()) -> list[Task]:
    """Tasks for the rows that are not done, the longest first. No solve is in two tasks."""
    groups: dict[Hashable, list[Row]] = {}
    owners: dict[Solve, Hashable] = {}
    seen = set(done)
    for series in all_series:
        shared = _shared_work(series)
        for row in series:
            if row in seen:
                continue
            seen.add(row)
            key, *others = dict.fromkeys(
                [owners[solve] for solve in row.solves if solve in owners] or [shared or row.solve]
            )
            moved = [row, *(moved for other in others for moved in groups.pop(other))]
            groups.setdefault(key, []).extend(moved)
            owners.update((solve, key) for each in moved for solve in each.solves)
    return sorted((Task(tuple(rows)) for rows in groups.values()), key=lambda task: -task.work)


def _shared_work(series: Series) -> Hashable | None:
    """A space serves all α and meshes, a time loop all β and grids: share the dearer one."""
    first = series[0].solve
    if engine_of(first) == "stepping":
        return None
    if sum(row.solve.grid.size for row in series) > sum(row.solve.steps for row in series):
        return first.problem.domain, first.stencil, first.beta
    return first.problem.clock, first.scheme, first.alpha
