"""Integrals of the kernel of the fractional derivative over the cells of a time mesh.

These integrals are called moments. A scheme in time combines them into its weights.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.temporal.kernel import STEADY, Kernel, TermValues
from ultraslow_cli.temporal.mesh import Instants, Mesh
from ultraslow_cli.temporal.past_cells import PastCells

_NO_TERMS = STEADY.at(np.zeros(1))


@dataclass(frozen=True)
class Cells:
    """Consecutive cells [s_{i-1}, s_i] of a time mesh, and their moments for several steps.

    Here s = log(t/t0), or s = t - t0 for the Caputo derivative. `moment(k)` returns a matrix with a
    row for each step and a column for each cell. Its entries are

        ∫ K(s* - r) (r - m_i)^k dr / Δ_i^(k+1),   integrated over cell i.

    Cell i has the midpoint m_i and the width Δ_i, and s* is the point at which the step imposes the
    equation. The kernel is K(z) = z^-α / Γ(1-α), or a weighted sum of such terms.

    All moments of a cell that lies after s* are zero. If s* lies strictly inside a cell, moment 0
    of that cell is integrated up to s*, and its higher moments are zero.
    """

    alpha: float
    mesh: Mesh
    steps: Array
    """The step n ≥ 1 of each row, as a column vector."""
    index: Array
    """The number i ≥ 1 of each cell."""
    widths: Array
    """The width Δ_i = s_i - s_{i-1} of each cell."""
    moment: Callable[[int], Array]
    terms: TermValues = _NO_TERMS
    """The orders and weights of the terms in time, at the point s* of each step."""


class _CellsWithoutAlpha(Cells):
    """The `Cells` for an operator other than a single D^α. Reading `alpha` raises an error.

    A scheme that computed its weights from one α would solve a different equation.
    """

    @property
    def alpha(self) -> float:
        raise SolveError("its weights use `cells.alpha`, and `problem.terms` has no single α")

    @alpha.setter
    def alpha(self, _: float) -> None:
        pass


def cells_of(
    kernel: Kernel,
    mesh: Mesh,
    steps: Array,
    index: Array,
    moment: Callable[[int], Array],
    terms: TermValues = _NO_TERMS,
) -> Cells:
    """Create `Cells` whose `alpha` can be read only if the kernel is that of a single D^α."""
    cells_class = Cells if kernel.is_single else _CellsWithoutAlpha
    return cells_class(kernel.highest, mesh, steps, index, mesh.widths(index), moment, terms)


def kernel_cells(kernel: Kernel, mesh: Mesh, at: Instants, first: int) -> Cells:
    """Return the time cells with the integrals (moments) of the kernel for the steps `at`.

    The cells run from number `first` to the cell of the last step. If the kernel varies in time,
    each step uses the kernel at the time s* at which it imposes the equation.
    """
    from scipy.special import rgamma

    rows, index = at.steps[:, None], np.arange(first, at.steps[-1] + 1)
    widths, elapsed = mesh.widths(index), mesh.widths(at.steps, at.sigma)
    is_current, is_past = index == rows, index < rows
    # Distances from s* are sums of widths. A difference of two nodes would lose digits when the
    # distance is short and the nodes are large.
    lengths = np.where(is_past, widths, is_current * elapsed[:, None])
    start_distance = np.cumsum(lengths[:, ::-1], axis=1)[:, ::-1][is_past]
    width = np.broadcast_to(widths, is_past.shape)[is_past]
    midpoint_distance = start_distance - width / 2
    ratio = width / (2 * midpoint_distance)
    orders, weights = terms = kernel.at(at.points)
    # Each past cell of each step needs that step's terms. A single column serves all of them.
    alphas, factors = (
        x if x.shape[1] == 1 else np.repeat(x, at.steps - first, axis=1)
        for x in (orders, weights * rgamma(1 - orders))
    )
    kernel_values = factors * np.exp(-alphas * np.log(midpoint_distance))
    current_moments = (
        weights * rgamma(2 - orders) * elapsed ** (1 - orders) / widths[-len(elapsed) :]
    )
    past_cells = PastCells(alphas, kernel_values, ratio)

    def moment(k: int) -> Array:
        moments = np.zeros(is_past.shape)
        moments[is_past] = past_cells.moment(k) / 2**k
        if k == 0:
            moments[is_current] = current_moments.sum(axis=0)
        else:
            moments[is_current] = (current_moments * _current_cell_moment(orders, k)).sum(
                axis=0
            ) * (at.sigma == 1)
        return moments

    return cells_of(kernel, mesh, rows, index, moment, terms)


def first_cell(kernel: Kernel, at: Instants) -> Cells:
    """Return only the first time cell, with the integrals (moments) of the kernel over it.

    The kernel must not vary in time, and the steps `at` must have σ = 1. The cost does not depend
    on the number of cells between the first cell and these steps.
    """
    from scipy.special import rgamma

    mesh, index, terms = at.mesh, np.array([1]), kernel.at(at.points)
    if at.steps[0] == 1:
        cells = kernel_cells(kernel, mesh, at, 1)
        return cells_of(kernel, mesh, cells.steps, index, lambda k: cells.moment(k)[:, :1], terms)
    half_width = mesh.widths(index) / 2
    distance = at.points - half_width
    kernel_values = terms.weights * rgamma(1 - terms.orders) * distance**-terms.orders
    past_cells = PastCells(terms.orders, kernel_values, half_width / distance)

    def moment(k: int) -> Array:
        return np.asarray(past_cells.moment(k)[:, None] / 2**k)

    return cells_of(kernel, mesh, at.steps[:, None], index, moment, terms)


def _current_cell_moment(alphas: Array, k: int) -> Array:
    """Return (1 - α) ∫ z^-α (½ - z)^k dz over [0, 1].

    This is moment k divided by moment 0 (see `Cells`), for a cell at whose end the equation is
    imposed. The factor 1 - α keeps it finite at α = 1.
    """
    total = np.full(alphas.shape, 0.5**k)
    for j in range(1, k + 1):
        total += (-1) ** j * math.comb(k, j) * 0.5 ** (k - j) * (1 - alphas) / (j + 1 - alphas)
    return total
