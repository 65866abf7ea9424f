"""Computes the rows of one task."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.problems.fields import Field
from ultraslow_cli.studies.engine import Engine
from ultraslow_cli.studies.gauges import Gauge, Ruler
from ultraslow_cli.studies.plan import Task
from ultraslow_cli.studies.record import Outcome
from ultraslow_cli.studies.study import Row, Solve
from ultraslow_cli.studies.tracks import Track, advance


class _Ending(NamedTuple):
    """What is kept of a solve once its time loop is over."""

    outcome: Outcome
    final: Array


def compute(task: Task, report: Callable[[float], None]) -> Iterator[tuple[Row, Outcome]]:
    """Yields each row as soon as its solves have ended.

    `report` hears how many rows' worth of work is under way besides.
    """
    pending = dict.fromkeys(task.rows)
    rows_of: dict[Solve, list[Row]] = {}
    for row in pending:
        for solve in row.solves:
            rows_of.setdefault(solve, []).append(row)
    uses = Counter({solve: len(rows) for solve, rows in rows_of.items()})
    endings: dict[Solve, _Ending] = {}

    def needs_a_pass(solve: Solve) -> bool:
        rows = [row for row in rows_of[solve] if row in pending]
        return bool(rows) and (solve not in endings or any(row.follows_levels for row in rows))

    for stage in task.stages():
        engine = Engine(stage, report)
        while solves := list(filter(needs_a_pass, stage)):
            tracks = {solve: engine.track(solve) for solve in solves}
            ruler = Ruler()
            gauges = {
                row: Gauge(row, [tracks[s] for s in row.solves], _exact(row, engine), ruler)
                for row in pending
                if row.follows_levels and row.solve in tracks
            }
            settled: set[Track] = set()
            for track in advance(tracks.values(), report, lockstep=task.in_lockstep):
                if not track.settled:
                    continue
                settled.add(track)
                endings[track.solve] = _ending(track)
                for row in rows_of[track.solve]:
                    gauge = gauges.get(row)
                    ready = (
                        settled.issuperset(gauge.tracks)
                        if gauge
                        else all(s in endings for s in row.solves)
                    )
                    if row in pending and ready:
                        yield row, _outcome(row, [endings[s] for s in row.solves], gauge, engine)
                        del pending[row]
                        uses.subtract(row.solves)
                        for solve in row.solves:
                            if not uses[solve]:
                                del endings[solve]
            engine.enlarge(tracks.values())
        tracks, gauges, settled = {}, {}, set()  # frees this stage's spaces before the next


def _exact(row: Row, engine: Engine) -> Field | None:
    if row.measure.against != "exact":
        return None
    return engine.site(row.solve).sampler.exact(row.solve.alpha)


def _ending(track: Track) -> _Ending:
    if track.failure or track.final is None:
        return _Ending(Outcome(failure=f"{track.solve}: {track.failure}"), np.empty(0))
    grid, final = track.solve.grid, track.final.values(0)
    cube = final.reshape(grid.shape)
    outcome = Outcome(
        engine=track.engine,
        history=track.history,
        seconds=track.seconds,
        setup_seconds=track.setup_seconds,
        scale=track.largest * grid.step ** (len(grid.shape) / 2),
        solver_error=track.change,
        source_accuracy=track.source_accuracy,
        edge=max(float(np.abs(cube.take([0, -1], axis)).max()) for axis in range(cube.ndim)),
    )
    return _Ending(outcome, final)


def _outcome(row: Row, endings: list[_Ending], gauge: Gauge | None, engine: Engine) -> Outcome:
    for ending in reversed(endings):
        if ending.outcome.failure:
            return ending.outcome
    outcome, measure, grid = endings[-1].outcome, row.measure, row.solves[0].grid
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
