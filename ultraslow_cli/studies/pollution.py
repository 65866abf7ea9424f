"""Measures the error of the step that a study holds fixed."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ultraslow_cli.spatial.grid import Grid, fits
from ultraslow_cli.studies.record import Outcome, SeriesRecord
from ultraslow_cli.studies.study import Row, Series, Study, series_of

_COARSEST_CELLS = {1: 32, 2: 16, 3: 8}
_COARSEST_STEPS = 64


def probe(study: Study, series: Series, record: SeriesRecord) -> Series:
    """Three cheap, nested solves in the fixed direction, compared up to the error's peak."""
    solve, domain = series[-1].solve, study.problem.domain
    if study.refines_time:
        wanted = min(_COARSEST_CELLS[len(domain)], solve.grid.cells // 4)
        candidates = [*range(wanted, 1, -1), *range(max(wanted, 2), solve.grid.cells // 2 + 3)]
        cells = next((cells for cells in candidates if fits(domain, cells)), None)
        solve = replace(solve, problem=replace(solve.problem, source_cells=None))  # fits any grid
        solves = [replace(solve, grid=Grid(domain, k * cells)) for k in (1, 2, 4) if cells]
    else:
        # The error in time hardly depends on the grid, so a small one will do.
        solve = next(
            (row.solve for row in reversed(series) if row.solve.grid.size <= 256), series[0].solve
        )
        steps = max(1, min(_COARSEST_STEPS, solve.steps // 4))
        meshes = [replace(solve.derivative.mesh, steps=k * steps) for k in (1, 2, 4)]
        solves = [
            replace(solve, derivative=replace(solve.derivative, mesh=mesh)) for mesh in meshes
        ]
    return series_of(
        solves, replace(study.measure, against="refined"), record.rows[-1].outcome.peak
    )


def estimate(series: Series, probed: Series, outcomes: Mapping[Row, Outcome]) -> float | None:
    """The probe's differences, extrapolated to the fixed step at the order that they show."""
    if not probed:
        return None
    coarse, fine = (outcomes[row].error for row in probed[1:])
    if not coarse or not fine or coarse <= 1.1 * fine:
        return None
    solve, last = series[-1].solve, probed[-1].solve
    in_space = last.grid != probed[0].solve.grid
    ratio = last.grid.cells / solve.grid.cells if in_space else last.steps / solve.steps
    return float(fine / (coarse / fine - 1) * ratio ** math.log2(coarse / fine))
