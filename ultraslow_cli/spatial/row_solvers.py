"""Solve (A + shift) x = b for several shifts and right-hand sides at once, on a small grid.

Every array has a row for each system. On a small grid, a call of NumPy costs more than its
arithmetic, so one call for all rows is much cheaper than a call for each.
"""

from typing import Protocol

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.banded import Banded
from ultraslow_cli.spatial.eigenbases import Eigenbasis, eigenbasis_of
from ultraslow_cli.spatial.linear_solver import LinearSolver

_MAX_ELIMINATION_ERROR = 1e-3
_MAX_PRODUCT_ERROR = 2e-11
"""The rounding error of a product with A may change a solution by at most this fraction."""
_SINGLE_PRECISION_ERROR = 1e-6
_MAX_SWEEPS = 12
_SLOW_FACTOR = 3
"""A sweep multiplies the error by a number q. If q / (1 - q) exceeds this limit, a row that has not
converged gets the error NaN, and the caller solves it in another way.
"""
_TINY = np.finfo(float).tiny


def row_norms(rows: Array) -> Array:
    norms: Array = np.sqrt(np.vecdot(rows, rows))
    return norms


class RowSolver(Protocol):
    """An approximate solver of several systems (A + shift) x = b, which bounds its errors."""

    min_margin: float
    """A solve needs a lower bound for the eigenvalues of A + shift that is above this."""

    def apply(self, rows: Array) -> Array: ...

    def solve(self, shifts: Array, rhs: Array, least: Array, enough: Array) -> tuple[Array, Array]:
        """Return the solutions, and a bound on the norm of each error, which may be NaN.

        `least` holds the smallest shift of each row. An error need not be smaller than `enough`.
        """


def row_solver_for(solver: LinearSolver) -> RowSolver | None:
    """Return a `RowSolver`, or None unless the operator is tridiagonal or has an `Eigenbasis`."""
    if solver.diagonal is not None:
        return None
    if Banded.of(solver.grid, solver.operator):
        return _Elimination(solver)
    basis = eigenbasis_of(solver)
    return _Sweeps(basis) if basis else None


class _Elimination:
    """A `RowSolver` that joins the tridiagonal systems into a single one."""

    def __init__(self, solver: LinearSolver) -> None:
        self._solver, self._operator_margin = solver, solver.margin(0.0)
        self._by_count: dict[int, Banded] = {}
        self.min_margin = self._banded(1).rounding / _MAX_ELIMINATION_ERROR

    def apply(self, rows: Array) -> Array:
        return self._banded(len(rows)).apply(rows.ravel()).reshape(rows.shape)

    def solve(self, shifts: Array, rhs: Array, least: Array, enough: Array) -> tuple[Array, Array]:
        banded = self._banded(len(rhs))
        x = banded.solve(shifts.ravel(), rhs.ravel())
        x = np.full(rhs.shape, np.nan) if x is None else x.reshape(rhs.shape)
        return x, banded.rounding / (self._operator_margin + least) * row_norms(x)

    def _banded(self, count: int) -> Banded:
        if count not in self._by_count:
            banded = Banded.of(self._solver.grid, self._solver.operator, count)
            assert banded
            self._by_count[count] = banded
        return self._by_count[count]


class _Sweeps:
    """A `RowSolver` that uses the eigenvectors of A, in single precision.

    With the middle m of the range of a shift and D = shift - m, it repeats the sweep
    x ← (A + m)^-1 (b - D x). Each sweep reduces the error by the factor q = max|D| / (λ_1 + m).
    """

    def __init__(self, basis: Eigenbasis) -> None:
        self._basis, self._lowest = basis, float(basis.eigenvalues.min())
        highest = float(basis.eigenvalues.max())
        self._scale = highest or 1.0
        self._above_lowest = ((basis.eigenvalues - self._lowest) / self._scale).astype(np.float32)
        self.min_margin = float(np.finfo(float).eps * highest / _MAX_PRODUCT_ERROR)

    def apply(self, rows: Array) -> Array:
        return self._basis.apply(rows)

    def solve(self, shifts: Array, rhs: Array, least: Array, enough: Array) -> tuple[Array, Array]:
        spread, margins = (shifts.max(axis=1) - least) / 2, self._lowest + least
        factors, lowest = spread / margins, margins + spread  # The factors are q / (1 - q).
        # With these scales, all numbers are at most about 1, and so fit single precision.
        lengths = np.maximum(row_norms(rhs), _TINY)
        unit = lengths / lowest
        divisors = (self._scale / lowest).astype(np.float32)[:, None] * self._above_lowest
        divisors += 1
        limits = np.maximum(enough / unit / 2, _SINGLE_PRECISION_ERROR)
        x = change = self._basis.divide((rhs * (1 / lengths)[:, None]).astype(np.float32), divisors)
        errors, deviations = factors * row_norms(change), None
        for _ in range(_MAX_SWEEPS):
            if all((errors <= limits).tolist()):
                break
            if deviations is None:
                deviations = (least + spread)[:, None] - shifts
                deviations *= (1 / lowest)[:, None]
                deviations = deviations.astype(np.float32)
            change = self._basis.divide(deviations * change, divisors)
            x, errors = x + change, factors * row_norms(change)
        else:
            errors[(errors > limits) & (factors > _SLOW_FACTOR)] = np.nan
        errors += (1 + factors) * _SINGLE_PRECISION_ERROR
        return x.astype(float) * unit[:, None], errors * unit
