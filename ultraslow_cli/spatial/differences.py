"""Operators that couple nearest neighbours: -div(κ∇u), and advection."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.operators import Operator


@dataclass(frozen=True, eq=False)
class Differences(Operator):
    """Σ over the axes of lower · (u - u_before) + upper · (u - u_after).

    Coefficients broadcast to the grid's shape. Boundary values count as zero, and `lift` gives
    what they add.
    """

    grid: Grid
    lower: Sequence[Array]
    upper: Sequence[Array]
    is_symmetric: bool

    @classmethod
    def diffusion(cls, grid: Grid, on_edges: Sequence[Array | float]) -> "Differences":
        """The conservative stencil, for κ at the midpoints of the edges along each axis."""
        lower, upper = [], []
        for axis, kappa in enumerate(on_edges):
            scaled = np.asarray(kappa / grid.step**2)
            varies = scaled.ndim and scaled.shape[axis] > 1
            lower.append(scaled[_along(axis, slice(-1))] if varies else scaled)
            upper.append(scaled[_along(axis, slice(1, None))] if varies else scaled)
        return cls(grid, lower, upper, True)

    @classmethod
    def advection(cls, grid: Grid, velocity: Sequence[Array]) -> "Differences":
        """Central differences, for each component of the velocity at the nodes."""
        lower = [b / (2 * grid.step) for b in velocity]
        return cls(grid, lower, [-x for x in lower], False)

    @property
    def symmetric(self) -> bool:
        return self.is_symmetric

    def apply(self, u: Array) -> Array:
        if len(self.grid.shape) > 1:
            return np.asarray(self.matrix @ u)
        # Only a line has cells so small that the round-off eps/h² of a product would show.
        steps = np.concatenate([u[:1], u[1:] - u[:-1], -u[-1:]])
        return np.asarray(self.lower[0] * steps[:-1] - self.upper[0] * steps[1:])

    def lift(self, boundary: Array) -> Array:
        """The source that values at `Grid.faces` make at the nodes next to them."""
        total, used = np.zeros(self.grid.shape), 0
        for axis, pair in enumerate(zip(self.lower, self.upper, strict=True)):
            for end, coefficient in zip((slice(1), slice(-1, None)), pair, strict=True):
                beside = np.broadcast_to(coefficient, total.shape)[_along(axis, end)]
                values = boundary[used : (used := used + beside.size)]
                total[_along(axis, end)] += beside * values.reshape(beside.shape)
        return total.ravel()

    @cached_property
    def matrix(self) -> Any:
        from scipy.sparse import dia_array

        shape = self.grid.shape
        bands, offsets = [np.broadcast_to(sum([*self.lower, *self.upper]), shape)], [0]
        for axis in (axis for axis, n in enumerate(shape) if n > 1):
            head, tail = _along(axis, slice(-1)), _along(axis, slice(1, None))
            # A band is indexed by the column, which is the neighbour.
            below, above, stride = np.zeros(shape), np.zeros(shape), math.prod(shape[axis + 1 :])
            below[head] = -np.broadcast_to(self.lower[axis], shape)[tail]
            above[tail] = -np.broadcast_to(self.upper[axis], shape)[head]
            bands, offsets = [*bands, below, above], [*offsets, -stride, stride]
        return dia_array((np.reshape(bands, (len(bands), -1)), offsets), (self.grid.size,) * 2)

    def __add__(self, other: Operator) -> Any:
        if not isinstance(other, Differences):
            return super().__add__(other)
        lower, upper = (
            list(map(np.add, *pair))
            for pair in ((self.lower, other.lower), (self.upper, other.upper))
        )
        return Differences(self.grid, lower, upper, self.symmetric and other.symmetric)

    def __rmul__(self, factor: Array | float) -> "Differences":
        rows = np.reshape(factor, self.grid.shape) if np.ndim(factor) else factor
        lower, upper = ([rows * x for x in side] for side in (self.lower, self.upper))
        return Differences(self.grid, lower, upper, self.symmetric and np.ndim(factor) == 0)


def _along(axis: int, part: slice) -> tuple[slice, ...]:
    return (slice(None),) * axis + (part,)
