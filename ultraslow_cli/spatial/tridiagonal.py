"""Tridiagonal systems along one axis of a grid, solved on all grid lines at once."""

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.spatial.axis import Axis

_MANY_LINES = 128
"""From this many grid lines on, eliminating on all of them together is faster than LAPACK.

That does not hold along the last axis, where the values of each line are contiguous.
"""


class LineSystems:
    """Factorised tridiagonal matrices, one for each grid line along an axis.

    Each matrix must be positive definite after its rows are multiplied by the trapezoid weights.

    `diagonal` and `beside` hold the entries of the weighted matrices, as in `Tridiagonal`. If
    `diagonal` is a vector, all grid lines have the same matrix. Otherwise its leading axes, and
    those of `beside`, run over the grid lines.
    """

    def __init__(self, line: Axis, diagonal: Array, beside: Array | float) -> None:
        from scipy.linalg.lapack import dpttrf

        self._weights = line.weights()
        # The matrices are joined into a single one, with zeros between them.
        couplings = np.zeros(diagonal.shape)
        couplings[..., :-1] = beside
        self._size = diagonal.size
        *self._factors, failure = dpttrf(
            diagonal.ravel(), couplings.ravel()[: max(1, self._size - 1)]
        )
        if failure:
            raise SolveError("the matrix of a step is not positive definite")

    def solve(self, rhs: Array, axis: int) -> Array:
        """Return the solutions on all grid lines along this axis of the array `rhs`."""
        from scipy.linalg.lapack import dpttrs

        has_one_matrix = self._size == len(self._weights)
        if has_one_matrix and axis < rhs.ndim - 1 and rhs.size >= _MANY_LINES * self._size:
            return self._solve_together(rhs.swapaxes(axis, 0)).swapaxes(axis, 0)
        lines = np.multiply(rhs.swapaxes(axis, -1), self._weights, order="C")
        solution, _ = dpttrs(*self._factors, lines.reshape(-1, self._size).T, overwrite_b=True)
        return np.asarray(solution.T.reshape(lines.shape).swapaxes(axis, -1))

    def _solve_together(self, rhs: Array) -> Array:
        """Solve L D Lᵀ x = W rhs along the first axis, where W holds the weights."""
        from scipy.linalg.blas import daxpy

        pivots, multipliers = self._factors
        x = np.array(rhs, dtype=float, order="C")
        rows = x.reshape(self._size, -1)
        rows[0] *= self._weights[0]  # All other weights are 1.
        rows[-1] *= self._weights[-1]
        steps = list(zip(rows, rows[1:], (-multipliers).tolist(), strict=False))
        length = rows.shape[1]
        for row, following, factor in steps:
            daxpy(row, following, length, factor)  # This adds factor·row to `following`, in place.
        rows *= (1 / pivots)[:, None]
        for row, following, factor in reversed(steps):
            daxpy(following, row, length, factor)
        return x


class PeriodicSystems:
    """The factors of the matrix with the row (beside, diagonal, beside) on a periodic axis.

    The matrix is T + beside·vvᵀ, where T is tridiagonal, and v is 1 at both ends and 0 elsewhere.
    The Sherman-Morrison formula gives its inverse. It needs diagonal > 2·beside > 0.
    """

    def __init__(self, line: Axis, diagonal: float, beside: float) -> None:
        ends = np.zeros(line.size)
        ends[[0, -1]] = 1
        self._tridiagonal = LineSystems(line, diagonal - beside * ends, beside)
        response = self._tridiagonal.solve(ends, 0)
        correction = beside * response / (1 + beside * (response @ ends))
        # The correction decays exponentially from the ends.
        (self._near_ends,) = np.nonzero(np.abs(correction) > 1e-20)
        self._correction = correction[self._near_ends]

    def solve(self, rhs: Array, axis: int) -> Array:
        """Return the solutions on all grid lines along this axis of the array `rhs`."""
        solution = self._tridiagonal.solve(rhs, axis)
        lines = solution.swapaxes(axis, 0)
        lines[self._near_ends] -= np.multiply.outer(self._correction, lines[0] + lines[-1])
        return solution
