"""The grouping of table rows into tasks, so that solves that can share work run together."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

from ultraslow_cli.solvers.engines.choice import by_engine, engine_of
from ultraslow_cli.studies.study import Row, Series, Solve

_SMALL_GRID = 4096
"""Solves with up to this many unknowns are in memory together, and can share time loops."""


@dataclass(frozen=True)
class Task:
    """Table rows that one worker computes together, because their solves can share work."""

    rows: tuple[Row, ...]

    @cached_property
    def solves(self) -> list[Solve]:
        return list(dict.fromkeys(solve for row in self.rows for solve in row.solves))

    @property
    def in_lockstep(self) -> bool:
        """Return whether the solves must advance in time together.

        They must if a table row compares two solves at every time level.
        """
        return any(row.follows_levels and row.other for row in self.rows)

    @cached_property
    def work(self) -> float:
        """Return a rough estimate of the cost, which is used to start the longest tasks first."""
        return sum(engine.work(group) for engine, group in by_engine(self.solves).items())

    def stages(self) -> list[list[Solve]]:
        """Return the groups of solves that are in memory at the same time, from coarse to fine."""
        stages: dict[int, list[Solve]] = {}
        lockstep = self.in_lockstep
        for solve in sorted(self.solves, key=lambda solve: (solve.grid.size, solve.steps)):
            key = 0 if lockstep else max(solve.grid.size, _SMALL_GRID)
            stages.setdefault(key, []).append(solve)
        return list(stages.values())


def plan(all_series: Iterable[Series], done: Iterable[Row] = ()) -> list[Task]:
    """Return tasks for the rows that are not in `done`, with the most expensive task first.

    Rows that have a solve in common are put in the same task, so no solve is computed twice.
    """
    groups: dict[Hashable, list[Row]] = {}
    key_of_solve: dict[Solve, Hashable] = {}
    seen = set(done)
    for series in all_series:
        shared = None if series.rows[0].timed else engine_of(series.finest).shared_work(series)
        for row in series.rows:
            if row in seen:
                continue
            seen.add(row)
            # The row joins the groups that already have one of its solves, and these are merged.
            existing_keys = [key_of_solve[solve] for solve in row.solves if solve in key_of_solve]
            key, *other_keys = dict.fromkeys(existing_keys or [shared or row.solve])
            new_rows = [row]
            for other_key in other_keys:
                new_rows.extend(groups.pop(other_key))
            groups.setdefault(key, []).extend(new_rows)
            key_of_solve.update((solve, key) for new_row in new_rows for solve in new_row.solves)
    return sorted((Task(tuple(rows)) for rows in groups.values()), key=lambda task: -task.work)
