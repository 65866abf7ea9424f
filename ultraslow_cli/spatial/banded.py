"""Direct solves with the tridiagonal matrix of an operator in 1D."""

from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.differences import Differences
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.mass import WithMass
from ultraslow_cli.spatial.operators import Operator


class _Bands(NamedTuple):
    """A tridiagonal matrix. With its row sums, a product needs only differences of the vector."""

    lower: Array
    diagonal: Array
    upper: Array
    row_sums: Array

    @classmethod
    def of(cls, operator: Differences, copies: int) -> "_Bands":
        """Return the block diagonal matrix that holds this many copies of the operator."""
        size, (line,) = operator.grid.size, operator.grid.lines
        lower, upper = (np.full(size, -operator.couplings[k,], float) for k in (-1, 1))
        row_sums = np.full(size, 0 if operator.diagonal is None else operator.diagonal, float)
        for end, side, outward, inward in (
            (0, line.lower, lower, upper),
            (-1, line.upper, upper, lower),
        ):
            if side.gives_flux:  # The node beyond the side mirrors the node before it.
                inward[end] += outward[end]
            else:
                row_sums[end] -= outward[end]
            outward[end] = 0
        lower, upper, row_sums = (np.tile(band, copies) for band in (lower, upper, row_sums))
        return cls(lower[1:], row_sums - np.append(0, lower[1:]) - upper, upper[:-1], row_sums)

    def apply(self, u: Array) -> Array:
        differences, product = u[1:] - u[:-1], self.row_sums * u
        product[:-1] += self.upper * differences
        product[1:] -= np.multiply(self.lower, differences, out=differences)
        return np.asarray(product)


class Banded:
    """The operator B^-1 A, where the stiffness matrix A and the mass matrix B are tridiagonal.

    Its vectors hold the unknowns of `copies` independent problems, one after another.
    """

    def __init__(self, stiffness: Differences, mass: Differences | None, copies: int) -> None:
        from scipy.linalg import lapack  # It imports slowly, and most runs do not need it.

        self._dgtsv, self._dptsv = lapack.dgtsv, lapack.dptsv
        self._stiffness = bands = _Bands.of(stiffness, copies)
        self._mass = _Bands.of(mass, copies) if mass else None
        self._is_symmetric = np.array_equal(bands.lower, bands.upper)
        self.rounding = float(np.finfo(float).eps * sum(np.abs(x).max() for x in bands[:3]))
        """Divided by the lowest eigenvalue, this bounds the relative error of `solve`."""

    @classmethod
    def of(cls, grid: Grid, operator: Operator, copies: int = 1) -> "Banded | None":
        """Return the operator in this form, or None if its matrices are not tridiagonal."""
        if len(grid.shape) != 1 or grid.size < 3 or grid.lines[0].is_periodic:
            return None
        mass = None
        if isinstance(operator, WithMass):
            mass, operator = operator.mass.as_differences, operator.stiffness
        return cls(operator, mass, copies) if isinstance(operator, Differences) else None

    def apply(self, u: Array) -> Array:
        product = self._stiffness.apply(u)
        return np.asarray(self._dgtsv(*self._mass[:3], product)[3]) if self._mass else product

    def solve(self, shift: Array | float, rhs: Array) -> Array | None:
        """Return the solution of (B^-1 A + shift) x = rhs, or None if the elimination fails."""
        lower, diagonal, upper, _ = self._stiffness
        if mass := self._mass:
            shifts = np.full(len(rhs), shift)
            *_, x, failure = self._dgtsv(
                lower + mass.lower * shifts[:-1],
                diagonal + mass.diagonal * shifts,
                upper + mass.upper * shifts[1:],
                mass.apply(rhs),
            )
        elif self._is_symmetric:
            _, _, x, failure = self._dptsv(diagonal + shift, upper, rhs, overwrite_d=True)
        else:
            *_, x, failure = self._dgtsv(lower, diagonal + shift, upper, rhs)
        return None if failure else x
