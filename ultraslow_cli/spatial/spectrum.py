"""Fast solves with operators that are diagonalised by a transform along each axis."""

import math
from collections.abc import Callable
from functools import reduce
from typing import TypeAlias

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial import transforms
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.mass import average_along
from ultraslow_cli.spatial.operators import fits_single_precision
from ultraslow_cli.spatial.tridiagonal import LineSystems

Inverse: TypeAlias = Callable[[Array], Array]

_MAX_SINGLE_PRECISION_CONDITION = 1e6
"""Up to this condition number, a preconditioner in single precision does not slow down CG."""
_MAX_DIRECT_CONDITION = 1e6
"""With a Robin side, round-off grows with the condition number. Above this one, we iterate."""


class Spectrum:
    """An operator L whose eigenvectors are those of the classical -Δ on the grid.

    L is B^-1 A, where A is the matrix of -Δ and B the mass matrix with the weight `mass_weight`.
    If `eigenvalues` are given, they replace those of this operator. That needs Dirichlet sides.

    An axis with a Robin side has no fast transform. Along the longest such axis, a tridiagonal
    system is solved instead, unless that axis has few nodes.
    """

    def __init__(
        self, grid: Grid, mass_weight: float = 0.0, eigenvalues: Array | None = None
    ) -> None:
        self._grid, self._mass_weight = grid, mass_weight
        self._line_axis = _axis_without_transform(grid)
        self._transforms = {
            axis: transforms.transform_of(line, mass_weight, len(grid.shape))
            for axis, line in enumerate(grid.lines)
            if axis != self._line_axis
        }
        if eigenvalues is None:
            by_axis = [
                self._transforms[axis].eigenvalues if axis in self._transforms else np.zeros(1)
                for axis in range(len(grid.shape))
            ]
            eigenvalues = np.asarray(reduce(np.add.outer, by_axis))
        self.eigenvalues = eigenvalues
        """The eigenvalues, without the part from an axis that is not transformed."""
        self.lowest, self.highest = float(eigenvalues.flat[0]), float(eigenvalues.max())
        if self._line_axis is not None:
            lowest, highest = transforms.eigenvalue_range(grid.lines[self._line_axis], mass_weight)
            self.lowest, self.highest = self.lowest + lowest, self.highest + highest
        self.base = self.lowest
        """The size of the low eigenvalues. Unlike `lowest`, it is not 0 if L is singular."""
        quarter_wave = (math.pi / 2 / max(b - a for a, b in grid.domain)) ** 2
        if not grid.dirichlet_sides and self.lowest < quarter_wave:
            self.base = 4 * quarter_wave

    @property
    def transforms_every_axis(self) -> bool:
        return self._line_axis is None

    def divide_modes(self, rows: Array, divisors: Array) -> Array:
        """Expand each row in eigenvectors, divide the coefficients by `divisors`, and sum again.

        It may overwrite `rows`.
        """

        def divide(modes: Array) -> Array:
            return np.divide(modes, divisors.reshape(modes.shape), out=modes)

        return self._applied_to_modes(divide, rows.reshape(-1, *self._grid.shape)).reshape(
            rows.shape
        )

    def solves_to_round_off(self, shift: float) -> bool:
        """Return whether `inverse` with `precise` leaves only a negligible error for L + shift."""
        if not self._grid.has_robin_side:
            return True
        return self.highest < _MAX_DIRECT_CONDITION * (self.lowest + shift)

    def inverse(
        self,
        factor: float,
        shift: float,
        before: Array | float = 1.0,
        after: Array | float = 1.0,
        *,
        precise: bool = False,
    ) -> Inverse:
        """Return the function rhs → after · (factor·L + shift)^-1 (before · rhs).

        `before` and `after` are diagonal matrices. Unless `precise` is set, 2D and 3D transforms
        use single precision if the eigenvalues allow it. The right-hand side must then be neither
        very large nor very small.
        """
        lowest, highest = factor * self.lowest + shift, factor * self.highest + shift
        use_single = (
            not precise
            and len(self._grid.shape) > 1
            and fits_single_precision(lowest)
            and highest < _MAX_SINGLE_PRECISION_CONDITION * lowest
        )
        dtype = np.float32 if use_single else np.float64
        solve_modes = self._solver_for_modes(factor / lowest, shift / lowest, dtype)
        after = after / lowest

        def solve(rhs: Array) -> Array:
            values = np.multiply(rhs, before, out=np.empty(rhs.shape, dtype))
            values = self._applied_to_modes(solve_modes, values.reshape(self._grid.shape))
            return np.asarray(np.multiply(values.ravel(), after, dtype=float))

        return solve

    def _applied_to_modes(self, function: Inverse, values: Array) -> Array:
        """Transform the values, apply the function, and transform back. It may overwrite `values`.

        The axes of the grid are the last axes of the array.
        """
        first_axis = values.ndim - len(self._grid.shape)
        for axis, transform in self._transforms.items():
            values = transform.forward(values, first_axis + axis)
        values = function(values)
        for axis, transform in self._transforms.items():
            values = transform.backward(values, first_axis + axis)
        return values

    def _solver_for_modes(self, factor: float, shift: float, dtype: type) -> Inverse:
        """Return a function that applies (factor·L + shift)^-1 to transformed values.

        That function may overwrite its argument.
        """
        shifts, axis = factor * self.eigenvalues + shift, self._line_axis
        if axis is None:
            reciprocals: Array = (1 / shifts).astype(dtype, copy=False)
            return lambda modes: np.multiply(modes, reciprocals, out=modes)
        # Each grid line has the system (factor·A + shifts·B) x = B rhs.
        line, weight, shifts = self._grid.lines[axis], self._mass_weight, shifts.swapaxes(axis, -1)
        stiffness, mass = line.stiffness_matrix(), line.mass_matrix(weight)
        # A shift that is lost in the round-off of A would leave a singular matrix.
        shifts = np.where(
            shifts < 0, shifts, np.maximum(shifts, -1e-15 * factor * stiffness.beside)
        )
        systems = LineSystems(
            line,
            factor * stiffness.diagonal + shifts * mass.diagonal,
            factor * stiffness.beside + shifts * mass.beside,
        )

        def solve(modes: Array) -> Array:
            rhs = average_along(modes, axis, line, weight) if weight else modes
            return systems.solve(rhs, axis).astype(dtype, order="C", copy=False)

        return solve


def _axis_without_transform(grid: Grid) -> int | None:
    robin_axes = [axis for axis, line in enumerate(grid.lines) if transforms.needs_matrices(line)]
    if not robin_axes:
        return None
    longest = max(robin_axes, key=lambda axis: (grid.shape[axis], axis))
    is_short = len(grid.shape) > 1 and grid.shape[longest] <= transforms.LONGEST_MATRIX
    return None if is_short else longest
