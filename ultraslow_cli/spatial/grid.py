"""Uniform grids on an interval, a rectangle or a box, and the discrete norms on them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import EllipsisType
from typing import TypeAlias

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import hashed_once
from ultraslow_cli.spatial.axis import Axis
from ultraslow_cli.spatial.conditions import DIRICHLET, Conditions, Side, along, sides_of

Box: TypeAlias = tuple[tuple[float, float], ...]
AXES = "xyz"


def whole(count: float) -> int | None:
    """Return `count` as a positive integer, or None if it is not close to one.

    The tolerance allows for numbers that the user typed with a limited number of digits.
    """
    if not 0.5 < count < 1e18:
        return None
    return round(count) if abs(count - round(count)) <= min(1e-9 * count, 1e-3) else None


def fits(domain: Box, cells: int) -> bool:
    """Return whether `cells` cells along the first axis give a valid grid on the domain.

    The resulting step h must divide every axis into a whole number of cells, and at least two.
    """
    first_length = domain[0][1] - domain[0][0]
    return all((whole(cells * (b - a) / first_length) or 0) >= 2 for a, b in domain)


def tensor_points(lines: Sequence[Array]) -> dict[str, Array]:
    """Return all combinations of the coordinates, by axis name, as arrays that broadcast."""
    return dict(zip(AXES, np.ix_(*lines), strict=False))


@hashed_once
@dataclass(frozen=True)
class Grid:
    """A uniform grid with `cells` cells along the first axis and the same step along the others.

    It is the tensor product of its axes, `lines`, which say which nodes are unknowns. The values of
    the unknowns are stored as a flat array in C order. An ODE has a grid with no axes, one unknown
    and a step of 1.
    """

    domain: Box
    cells: int
    conditions: Conditions = ()

    @property
    def step(self) -> float:
        return (self.domain[0][1] - self.domain[0][0]) / self.cells if self.domain else 1.0

    @cached_property
    def lines(self) -> tuple[Axis, ...]:
        """The axes, each with its two boundary conditions."""
        pairs = self.conditions or ((DIRICHLET, DIRICHLET),) * len(self.domain)
        return tuple(
            Axis((a, b), round((b - a) / self.step), *pair)
            for (a, b), pair in zip(self.domain, pairs, strict=True)
        )

    @cached_property
    def sides(self) -> tuple[Side, ...]:
        return tuple(sides_of(self.conditions, len(self.domain)))

    @cached_property
    def flux_sides(self) -> tuple[Side, ...]:
        """The sides with a Neumann or Robin condition."""
        return tuple(side for side in self.sides if side.condition.gives_flux)

    @cached_property
    def dirichlet_sides(self) -> tuple[Side, ...]:
        return tuple(side for side in self.sides if side.condition == DIRICHLET)

    @cached_property
    def has_robin_side(self) -> bool:
        return any(side.condition.coefficient for side in self.sides)

    @cached_property
    def has_constant_mode(self) -> bool:
        """Whether a constant satisfies the homogeneous boundary conditions, so -Δ is singular."""
        return bool(self.conditions) and not (self.dirichlet_sides or self.has_robin_side)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The number of unknowns along each axis."""
        return tuple(line.size for line in self.lines)

    @cached_property
    def size(self) -> int:
        """The number of unknowns."""
        return math.prod(self.shape)

    def thinned(self, size: int) -> "Grid":
        """Return a coarser grid with about `size` unknowns. It need not be nested in this one.

        Return this grid if it has at most `size` unknowns, or if no coarser step is found that
        divides every axis.
        """
        if self.size <= size:
            return self
        wanted = max(2, round(self.cells * (size / self.size) ** (1 / len(self.shape))))
        candidates = range(wanted, min(self.cells, wanted + 1000))
        return next((replace(self, cells=m) for m in candidates if fits(self.domain, m)), self)

    def axes(self) -> list[Array]:
        """Return the coordinates of the nodes along each axis, including the boundary nodes."""
        return [line.nodes() for line in self.lines]

    def unknowns(self) -> dict[str, Array]:
        """Return the coordinates of the unknowns by axis name, as arrays that broadcast."""
        return tensor_points([line.unknowns() for line in self.lines])

    def edges(self, axis: int) -> dict[str, Array]:
        """Return the coordinates of the midpoints on both sides of the unknowns along one axis."""
        return tensor_points(
            [x.midpoints() if k == axis else x.unknowns() for k, x in enumerate(self.lines)]
        )

    def side_nodes(self, side: Side) -> dict[str, Array]:
        """Return the coordinates of the unknowns on a Neumann or Robin side."""
        lines = [line.unknowns() for line in self.lines]
        lines[side.axis] = np.array([self.domain[side.axis][side.end]])
        return tensor_points(lines)

    def dirichlet_nodes(self) -> dict[str, Array]:
        """Return the coordinates of the nodes on the Dirichlet sides, each in a flat array."""
        axes, coordinates = self.axes(), [[np.empty(0)] * len(self.lines)]
        for block in self._dirichlet_blocks():
            lines = [x[part] for x, part in zip(axes, block, strict=True)]
            coordinates.append([x.ravel() for x in np.meshgrid(*lines, indexing="ij")])
        return dict(zip(AXES, map(np.concatenate, zip(*coordinates, strict=True)), strict=False))

    def _dirichlet_blocks(self) -> Iterator[tuple[slice, ...]]:
        """Yield an index into the array of all nodes for each Dirichlet side.

        A node that lies on several sides belongs to the first of them.
        """
        for axis, end, _ in self.dirichlet_sides:
            before = [line.unknown_nodes for line in self.lines[:axis]]
            after = [slice(-1 if line.is_periodic else None) for line in self.lines[axis + 1 :]]
            yield *before, slice(-1, None) if end else slice(1), *after

    def padded(self, values: Array, dirichlet: Array | None = None) -> Array:
        """Return the values in the grid's shape, with one more layer on every side.

        On a Dirichlet side, this layer holds `dirichlet`, the values at `dirichlet_nodes`, or else
        zeros. On the other sides it holds the copies that `Axis.ghosts` describes. Both arguments
        may have leading axes, such as one for the time levels.
        """
        leading_shape, dimension = values.shape[:-1], len(self.shape)
        padded = np.zeros((*leading_shape, *(n + 2 for n in self.shape)))
        padded[_last_axes([slice(1, -1)] * dimension)] = values.reshape(leading_shape + self.shape)
        if dirichlet is not None:
            nodes, start = self._without_ghosts(padded), 0
            for block in self._dirichlet_blocks():
                target = nodes[_last_axes(block)]
                stop = start + math.prod(target.shape[-dimension:])
                target[...] = dirichlet[..., start:stop].reshape(target.shape)
                start = stop
        for axis, line in enumerate(self.lines, len(leading_shape)):
            for end, ghost in zip((0, -1), line.ghosts, strict=True):
                if ghost is not None:
                    padded[along(axis, end)] = padded[along(axis, ghost + 1)]
        return padded

    def on_all_nodes(self, values: Array, dirichlet: Array | None = None) -> Array:
        """Return the values on all nodes, given those at the unknowns and at `dirichlet_nodes`."""
        return self._without_ghosts(self.padded(values, dirichlet))

    def _without_ghosts(self, padded: Array) -> Array:
        return padded[_last_axes(slice(1 - x.first, 2 - x.first + x.cells) for x in self.lines)]

    def restrict(self, values: Array, coarse: "Grid") -> Array:
        """Return the values at the unknowns of a coarser grid that is nested in this one.

        The last axis of `values` runs over the unknowns.
        """
        stride, leading_shape = self.cells // coarse.cells, values.shape[:-1]
        nodes = (slice(line.first * (stride - 1), None, stride) for line in self.lines)
        on_grid = values.reshape(leading_shape + self.shape)
        return on_grid[_last_axes(nodes)].reshape(*leading_shape, coarse.size)

    def weighted(self, values: Array, power: float = 1.0) -> Array:
        """Multiply the values by a power of the trapezoid rule's weights, divided by h^d.

        The weight of a node is halved for each Neumann or Robin side on which it lies. The last
        axis of `values` runs over the unknowns. If all weights are 1, no copy is made.
        """
        if not self.flux_sides:
            return values
        on_grid = values.reshape(-1, *self.shape).astype(float)
        for side in self.flux_sides:
            on_grid[:, *side.layer] *= 0.5**power
        return on_grid.reshape(values.shape)

    def norm(self, values: Array, kind: str = "l2") -> Array:
        """Return the discrete `l2` or `max` norm, or the `h1` seminorm, along the last axis.

        In d dimensions the `l2` norm is (h^d Σ w_j u_j²)^(1/2), with the weights w of `weighted`.
        For `h1`, see `slope_norm`.
        """
        if kind == "max":
            return np.asarray(np.abs(values).max(axis=-1))
        if kind == "h1":
            return self.slope_norm(values)
        return self.scaled_length(self.weighted(values, 0.5))

    def scaled_length(self, values: Array) -> Array:
        """Return h^(d/2) times the Euclidean norm along the last axis."""
        return np.asarray(self.step ** (len(self.shape) / 2) * np.sqrt(np.vecdot(values, values)))

    def slope_norm(self, values: Array, dirichlet: Array | None = None) -> Array:
        """Return the discrete H1 seminorm: the `l2` norm of the forward difference quotients.

        Differences along a Dirichlet side are left out, and those along a Neumann or Robin side
        count half. `dirichlet` holds the values at `dirichlet_nodes`. If it is None, they are zero.
        """
        nodes = self.on_all_nodes(values, dirichlet)
        nodes = nodes.reshape(-1, *nodes.shape[values.ndim - 1 :])
        squares = np.zeros(len(nodes))
        for axis in range(len(self.shape)):
            rows = (slice(None) if k == axis else x.unknown_nodes for k, x in enumerate(self.lines))
            differences = np.diff(nodes[:, *rows], axis=axis + 1) ** 2
            for side in self.flux_sides:
                if side.axis != axis:
                    differences[:, *side.layer] /= 2
            squares += differences.reshape(len(nodes), -1).sum(axis=1)
        scale = self.step ** (len(self.shape) / 2 - 1)
        return np.asarray(scale * np.sqrt(squares).reshape(values.shape[:-1]))


def _last_axes(parts: Iterable[slice]) -> tuple[EllipsisType | slice, ...]:
    """Return the index that applies the slices to the last axes of an array."""
    return ..., *parts
