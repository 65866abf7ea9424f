"""The grid for functions that are symmetric about the middle of every axis.

Such a function is known from its values on the first half of each axis. These are a half of all
values in 1D, a quarter in 2D and an eighth in 3D.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import hashed_once
from ultraslow_cli.spatial.conditions import DIRICHLET, NEUMANN, along
from ultraslow_cli.spatial.grid import Grid

_ROUND_OFF = 1e-14
"""The relative tolerance for the difference between a value and its mirror image."""


@hashed_once
@dataclass(frozen=True)
class HalfGrid(Grid):
    """The first half of each axis of a grid with Dirichlet sides, including the middle node.

    At the middle node m, symmetry gives u[m+1] = u[m-1], which is a homogeneous Neumann condition.
    The quadrature weights are scaled so that symmetric functions have the same inner products on
    both grids.
    """

    @classmethod
    def of(cls, whole: Grid) -> "HalfGrid | None":
        """Return the half grid, or None unless every axis is Dirichlet and has a middle node."""
        has_middles = all(line.cells % 2 == 0 and line.cells >= 4 for line in whole.lines)
        if whole.conditions or not (whole.lines and has_middles):
            return None
        domain = tuple((a, a + (b - a) / 2) for a, b in whole.domain)
        return cls(domain, whole.cells // 2, ((DIRICHLET, NEUMANN),) * len(domain))

    def weighted(self, values: Array, power: float = 1.0) -> Array:
        """Multiply each value by n**power, where n counts the node and its mirror images."""
        return np.asarray(values * (self._copies if power == 1 else self._copies**power))

    def folded(self, values: Array) -> Array:
        """Return the symmetric part of functions on the whole grid, as values on the half grid.

        The last axis of `values` runs over the unknowns.
        """
        array = values.reshape(-1, *self._whole_shape)
        for axis, count in enumerate(self.shape, 1):
            first = along(axis, slice(count))
            array = array[first] / 2 + np.flip(array, axis)[first] / 2
        return array.reshape(*values.shape[:-1], self.size)

    def unfolded(self, values: Array) -> Array:
        """Return the values on the whole grid. The last axis of `values` runs over the unknowns."""
        array = values.reshape(-1, *self.shape)
        for axis in range(len(self.shape), 0, -1):
            array = np.concatenate([array, array[along(axis, slice(-2, None, -1))]], axis)
        return array.reshape(*values.shape[:-1], np.prod(self._whole_shape))

    def is_symmetric(self, rows: Array, tolerance: float = _ROUND_OFF) -> bool:
        """Return whether each row of values on the whole grid equals its mirror images.

        The `tolerance` is relative to the largest absolute value of the row.
        """
        array, limits = rows.reshape(-1, *self._whole_shape), tolerance * np.abs(rows).max(axis=-1)
        grid_axes = tuple(range(1, array.ndim))
        return all(
            (np.abs(array - np.flip(array, axis)).max(axis=grid_axes) <= limits).all()
            for axis in grid_axes
        )

    @cached_property
    def _whole_shape(self) -> tuple[int, ...]:
        return tuple(2 * count - 1 for count in self.shape)

    @cached_property
    def _copies(self) -> Array:
        return np.asarray(2.0 ** len(self.shape) * super().weighted(np.ones(self.size)))
