"""Discrete norms of time levels, and of the difference between the levels of two solves."""

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.solvers.engines.levels import Levels
from ultraslow_cli.spatial.grid import Grid

_VALUES_PER_CHUNK = 2**20
"""Levels are converted to grid values in chunks of about this many values, to limit memory."""


class LevelNorms:
    """A function that computes norms of time levels, and caches a factorisation of each basis.

    If the basis B has the QR factorisation Bᵀ = QR, then c @ B and c @ Rᵀ have the same l2 norm. So
    the l2 norm of a solution in a reduced space can be computed without its values on the grid.
    """

    def __init__(self) -> None:
        self._factors: dict[tuple[int, ...], tuple[Array, list[Array]]] = {}

    def __call__(self, grid: Grid, kind: str, *terms: Levels) -> Array:
        """Return the norm on `grid` at each time level.

        `terms` holds one solution, or two solutions whose difference is measured.
        """
        bases = [levels.basis for levels in terms if levels.basis is not None]
        if kind == "l2" and len(bases) == len(terms):
            key = (grid.cells, *map(id, bases))
            if key not in self._factors:  # Storing the bases prevents the reuse of their ids.
                pairs = zip(bases, terms, strict=True)
                parts = [t.solve.grid.restrict(t.unfolded(basis), grid) for basis, t in pairs]
                parts = [grid.weighted(part, 0.5) for part in parts]
                self._factors[key] = _triangular_factor(parts), bases
            signed = [(-1) ** k * levels.coefficients for k, levels in enumerate(terms)]
            return grid.scaled_length(np.hstack(signed) @ self._factors[key][0])
        count = len(terms[0].numbers)
        length = max(1, _VALUES_PER_CHUNK // max(levels.solve.grid.size for levels in terms))
        norms = np.empty(count)
        for start in range(0, count, length):
            chunk = slice(start, start + length)
            values, *others = (t.solve.grid.restrict(t.values(chunk), grid) for t in terms)
            norms[chunk] = grid.norm(values - others[0] if others else values, kind)
        return norms


def _triangular_factor(bases: list[Array]) -> Array:
    """Return Rᵀ, where QR = Bᵀ and the rows of B are the vectors of all the bases."""
    factor = np.empty((0, sum(map(len, bases))))
    for start in range(0, bases[0].shape[1], 4096):
        chunk = np.vstack([basis[:, start : start + 4096] for basis in bases])
        factor = np.asarray(np.linalg.qr(np.vstack([factor, chunk.T]), mode="r"))
    return factor.T
