"""Integrals of the derivative's kernel over mesh cells, from which schemes make weights."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.temporal.kernel import Kernel
from ultraslow_cli.temporal.mesh import Instants, Mesh


@dataclass(frozen=True)
class Cells:
    """Consecutive cells [s_{i-1}, s_i] (columns) as seen from several steps (rows).

    `moment(k)[n, i]` is ∫ K(s* - r) (r - m_i)^k dr / Δ_i^(k+1) over cell i, with midpoint m_i
    and width Δ_i, where K(z) = z^-α / Γ(1-α), or the sum of such terms, and s* is the point at
    which the row's step imposes the equation. A cell that lies after s* has no moments. Of a cell
    that contains s* only moment 0 is set, taken up to s*.
    """

    alpha: float
    mesh: Mesh
    steps: Array
    """The step n ≥ 1 of each row, as a column vector."""
    index: Array
    """The number i ≥ 1 of each cell."""
    widths: Array
    moment: Callable[[int], Array]


class _CellsOfTerms(Cells):
    """Weights that were made from one α would be those of another equation."""

    @property
    def alpha(self) -> float:
        raise SolveError("its weights use `cells.alpha`, and `problem.terms` has no single α")

    @alpha.setter
    def alpha(self, _: float) -> None:
        pass


def cells_of(
    kernel: Kernel, mesh: Mesh, steps: Array, index: Array, moment: Callable[[int], Array]
) -> Cells:
    kind = Cells if kernel.is_single else _CellsOfTerms
    return kind(kernel.highest, mesh, steps, index, mesh.widths(index), moment)


def kernel_cells(kernel: Kernel, mesh: Mesh, at: Instants, first: int) -> Cells:
    """The cells from `first` to the last of the steps, each row under its own step's kernel."""
    from scipy.special import rgamma

    rows, index = at.steps[:, None], np.arange(first, at.steps[-1] + 1)
    widths, elapsed = mesh.widths(index), mesh.widths(at.steps, at.sigma)
    current, past = index == rows, index < rows
    # Summing widths backwards from s* keeps short distances accurate late in a long mesh.
    lengths = np.where(past, widths, current * elapsed[:, None])
    far = np.cumsum(lengths[:, ::-1], axis=1)[:, ::-1][past]
    width = np.broadcast_to(widths, past.shape)[past]
    middle = far - width / 2
    ratio = width / (2 * middle)
    orders, weights = kernel.at(at.points)
    alphas, factors = (
        x if x.shape[1] == 1 else np.repeat(x, at.steps - first, axis=1)
        for x in (orders, weights * rgamma(1 - orders))
    )
    heights = factors * np.exp(-alphas * np.log(middle))
    own = weights * rgamma(2 - orders) * elapsed ** (1 - orders) / widths[-len(elapsed) :]

    def moment(k: int) -> Array:
        result = np.zeros(past.shape)
        result[past] = _past_moment(alphas, heights, k, ratio) / 2**k
        if k == 0:
            result[current] = own.sum(axis=0)
        else:
            result[current] = (own * _own_moment(orders, k)).sum(axis=0) * (at.sigma == 1)
        return result

    return cells_of(kernel, mesh, rows, index, moment)


def _own_moment(alphas: Array, k: int) -> Array:
    """(1 - α) ∫ z^-α (½ - z)^k dz over [0, 1], which has a limit at α = 1."""
    total = np.full(alphas.shape, 0.5**k)
    for j in range(1, k + 1):
        total += (-1) ** j * math.comb(k, j) * 0.5 ** (k - j) * (1 - alphas) / (j + 1 - alphas)
    return total


def _past_moment(alphas: Array, heights: Array, k: int, ratio: Array) -> Array:
    """The sum over the terms (rows) of height · ½ ∫ (1 - ρx)^-α x^k dx over [-1, 1], for ρ < 1.

    The closed form cancels as ρ → 0, so far cells take the series about the midpoint.
    """

    def only(cells: Array) -> tuple[Array, Array, int, Array]:
        return (
            alphas if alphas.shape[1] == 1 else alphas[:, cells],
            heights[:, cells],
            k,
            ratio[cells],
        )

    result = _series(alphas, heights, k, ratio, terms=5)
    (near,) = np.nonzero(ratio > 0.025)
    result[near] = _series(*only(near), terms=14)
    nearest = near[ratio[near] > 0.26]
    result[nearest] = _closed_form(*only(nearest))
    return result


def _closed_form(alphas: Array, heights: Array, k: int, ratio: Array) -> Array:
    from scipy.special import exprel

    rho = np.minimum(ratio, np.nextafter(1, 0))
    gap, total = np.log((1 - rho) / (1 + rho)), np.zeros(heights.shape)
    for j in range(k + 1):
        power = j + 1 - alphas
        total -= (-1) ** j * math.comb(k, j) * (1 + rho) ** power * gap * exprel(power * gap)
    return np.asarray((heights * total).sum(axis=0) / (2 * rho ** (k + 1)))


def _series(alphas: Array, heights: Array, k: int, ratio: Array, terms: int) -> Array:
    j = np.arange(2.0 * terms)[:, None, None]
    binomials = np.cumprod(np.where(j > 0, (alphas + j - 1) / np.maximum(j, 1), 1), axis=0)
    each = (binomials / (j + k + 1))[k % 2 :: 2]
    summed = each[..., 0] @ heights if alphas.shape[1] == 1 else (each * heights).sum(axis=1)
    return parity_series(summed, ratio, odd=k % 2 == 1)


def parity_series(coefficients: Array | list[float], x: Array, *, odd: bool) -> Array:
    """Σ c_j x^(2j), times x if `odd`."""
    square = x * x
    total = np.full(x.shape, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total *= square
        total += coefficient
    return total * x if odd else total
