"""Operators that couple nearest neighbours: -div(κ∇u), and advection."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.operators import Operator


@dataclass(frozen=True, eq=False)
class Differences(Operator):
    """Σ over the axes of lower · (u - u_before) + upper · (u - u_after).

    Taking differences first leaves no round-off of size eps/h². Coefficients broadcast to the
    grid's shape. Boundary values count as zero, and `lift` gives what they add.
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
        cube, total = u.reshape(self.grid.shape), np.zeros(self.grid.shape)
        for axis, (lower, upper) in enumerate(zip(self.lower, self.upper, strict=True)):
            head, tail = _along(axis, slice(-1)), _along(axis, slice(1, None))
            steps = np.zeros([n + (k == axis) for k, n in enumerate(cube.shape)])
            steps[head] = cube
            steps[tail] -= cube
            total += lower * steps[head]
            total -= upper * steps[tail]
        return total.ravel()

    def lift(self, boundary: Array) -> Array:
        """The source that values at `Grid.faces` make at the nodes next to them."""
        total, used = np.zeros(self.grid.shape), 0
        for axis, pair in enumerate(zip(self.lower, self.upper, strict=True)):
            for end, coefficient in zip((slice(1), slice(-1, None)), pair, strict=True):
                beside = np.broadcast_to(coefficient, total.shape)[_along(axis, end)]
                values = boundary[used : (used := used + beside.size)]
                total[_along(axis, end)] += beside * values.reshape(beside.shape)
        return total.ravel()

    def sparse(self) -> Any:
        from scipy import sparse

        shape, size = self.grid.shape, self.grid.size
        centre = np.broadcast_to(sum([*self.lower, *self.upper]), shape)
        matrix = sparse.diags_array(centre.ravel())
        for axis, pair in enumerate(zip(self.lower, self.upper, strict=True)):
            stride = int(np.prod(shape[axis + 1 :]))
            lower, upper = (np.broadcast_to(x, shape).copy() for x in pair)
            lower[_along(axis, slice(1))] = upper[_along(axis, slice(-1, None))] = 0
            bands = [lower.ravel()[stride:], upper.ravel()[:-stride]]
            matrix -= sparse.diags_array(bands, offsets=[-stride, stride], shape=(size, size))
        return matrix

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
