"""Linear operators on the unknowns of a grid. They can be added and scaled without a matrix."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError


def fits_single_precision(size: float) -> bool:
    """Return whether numbers of this size are safe to use in single precision.

    The product of two such numbers, and its rounding error, must neither overflow nor underflow.
    """
    return 1e-12 < size < 1e12


class Operator(ABC):
    """A linear operator, defined by its product with a vector."""

    __array_ufunc__ = None  # This makes NumPy call `__rmul__` for `array * operator`.

    @property
    def symmetric(self) -> bool:
        """Whether the operator is symmetric in the inner product of `LinearSolver.weighted`."""
        return True

    @abstractmethod
    def apply(self, u: Array) -> Array:
        """Return the product with the vector u, as a new array."""

    def apply_to_rows(self, rows: Array) -> Array:
        """Return the product with each row of the array."""
        return np.array([self.apply(row) for row in rows])

    def lift(self, dirichlet: Array) -> Array:
        """Return the term that the given Dirichlet values add to the right-hand side."""
        raise SolveError("this operator needs zero boundary values")

    def dense(self, size: int) -> Array:
        """Return the operator as a dense matrix. Use this only on small grids."""
        return np.column_stack([self.apply(column) for column in np.eye(size)])

    def __add__(self, other: "Operator") -> "Operator":
        return Sum(self, other)

    def __rmul__(self, factor: Array | float) -> "Operator":
        return Scaled(factor, self)


@dataclass(frozen=True, eq=False)
class Diagonal(Operator):
    """A diagonal matrix, or a multiple of the identity if `entries` is a number."""

    entries: Array | float

    def apply(self, u: Array) -> Array:
        return np.asarray(self.entries * u)


@dataclass(frozen=True, eq=False)
class Sum(Operator):
    """The sum of two operators."""

    first: Operator
    second: Operator

    @property
    def symmetric(self) -> bool:
        return self.first.symmetric and self.second.symmetric

    def apply(self, u: Array) -> Array:
        total = self.first.apply(u)
        total += self.second.apply(u)
        return total

    def dense(self, size: int) -> Array:
        return np.asarray(self.first.dense(size) + self.second.dense(size))


@dataclass(frozen=True, eq=False)
class Scaled(Operator):
    """An operator multiplied by a number, or by an array that holds a factor for each row."""

    factor: Array | float
    operator: Operator

    @property
    def symmetric(self) -> bool:
        return self.operator.symmetric and np.ndim(self.factor) == 0

    def apply(self, u: Array) -> Array:
        product = self.operator.apply(u)
        product *= self.factor
        return product

    def dense(self, size: int) -> Array:
        return np.asarray(np.reshape(self.factor, (-1, 1)) * self.operator.dense(size))


def without_factor(operator: Operator) -> tuple[Operator, float]:
    """Return A and κ if the operator is κA with a number κ > 0, or else the operator and 1."""
    if isinstance(operator, Scaled) and not np.ndim(operator.factor) and operator.factor > 0:
        return operator.operator, float(operator.factor)
    return operator, 1.0
