"""Preconditioners, which are cheap approximations of (A + shift)^-1.

A shift is a number, or an array that holds the entries of a diagonal matrix.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.differences import Differences
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.mass import Mass
from ultraslow_cli.spatial.spectrum import Inverse, Spectrum

_MAX_NEGATIVE_SHIFT = 0.9
"""A negative shift in a preconditioner may cancel at most this fraction of the lowest eigenvalue.
"""
_MAX_SHIFT_RATIO = 1.3
"""LU factors are reused until the shift plus the lowest eigenvalue has changed by this factor."""
LU_WORK_DOUBLES = 44
"""The doubles for each unknown that SuperLU needs besides the factors, while it computes them."""


class Preconditioner(ABC):
    """An approximation P of (A + shift)^-1 for a fixed operator A and any shift."""

    @abstractmethod
    def inverse(self, shift: Array | float) -> Inverse:
        """Return a function that applies the approximate inverse to a vector."""

    def relative_error(self, shift: Array | float) -> float:
        """Return a bound for the norm of 1 - P (A + shift), or 1 if no smaller bound is known.

        It is 0 if `inverse(shift)` is exact, so that no iteration is needed.
        """
        return 1.0


class Pointwise(Preconditioner):
    """The exact inverse for A = 0, as in an ODE. It divides by the shift."""

    def inverse(self, shift: Array | float) -> Inverse:
        return lambda rhs: rhs / shift

    def relative_error(self, shift: Array | float) -> float:
        return 0.0


class Spectral(Preconditioner):
    """A preconditioner that inverts factor·L + shift, where `spectrum` diagonalises L.

    Set `exact` if the operator of the problem equals factor·L. A shift that varies in space is
    replaced by its mean.
    """

    def __init__(self, spectrum: Spectrum, factor: float = 1.0, *, exact: bool = False) -> None:
        self._spectrum, self._factor, self._exact = spectrum, factor, exact
        self._latest: tuple[tuple[float, bool], Inverse] | None = None

    def inverse(self, shift: Array | float) -> Inverse:
        key = _mean_shift(shift, self._spectrum, self._factor), self._is_exact(shift)
        latest = self._latest  # Several right-hand sides often have the same shift.
        if latest is None or latest[0] != key:
            latest = self._latest = (
                key,
                self._spectrum.inverse(self._factor, key[0], precise=key[1]),
            )
        return latest[1]

    def relative_error(self, shift: Array | float) -> float:
        return 0.0 if self._is_exact(shift) else 1.0

    @property
    def exact_form(self) -> tuple[Spectrum, float] | None:
        """L and the factor, if the operator equals factor·L and each axis has a transform."""
        is_diagonalised = self._exact and self._spectrum.transforms_every_axis
        return (self._spectrum, self._factor) if is_diagonalised else None

    def _is_exact(self, shift: Array | float) -> bool:
        if not self._exact or np.ndim(shift):
            return False
        relative_shift = float(shift) / self._factor
        is_definite = relative_shift > -_MAX_NEGATIVE_SHIFT * self._spectrum.lowest
        return is_definite and self._spectrum.solves_to_round_off(relative_shift)


class ScaledSpectral(Preconditioner):
    """The spectral preconditioner with a diagonal scaling, for a κ that varies in space.

    If `symmetric`, the operator is -div(κ∇u) and the scaling is split between both sides. Otherwise
    κ multiplies the operator from the left, and so does the scaling.

    The scaling is accurate for the high-frequency modes, which are the majority. The iteration
    corrects the few other modes quickly.
    """

    def __init__(
        self, spectrum: Spectrum, kappa: Array, mass: Mass | None, *, symmetric: bool
    ) -> None:
        self._mean_kappa = float(np.exp(np.log(kappa).mean()))
        self._spectrum, self._kappa, self._mass, self._symmetric = spectrum, kappa, mass, symmetric

    def inverse(self, shift: Array | float) -> Inverse:
        spectrum, mass, highest = self._spectrum, self._mass, self._spectrum.highest
        mean_shift = _mean_shift(shift, spectrum, float(self._kappa.min()))
        scale = (self._kappa * highest + mean_shift) / (self._mean_kappa * highest + mean_shift)
        before, after = (1 / np.sqrt(scale),) * 2 if self._symmetric else (1 / scale, 1.0)
        if mass is None:
            return spectrum.inverse(self._mean_kappa, mean_shift, before, after)
        # The scaling belongs to the rows of A + shift·B, so it is applied between B and B^-1.
        solve = spectrum.inverse(self._mean_kappa, mean_shift, after=after)
        return lambda rhs: solve(mass.solve(before * mass.apply(rhs)))


def _mean_shift(shift: Array | float, spectrum: Spectrum, factor: float) -> float:
    """Return the mean of the shift, raised if necessary so that factor·L + mean stays positive.

    A reaction can make the shift negative, but CG needs a positive definite preconditioner.
    """
    mean = float(shift.sum() / shift.size if isinstance(shift, np.ndarray) else shift)
    lowest, base = factor * spectrum.lowest, factor * spectrum.base
    if lowest < base and (mean <= -_MAX_NEGATIVE_SHIFT * lowest or np.ndim(shift)):
        # L is singular or nearly so, and the shift alone must make the preconditioner definite.
        size = min(float(np.abs(shift).mean()), base) or base
        return max(mean, (1 - _MAX_NEGATIVE_SHIFT) * size)
    return max(mean, -_MAX_NEGATIVE_SHIFT * lowest)


class SparseLU(Preconditioner):
    """A preconditioner that uses the LU factors of a sparse approximation A of the operator.

    It is for strong advection and for large jumps in κ, where the spectral preconditioner is poor.
    The low eigenvalues of the operator are about `factor` times those of `spectrum`. With a mass
    matrix B, it factors A + shift·B.

    If `correction` is given, it maps a shift to a function that is applied to each right-hand side
    first. That function corrects for the difference between A and the true matrix.
    """

    def __init__(
        self,
        approximation: Differences,
        mass: Mass | None,
        spectrum: Spectrum,
        factor: float,
        correction: Callable[[float], Inverse] | None = None,
    ) -> None:
        self._matrix, self._mass, self._correction = approximation.matrix, mass, correction
        self._spectrum, self._factor = spectrum, factor
        self._factors: tuple[float, Any] = 0.0, None

    def inverse(self, shift: Array | float) -> Inverse:
        mean = max(_mean_shift(shift, self._spectrum, self._factor), 0.0)
        factors, mass = self._factors_for(mean), self._mass
        correct = self._correction(mean) if self._correction else None

        def solve(rhs: Array) -> Array:
            rhs = correct(rhs) if correct else rhs
            return np.asarray(factors.solve(mass.apply(rhs) if mass else rhs))

        return solve

    def _factors_for(self, shift: float) -> Any:
        from scipy.sparse import eye_array
        from scipy.sparse.linalg import splu

        lowest, factored_shift = self._factor * self._spectrum.lowest, self._factors[0]
        if self._factors[1] is None or not (
            1 / _MAX_SHIFT_RATIO < (shift + lowest) / (factored_shift + lowest) < _MAX_SHIFT_RATIO
        ):
            # Free the old factors first, or two sets would be in memory together.
            self._factors = 0.0, None
            size = self._matrix.shape[0]
            mass = self._mass.as_differences.matrix if self._mass else eye_array(size)
            self._factors = shift, splu((self._matrix + shift * mass).tocsc())
        return self._factors[1]


def factor_doubles(grid: Grid) -> float:
    """Estimate the memory that `SparseLU` holds on a 1D or 2D grid, in doubles.

    The formula is fitted to the resident size of SuperLU's factors with its default ordering.
    On a square with n unknowns that is about 19 log2(n) - 156 doubles for each unknown. On a
    narrow strip the fill depends on the width alone, and a line has no fill. A periodic axis adds
    about 30%.
    """
    if len(grid.shape) == 1:
        return 12.0 * grid.size
    equivalent_square = min(grid.size, 4 * min(grid.shape) ** 2)
    fill = 1.3 if any(line.is_periodic for line in grid.lines) else 1.0
    return fill * max(19 * math.log2(equivalent_square) - 156, 70) * grid.size
