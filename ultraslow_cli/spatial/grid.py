"""Uniform grids on a box."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ultraslow_cli.arrays import Array

Box: TypeAlias = tuple[tuple[float, float], ...]
AXES = "xyz"


def whole(count: float) -> int | None:
    """The positive integer that `count` is, up to the rounding of typed numbers."""
    if not 0.5 < count < 1e18:
        return None
    return round(count) if abs(count - round(count)) <= min(1e-9 * count, 1e-3) else None


def fits(domain: Box, cells: int) -> bool:
    """Whether the step of `cells` cells on the first axis cuts every axis in two or more."""
    first = domain[0][1] - domain[0][0]
    return all((whole(cells * (b - a) / first) or 0) >= 2 for a, b in domain)


@dataclass(frozen=True)
class Grid:
    """`cells` cells along the first axis and the same step along the others.

    The unknowns are the interior nodes, stored flat in C order. A grid with no axes is that of
    an ODE: one unknown, and a step of 1.
    """

    domain: Box
    cells: int

    @property
    def step(self) -> float:
        return (self.domain[0][1] - self.domain[0][0]) / self.cells if self.domain else 1.0

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(round((b - a) / self.step) - 1 for a, b in self.domain)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def thinned(self, size: int) -> "Grid":
        """This grid, or a coarser one (not nested) with about `size` unknowns if one fits."""
        if self.size <= size:
            return self
        wanted = max(2, round(self.cells * (size / self.size) ** (1 / len(self.shape))))
        candidates = range(wanted, min(self.cells, wanted + 1000))
        return next((Grid(self.domain, m) for m in candidates if fits(self.domain, m)), self)

    def axes(self) -> list[Array]:
        """The nodes of each axis, boundary included."""
        return [np.linspace(a, b, n + 2) for (a, b), n in zip(self.domain, self.shape, strict=True)]

    def interior(self) -> dict[str, Array]:
        """The unknowns' coordinates by axis name, shaped to broadcast."""
        return dict(zip(AXES, np.ix_(*(x[1:-1] for x in self.axes())), strict=False))

    def edges(self, axis: int) -> dict[str, Array]:
        """The midpoints of the edges along one axis, those to the boundary included."""
        lines = [(x[1:] + x[:-1]) / 2 if k == axis else x[1:-1] for k, x in enumerate(self.axes())]
        return dict(zip(AXES, np.ix_(*lines), strict=False))

    def faces(self) -> dict[str, Array]:
        """The boundary nodes that neighbour an unknown, as a list: face by face, low ends first."""
        axes, found = self.axes(), []
        for axis in range(len(axes)):
            for end in (0, -1):
                lines = [x[[end]] if k == axis else x[1:-1] for k, x in enumerate(axes)]
                found.append([x.ravel() for x in np.meshgrid(*lines, indexing="ij")])
        return dict(zip(AXES, map(np.concatenate, zip(*found, strict=True)), strict=False))

    def restrict(self, values: Array, coarse: "Grid") -> Array:
        """Grid functions (on the last axis) at the nodes of a nested, coarser grid."""
        stride = self.cells // coarse.cells
        lead = values.shape[:-1]
        nodes = (slice(None),) * len(lead) + (slice(stride - 1, None, stride),) * len(self.shape)
        return values.reshape(*lead, *self.shape)[nodes].reshape(*lead, coarse.size)

    def norm(self, values: Array, kind: str = "l2") -> Array:
        """The discrete `l2`, `max` or `h1` norm along the last axis."""
        if kind == "max":
            return np.asarray(np.abs(values).max(axis=-1))
        if kind == "h1":
            return self.slope_norm(values)
        return np.asarray(self.step ** (len(self.shape) / 2) * np.linalg.norm(values, axis=-1))

    def slope_norm(self, values: Array, boundary: Array | None = None) -> Array:
        """The l2 norm of the forward differences; `boundary` holds the values at `faces`."""
        lead, squares, used = values.shape[:-1], np.zeros(values.shape[:-1]), 0
        cube = values.reshape(*lead, *self.shape)
        for axis in range(-len(self.shape), 0):
            ends = [np.zeros_like(cube.take([0], axis))] * 2
            if boundary is not None:
                size = self.size // self.shape[axis]
                both = np.split(boundary[..., used : (used := used + 2 * size)], 2, axis=-1)
                ends = [face.reshape(ends[0].shape) for face in both]
            slopes = np.diff(cube, axis=axis, prepend=ends[0], append=ends[1])
            squares += self.norm(slopes.reshape(*lead, -1)) ** 2
        return np.asarray(np.sqrt(squares) / self.step)
