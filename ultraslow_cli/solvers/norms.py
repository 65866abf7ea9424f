"""Errors over all time levels, measured as the levels go by."""

import math
from functools import partial

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.problems.fields import Field
from ultraslow_cli.solvers.levels import Levels, Track
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.studies.study import Row

_CHUNK = 2**20
"""Values that are lifted to the grid at a time."""


class Ruler:
    """Norms of levels and their differences.

    The l2 norm of a combination of basis vectors is that of its coefficients times the
    triangular factor of those vectors, so reduced levels need never be lifted to the grid.
    """

    def __init__(self) -> None:
        self._factors: dict[tuple[int, ...], tuple[Array, list[Array]]] = {}

    def norms(self, on: Grid, kind: str, terms: list[tuple[Levels, Grid]]) -> Array:
        """The norm on the grid `on` of the first term minus the second, for each level."""
        bases = [levels.basis for levels, _ in terms if levels.basis is not None]
        if kind == "l2" and len(bases) == len(terms):
            key = (on.cells, *map(id, bases))
            if key not in self._factors:  # the bases are kept so that their ids stay theirs
                parts = [grid.restrict(b, on) for b, (_, grid) in zip(bases, terms, strict=True)]
                self._factors[key] = _triangular_factor(parts), bases
            signed = [(-1) ** k * levels.coefficients for k, (levels, _) in enumerate(terms)]
            return on.norm(np.hstack(signed) @ self._factors[key][0])
        count, length = len(terms[0][0].numbers), max(1, _CHUNK // terms[0][1].size)
        norms = np.empty(count)
        for start in range(0, count, length):
            chunk = slice(start, start + length)
            values, *others = (grid.restrict(levels.values(chunk), on) for levels, grid in terms)
            norms[chunk] = on.norm(values - others[0] if others else values, kind)
        return norms


def _triangular_factor(bases: list[Array]) -> Array:
    factor = np.empty((0, sum(map(len, bases))))
    for start in range(0, bases[0].shape[1], 4096):
        chunk = np.vstack([basis[:, start : start + 4096] for basis in bases])
        factor = np.asarray(np.linalg.qr(np.vstack([factor, chunk.T]), mode="r"))
    return factor.T


class Gauge:
    """The largest error of a row so far. It holds only the levels that await their partners."""

    def __init__(self, row: Row, tracks: list[Track], exact: Field | None, ruler: Ruler) -> None:
        self.error = self.size = 0.0
        self.peak = 1.0
        self._tracks = tracks
        self._row, self._exact, self._ruler = row, exact, ruler
        self._coarse = row.solves[0]
        self._last = math.ceil(row.until * self._coarse.steps)
        self._waiting: list[Levels | None] = [None] * len(tracks)
        for side, track in enumerate(tracks):
            track.listeners.append(partial(self._take, side))

    def _take(self, side: int, levels: Levels) -> None:
        numbers, rest = np.divmod(
            levels.numbers, self._tracks[side].solve.steps // self._coarse.steps
        )
        shared = (rest == 0) & (numbers > 0) & (numbers <= self._last)
        if not shared.any() or any(track.failure for track in self._tracks):
            return
        levels = Levels(numbers[shared], levels.coefficients[shared], levels.basis)
        if self._exact is not None:
            s = self._coarse.derivative.mesh.nodes(levels.numbers)
            self._measure(
                Levels(levels.numbers, self._exact.coefficients(s), self._exact.profiles), levels
            )
            return
        if earlier := self._waiting[side]:
            joined = (np.concatenate(pair) for pair in zip(earlier[:2], levels[:2], strict=True))
            levels = Levels(next(joined), next(joined), levels.basis)
        self._waiting[side] = levels
        coarse, fine = self._waiting
        if coarse and fine and (count := min(len(coarse.numbers), len(fine.numbers))):
            self._measure(_cut(fine, slice(count)), _cut(coarse, slice(count)))
            self._waiting = [_cut(coarse, slice(count, None)), _cut(fine, slice(count, None))]

    def _measure(self, better: Levels, worse: Levels) -> None:
        grid, measure = self._coarse.grid, self._row.measure
        terms = [(better, self._row.solve.grid), (worse, grid)]
        errors = self._ruler.norms(grid, measure.norm, terms)
        if not errors.max() <= self.error and not math.isnan(self.error):
            self.error = float(errors.max())
            self.peak = int(worse.numbers[errors.argmax()]) / self._coarse.steps
        if measure.relative:
            self.size = max(
                self.size, float(self._ruler.norms(grid, measure.norm, terms[:1]).max())
            )


def _cut(levels: Levels, which: slice) -> Levels:
    return Levels(levels.numbers[which], levels.coefficients[which], levels.basis)
