"""Operators that couple each node only to the nodes around it, such as -div(κ∇u) and b·∇u."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.conditions import along
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.operators import Operator

Offset: TypeAlias = tuple[int, ...]
"""The position of a neighbour relative to a node, with -1, 0 or 1 for each axis."""
_SHORT_ROW = 2048
"""Up to this many unknowns, one product with several vectors is faster than a product with each."""
_DIFFERENCE = np.array([-1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Differences(Operator):
    """The operator whose value at the node j is

        diagonal_j u_j + Σ_k couplings[k]_j (u_j - u_{j+k}),

    where k runs over offsets to neighbours. All arrays broadcast to the shape of the grid. Beyond
    the last unknown, u has the values that `Grid.padded` gives, with zero on the Dirichlet sides.
    `lift` gives the effect of other Dirichlet values.
    """

    grid: Grid
    couplings: Mapping[Offset, Array]
    is_symmetric: bool
    diagonal: Array | None = None

    @classmethod
    def diffusion(cls, grid: Grid, on_edges: Sequence[Array | float]) -> "Differences":
        """Return the conservative second-order stencil for -div(κ∇u).

        `on_edges` holds, for each axis, κ at the points of `Grid.edges`. At a Neumann or Robin side
        the result is the balance over the half cell, with no flux through the side.
        """
        couplings = {}
        for axis, kappa in enumerate(on_edges):
            scaled = np.asarray(kappa / grid.step**2)
            varies = scaled.ndim and scaled.shape[axis] > 1
            for direction, part in ((-1, slice(-1)), (1, slice(1, None))):
                offset = _unit_offset(grid, axis, direction)
                couplings[offset] = scaled[along(axis, part)] if varies else scaled
        return cls(grid, couplings, True)

    @classmethod
    def advection(cls, grid: Grid, velocity: Sequence[Array]) -> "Differences":
        """Return central differences for b·∇u, given each component of b at the unknowns."""
        couplings = {
            _unit_offset(grid, axis, direction): -direction * b / (2 * grid.step)
            for axis, b in enumerate(velocity)
            for direction in (-1, 1)
        }
        return cls(grid, couplings, False)

    @property
    def symmetric(self) -> bool:
        return self.is_symmetric

    def apply(self, u: Array) -> Array:
        if len(self.grid.shape) > 1:
            if self.grid.has_constant_mode and self.diagonal is None:
                u = u - u.mean()  # The rows sum to zero only up to round-off.
            bands, ghost_entries = self._sparse_parts
            result = np.asarray(bands @ u)
            if ghost_entries is not None:
                rows, entries = ghost_entries
                result[rows] += entries @ u
            return result
        # A matrix product has a round-off error of eps/h². Only in 1D can h be so small that this
        # matters, and taking the differences first avoids it.
        below, above = self._ghosts
        differences = np.correlate(u, _DIFFERENCE, "full")
        if below is not None:
            differences[0] -= u[below]
        if above is not None:
            differences[-1] += u[above]
        result = self.couplings[-1,] * differences[:-1]
        result -= self.couplings[1,] * differences[1:]
        return np.asarray(result if self.diagonal is None else result + self.diagonal * u)

    def apply_to_rows(self, rows: Array) -> Array:
        if len(self.grid.shape) == 1 or len(rows) == 1 or self.grid.size > _SHORT_ROW:
            return super().apply_to_rows(rows)
        if self.grid.has_constant_mode and self.diagonal is None:
            rows = rows - rows.mean(axis=1, keepdims=True)  # `apply` does the same.
        return np.asarray(self._compressed_rows @ rows.T).T

    @cached_property
    def _compressed_rows(self) -> Any:
        return self.matrix.tocsr()

    @cached_property
    def _ghosts(self) -> tuple[int | None, int | None]:
        return self.grid.lines[0].ghosts

    def lift(self, dirichlet: Array) -> Array:
        grid = self.grid
        total = np.zeros(grid.shape)
        padded = grid.padded(total.ravel(), dirichlet)
        # Only the unknowns next to a Dirichlet side get a contribution.
        for side in grid.dirichlet_sides:
            layer = np.zeros_like(total[side.layer])
            for offset, coupling in self.couplings.items():
                shifted = (slice(1 + k, 1 + k + n) for k, n in zip(offset, grid.shape, strict=True))
                if np.ndim(coupling):
                    coupling = coupling[side.layer]
                layer += coupling * padded[*shifted][side.layer]
            total[side.layer] = layer
        return total.ravel()

    @property
    def matrix(self) -> Any:
        """The operator as a sparse matrix."""
        from scipy.sparse import coo_array

        bands, ghost_entries = self._sparse_parts
        if ghost_entries is None:
            return bands
        rows, entries = ghost_entries[0], ghost_entries[1].tocoo()
        return bands + coo_array((entries.data, (rows[entries.row], entries.col)), bands.shape)

    @cached_property
    def _sparse_parts(self) -> tuple[Any, tuple[Array, Any] | None]:
        """The sparse matrix of the operator, split into a banded part and the rest.

        A product is fastest if the entries lie in a few bands. The rest consists of the couplings
        to ghost nodes. It is stored as the indices of its nonzero rows and a matrix of these rows.
        """
        return self._bands(), self._ghost_entries() if self.grid.conditions else None

    def _bands(self) -> Any:
        from scipy.sparse import dia_array

        shape = self.grid.shape
        strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        distances = {k: int(np.dot(k, strides)) for k in self.couplings}
        band_distances = list(dict.fromkeys([0, *distances.values()]))
        bands = np.zeros((len(band_distances), *shape))
        bands[0] = sum(self.couplings.values(), 0.0 if self.diagonal is None else self.diagonal)
        # SciPy stores each entry of a band at its column, which is the index of the neighbour.
        with_neighbour = {-1: slice(1, None), 0: slice(None), 1: slice(-1)}
        for offset, coupling in self.couplings.items():
            rows, columns = (tuple(with_neighbour[sign * k] for k in offset) for sign in (1, -1))
            band = bands[band_distances.index(distances[offset])]
            band[columns] -= np.broadcast_to(coupling, shape)[rows]
        return dia_array((bands.reshape(len(bands), -1), band_distances), (self.grid.size,) * 2)

    def _ghost_entries(self) -> tuple[Array, Any]:
        from scipy.sparse import csr_array

        grid = self.grid
        on_side = np.zeros(grid.shape, bool)
        for side in grid.sides:
            on_side[side.layer] = True
        rows, place = np.flatnonzero(on_side), np.array(np.nonzero(on_side))
        # This is the index of the unknown at each padded node, or -1 at a Dirichlet node.
        numbers = grid.padded(np.arange(1.0, grid.size + 1)).astype(int) - 1
        parts = []
        for offset, coupling in self.couplings.items():
            neighbour = place + np.array(offset)[:, None]
            columns = numbers[*(neighbour + 1)]
            is_outside = ((neighbour < 0) | (grid.shape <= neighbour.T).T).any(axis=0)
            (chosen,) = np.nonzero(is_outside & (columns >= 0))
            values = np.broadcast_to(coupling, grid.shape)[*place[:, chosen]]
            parts.append((-values, chosen, columns[chosen]))
        values, chosen, columns = map(np.concatenate, zip(*parts, strict=True))
        return rows, csr_array((values, (chosen, columns)), (len(rows), grid.size))

    def __add__(self, other: Operator) -> Any:
        if not isinstance(other, Differences):
            return super().__add__(other)
        couplings = dict(self.couplings)
        for offset, coupling in other.couplings.items():
            couplings[offset] = couplings.get(offset, 0.0) + coupling
        diagonals = [each.diagonal for each in (self, other) if each.diagonal is not None]
        diagonal = np.asarray(sum(diagonals)) if diagonals else None
        return Differences(self.grid, couplings, self.symmetric and other.symmetric, diagonal)

    def __rmul__(self, factor: Array | float) -> "Differences":
        row_factors = np.reshape(factor, self.grid.shape) if np.ndim(factor) else factor
        return replace(
            self,
            couplings={offset: row_factors * x for offset, x in self.couplings.items()},
            is_symmetric=self.symmetric and np.ndim(factor) == 0,
            diagonal=None if self.diagonal is None else row_factors * self.diagonal,
        )


def neighbour_offsets(grid: Grid) -> list[Offset]:
    """Return the offsets of all 3^d - 1 nodes around a node."""
    return [offset for offset in product((-1, 0, 1), repeat=len(grid.shape)) if any(offset)]


def _unit_offset(grid: Grid, axis: int, direction: int) -> Offset:
    return tuple(direction if k == axis else 0 for k in range(len(grid.shape)))
