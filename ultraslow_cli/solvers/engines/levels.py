"""The output of a solve: blocks of time levels, followed by a summary."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.spatial.half_grid import HalfGrid
from ultraslow_cli.studies.study import Solve

SMALLEST_NORM = 1e-130
"""If the norm of a solution is below this value, the squares of its errors underflow."""
_MIN_LATE_FRACTION = 1e-3
"""In an inhomogeneous problem, `late` is at least this fraction of `largest`.

If a source cancels the solution, the remaining round-off is proportional to the earlier, larger
size of the solution.
"""


class Levels(NamedTuple):
    """Some time levels of one solve, with their indices n in `numbers`.

    Each row of `coefficients` belongs to one level. The values at the interior nodes are
    `coefficients @ basis`. If `basis` is None, the coefficients are these values themselves. If
    there is a `half_grid`, the values are those on that grid.
    """

    solve: Solve
    numbers: Array
    coefficients: Array
    basis: Array | None = None
    half_grid: HalfGrid | None = None

    def values(self, which: Array | slice | int = slice(None)) -> Array:
        """Return the values at the interior nodes for the rows that `which` selects."""
        chosen = self.coefficients[which]
        return self.unfolded(chosen if self.basis is None else chosen @ self.basis)

    def unfolded(self, values: Array) -> Array:
        """Return values, such as those of the basis, on the whole grid of the solve."""
        return self.half_grid.unfolded(values) if self.half_grid else values

    def only(self, which: Array | slice) -> "Levels":
        """Return only the time levels that `which` selects."""
        return self._replace(numbers=self.numbers[which], coefficients=self.coefficients[which])


@dataclass(frozen=True, eq=False)
class Summary:
    """The result of a solve that has ended.

    `final` is its last time level. A failed solve has none, and `failure` says why it failed.
    The timings and the error estimates have the same meaning as in `Outcome`.
    """

    solve: Solve
    final: Levels | None = None
    failure: str | None = None
    engine: str | None = None
    history: str | None = None
    seconds: float = 0.0
    setup_seconds: float = 0.0
    largest: float = 0.0
    """`largest` is the largest Euclidean norm of any time level."""
    late: float = 0.0
    """`late` is the largest Euclidean norm of a time level with n ≥ N/2."""
    solver_error: float = 0.0
    source_accuracy: float = 0.0
    timed_seconds: float | None = None
    unread_attributes: tuple[str, ...] = ()
    """The attributes of `SolverCase` that a plug-in solver needed and did not read."""


Stream: TypeAlias = Iterator[Levels | Summary]


class LargestNorms:
    """The largest Euclidean norm of the time levels so far, and the largest for n ≥ N/2.

    The time levels with n ≥ N/2 have their own maximum, because a solution may decay by many powers
    of ten.
    """

    def __init__(self, solve: Solve) -> None:
        self.largest = self.late = 0.0
        self._solve, self._first_late_step = solve, (solve.steps + 1) // 2

    def update(self, numbers: range, rows: Array) -> None:
        """Include the levels with these numbers. Raise SolveError if a norm is not finite."""
        squares = np.vecdot(rows, rows).tolist()
        if not all(map(math.isfinite, squares)):
            raise SolveError(f"the solution is not finite by step {numbers[-1]}")
        self.largest = max(self.largest, math.sqrt(max(squares)))
        late_squares = squares[max(0, self._first_late_step - numbers[0]) :]
        self.late = max(self.late, math.sqrt(max(late_squares, default=0)))


class SolutionSize(LargestNorms):
    """The largest norm of the solution over all time levels, and over those with n ≥ N/2.

    Relative errors and tolerances refer to these two norms.
    """

    def update(self, numbers: range, rows: Array) -> None:
        super().update(numbers, rows)
        if numbers[-1] == self._solve.steps and self.largest < SMALLEST_NORM and rows.any():
            raise SolveError(
                "the solution is too small for its norm to be taken; rescale the problem"
            )
        if not self._solve.problem.is_homogeneous:
            self.late = max(self.late, _MIN_LATE_FRACTION * self.largest)
