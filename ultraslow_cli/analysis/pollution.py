"""Measures the error of the step that a study holds fixed."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ultraslow_cli.records.record import Outcome
from ultraslow_cli.solvers.krylov import DENSE_SIZE
from ultraslow_cli.spatial.grid import Grid, fits
from ultraslow_cli.studies.study import Row, Series, Solve, rows_of

_CHEAP_CELLS = {1: 32, 2: 16, 3: 8}
_CHEAP_STEPS = 64


def probe(series: Series, outcomes: Mapping[Row, Outcome], *, cheap: bool) -> Series | None:
    """Three nested solves in the fixed direction, compared up to the error's peak.

    They end near the fixed step or, if `cheap`, on much coarser grids.
    """
    last = series.rows[-1]
    if series.refines_time:
        solves = _in_space(last.solve, cheap)
    else:
        # The error in time hardly depends on the grid, so a small one will do.
        small = [row.solve for row in series.rows if row.solve.grid.size <= DENSE_SIZE]
        solves = _in_time(small[-1] if small and cheap else last.solve, cheap)
    rows = rows_of(solves, replace(last.measure, against="refined"), until=outcomes[last].peak)
    return Series(rows) if rows else None


def _in_space(solve: Solve, cheap: bool) -> list[Solve]:
    domain, quarter = solve.grid.domain, solve.grid.cells // 4
    wanted = min(_CHEAP_CELLS[len(domain)], quarter) if cheap else quarter
    candidates = [*range(wanted, max(1, wanted - 1000), -1), *range(max(wanted, 2), 2 * wanted + 3)]
    cells = next((cells for cells in candidates if fits(domain, cells)), None)
    solve = replace(solve, problem=replace(solve.problem, source_cells=None))  # fits any grid
    return [replace(solve, grid=Grid(domain, k * cells)) for k in (1, 2, 4) if cells]


def _in_time(solve: Solve, cheap: bool) -> list[Solve]:
    steps = max(1, min(_CHEAP_STEPS, solve.steps // 4) if cheap else solve.steps // 4)
    return [solve.with_steps(k * steps) for k in (1, 2, 4)]


def estimate(
    series: Series, probed: Series | None, outcomes: Mapping[Row, Outcome]
) -> float | None:
    """The probe's differences, extrapolated to the fixed step at the order that they show.

    None if they do not fall like a power, or if the probe's grids miss the solution.
    """
    if not probed:
        return None
    coarse, fine = (outcomes[row].error for row in probed.rows[1:])
    scale, seen = outcomes[series.rows[-1]].scale, outcomes[probed.rows[1]].scale
    if not (
        coarse and fine and 1.1 < coarse / fine < 100 and max(fine, abs(seen - scale)) < scale / 4
    ):
        return None
    solve, last = series.rows[-1].solve, probed.rows[-1].solve
    in_space = last.grid != probed.rows[0].solve.grid
    ratio = last.grid.cells / solve.grid.cells if in_space else last.steps / solve.steps
    return float(fine / (coarse / fine - 1) * ratio ** math.log2(coarse / fine))
