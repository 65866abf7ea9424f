"""Cheap approximations of (A + shift)^-1, for a shift that is a number or a diagonal."""

from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any, Protocol, TypeAlias

import numpy as np
from scipy import fft

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.differences import Differences
from ultraslow_cli.spatial.grid import Grid

Inverse: TypeAlias = Callable[[Array], Array]

_LONGEST_SINE_MATRIX = 256
"""Up to this length a matrix product beats the fast sine transform of many lines."""
_STALE = 1.3
"""A factorisation serves until the shift has moved by this factor."""


class Preconditioner(Protocol):
    def inverse(self, shift: Array | float) -> Inverse:
        """For one shift."""

    def is_exact(self, shift: Array | float) -> bool:
        """Whether that inverse needs no iteration."""


class Pointwise:
    """For an operator that is zero, as in an ODE."""

    def inverse(self, shift: Array | float) -> Inverse:
        return lambda rhs: rhs / shift

    def is_exact(self, shift: Array | float) -> bool:
        return True


class Sine:
    """For A ≈ left · τ · right, with τ diagonal in the sine basis and two diagonal factors."""

    def __init__(
        self,
        spectrum: Array,
        left: Array | None = None,
        right: Array | None = None,
        *,
        exact: bool = False,
    ) -> None:
        self.spectrum, self._left, self._right, self._exact = spectrum, left, right, exact

    def inverse(self, shift: Array | float) -> Inverse:
        left, right = self._left, self._right
        for factor in (left, right):
            shift = shift if factor is None else shift / factor
        mean = float(np.mean(shift)) if np.ndim(shift) else shift
        # A reaction may make the shift negative, and CG needs a positive preconditioner.
        eigenvalues = self.spectrum + max(mean, -0.9 * self.spectrum.flat[0])

        def solve(rhs: Array) -> Array:
            found = in_sine_basis(rhs if left is None else rhs / left, eigenvalues)
            return found if right is None else found / right

        return solve

    def is_exact(self, shift: Array | float) -> bool:
        return self._exact and np.ndim(shift) == 0 and shift > -0.9 * self.spectrum.flat[0]


class Factored:
    """The sparse LU factors of a nearby operator, for what the sine basis cannot follow.

    `excess(shift)`, if given, is how many times too large that operator is on each sine mode.
    """

    def __init__(
        self, nearby: Differences, lowest: float, excess: Callable[[float], Array] | None
    ) -> None:
        self._matrix, self._lowest, self._excess = nearby.sparse(), lowest, excess
        self._factors: tuple[float, Any] = 0.0, None

    def inverse(self, shift: Array | float) -> Inverse:
        from scipy.sparse import eye_array
        from scipy.sparse.linalg import splu

        mean = max(float(np.mean(shift)), 0.0)
        factored, factors = self._factors
        if (
            factors is None
            or not 1 / _STALE < (mean + self._lowest) / (factored + self._lowest) < _STALE
        ):
            factors = splu((self._matrix + mean * eye_array(self._matrix.shape[0])).tocsc())
            self._factors = mean, factors
        if self._excess is None:
            return lambda rhs: np.asarray(factors.solve(rhs))
        eigenvalues = 1 / self._excess(mean)
        return lambda rhs: np.asarray(factors.solve(in_sine_basis(rhs, eigenvalues)))

    def is_exact(self, shift: Array | float) -> bool:
        return False


def laplacian_spectrum(grid: Grid) -> Array:
    """The eigenvalues of the classical -Δ, in the order of the sine modes."""
    lines = (np.sin(np.arange(1, n + 1) * (np.pi / 2 / (n + 1))) ** 2 for n in grid.shape)
    return np.asarray(4 / grid.step**2 * reduce(np.add.outer, lines))


def in_sine_basis(rhs: Array, eigenvalues: Array) -> Array:
    """Solves with the matrix that has these eigenvalues and the sine modes as its eigenvectors."""
    modes = _sine_transform(rhs.reshape(eigenvalues.shape))
    modes /= eigenvalues
    return _sine_transform(modes).ravel()


def _sine_transform(values: Array) -> Array:
    shape = values.shape
    if len(shape) == 1 or max(shape) > _LONGEST_SINE_MATRIX:
        return np.asarray(fft.dstn(values, type=1, norm="ortho"))
    for n in shape:  # each product moves the first axis to the end
        values = values.reshape(n, -1).T @ _sine_matrix(n)
    return values.reshape(shape)


@lru_cache(maxsize=16)
def _sine_matrix(n: int) -> Array:
    return np.asarray(fft.dst(np.eye(n), type=1, norm="ortho"))
