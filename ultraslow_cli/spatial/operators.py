"""Linear operators on a grid's unknowns, which add and scale without being formed."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ultraslow_cli.arrays import Array


def fits_single(size: float) -> bool:
    """Whether products of two such sizes, and their errors, stay in single precision's range."""
    return 1e-12 < size < 1e12


class Operator(ABC):
    __array_ufunc__ = None  # so that an array times an operator is left to `__rmul__`

    @property
    def symmetric(self) -> bool:
        return True

    @abstractmethod
    def apply(self, u: Array) -> Array:
        """The product with one vector, as a new array."""

    def dense(self, size: int) -> Array:
        """The matrix itself, for small grids."""
        return np.column_stack([self.apply(column) for column in np.eye(size)])

    def __add__(self, other: "Operator") -> "Operator":
        return Sum(self, other)

    def __rmul__(self, factor: Array | float) -> "Operator":
        return Scaled(factor, self)


@dataclass(frozen=True, eq=False)
class Diagonal(Operator):
    entries: Array | float

    def apply(self, u: Array) -> Array:
        return np.asarray(self.entries * u)


@dataclass(frozen=True, eq=False)
class Sum(Operator):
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
    """Each row times its factor."""

    factor: Array | float
    operator: Operator

    @property
    def symmetric(self) -> bool:
        return self.operator.symmetric and np.ndim(self.factor) == 0

    def apply(self, u: Array) -> Array:
        image = self.operator.apply(u)
        image *= self.factor
        return image

    def dense(self, size: int) -> Array:
        return np.asarray(np.reshape(self.factor, (-1, 1)) * self.operator.dense(size))
