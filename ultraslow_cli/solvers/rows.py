"""Computes the rows of one task."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.problems.fields import Field
from ultraslow_cli.records.record import Outcome
from ultraslow_cli.solvers.engine import Engine
from ultraslow_cli.solvers.levels import Track, advance
from ultraslow_cli.solvers.norms import Gauge, Ruler
from ultraslow_cli.solvers.plan import Task
from ultraslow_cli.studies.study import Row, Solve


class _Ending(NamedTuple):
    """What is kept of a solve once its time loop is over."""

    outcome: Outcome
    final: Array
    late_scale: float = 0.0


def compute(task: Task, report: Callable[[float], None]) -> Iterator[tuple[Row, Outcome]]:
    """Yields each row as soon as its solves have ended.

    `report` hears how many rows' worth of work is under way besides.
    """
    ledger = _Ledger(task.rows)
    for stage in task.stages():
        engine = Engine(stage, report)
        while solves := list(filter(ledger.needs_a_pass, stage)):
            yield from _one_pass(solves, engine, ledger, report, task.in_lockstep)


class _Ledger:
    """The rows that are still open, and the ended solves that they wait on."""

    def __init__(self, rows: tuple[Row, ...]) -> None:
        self.endings: dict[Solve, _Ending] = {}
        self.open: dict[Solve, list[Row]] = {}
        for row in rows:
            for solve in row.solves:
                self.open.setdefault(solve, []).append(row)

    def needs_a_pass(self, solve: Solve) -> bool:
        return any(row.follows_levels or solve not in self.endings for row in self.open[solve])

    def close(self, row: Row) -> list[_Ending]:
        endings = [self.endings[solve] for solve in row.solves]
        for solve in row.solves:
            self.open[solve] = [other for other in self.open[solve] if other is not row]
            if not self.open[solve]:
                del self.endings[solve]
        return endings


def _one_pass(
    solves: list[Solve],
    engine: Engine,
    ledger: _Ledger,
    report: Callable[[float], None],
    lockstep: bool,
) -> Iterator[tuple[Row, Outcome]]:
    """Takes the solves through the time loop, and grows the spaces that prove too small."""
    tracks, ruler = {solve: engine.track(solve) for solve in solves}, Ruler()
    gauges = {
        row: Gauge(row, [tracks[s] for s in row.solves], _exact(row, engine), ruler)
        for solve in solves
        for row in ledger.open[solve]
        if row.follows_levels and row.solve == solve
    }
    settled: set[Solve] = set()
    for track in advance(tracks.values(), report, lockstep=lockstep):
        if track.settled:
            settled.add(track.solve)
            ledger.endings[track.solve] = _ending(track)
            for row in ledger.open[track.solve]:
                if all(s in (settled if row in gauges else ledger.endings) for s in row.solves):
                    yield row, _outcome(row, ledger.close(row), gauges.get(row), engine)
    engine.enlarge(tracks.values())


def _exact(row: Row, engine: Engine) -> Field | None:
    if row.measure.against != "exact":
        return None
    try:
        return engine.site(row.solve).sampler.exact(row.solve.problem)
    except SolveError:  # fails this row alone
        return Field(lambda s: np.full((len(s), row.solve.grid.size), np.nan), None)


def _ending(track: Track) -> _Ending:
    if track.failure or track.final is None:
        return _Ending(Outcome(failure=f"{track.solve}: {track.failure}"), np.empty(0))
    grid, final = track.solve.grid, track.final.values(0)
    cube, unit = final.reshape(grid.shape), grid.step ** (len(grid.shape) / 2)
    outcome = Outcome(
        engine=track.engine,
        history=track.history,
        seconds=track.seconds,
        setup_seconds=track.setup_seconds,
        scale=track.largest * unit,
        solver_error=track.change,
        source_accuracy=track.source_accuracy,
        edge=max(float(np.abs(cube.take([0, -1], axis)).max()) for axis in range(cube.ndim)),
    )
    return _Ending(outcome, final, track.late_size * unit)


def _outcome(row: Row, endings: list[_Ending], gauge: Gauge | None, engine: Engine) -> Outcome:
    for ending in reversed(endings):
        if ending.outcome.failure:
            return ending.outcome
    outcome, measure, grid = endings[-1].outcome, row.measure, row.solves[0].grid
    if measure.at == "final":
        outcome = replace(outcome, scale=endings[-1].late_scale)
    if not row.has_error:
        return outcome
    if gauge:
        error, size, peak = gauge.error, gauge.size, gauge.peak
    else:
        if exact := _exact(row, engine):
            better = exact(np.array([row.solve.problem.clock.span]))[0]
        else:
            better = row.solve.grid.restrict(endings[-1].final, grid)
        error = float(grid.norm(better - endings[0].final, measure.norm))
        size, peak = float(grid.norm(better, measure.norm)) if measure.relative else 0.0, 1.0
    if not math.isfinite(error):
        return Outcome(failure=f"{row.solve}: the error is not finite")
    if measure.relative and size <= 1e-14 * outcome.scale:
        return Outcome(failure=f"{row.solve}: the solution is zero, so there is no relative error")
    unit = size if measure.relative else 1.0
    return replace(outcome, error=error / unit, scale=outcome.scale / unit, peak=peak)
