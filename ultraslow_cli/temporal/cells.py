"""Integrals of the derivative's kernel over mesh cells, from which schemes make weights."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.temporal.mesh import Mesh


@dataclass(frozen=True)
class Cells:
    """Consecutive cells [s_{i-1}, s_i] (columns) as seen from several steps (rows).

    `moment(k)[n, i]` is ∫ K(s* - r) (r - m_i)^k dr / Δ_i^(k+1) over cell i, with midpoint m_i
    and width Δ_i, where K(z) = z^-α / Γ(1-α) and s* is the point at which the row's step
    imposes the equation. A cell that lies after s* has no moments. Of a cell that contains s*
    only moment 0 is set, taken up to s*.
    """

    alpha: float
    mesh: Mesh
    steps: Array
    """The step n ≥ 1 of each row, as a column vector."""
    index: Array
    """The number i ≥ 1 of each cell."""
    widths: Array
    moment: Callable[[int], Array]


def kernel_cells(alpha: float, mesh: Mesh, share: float, steps: range, first: int) -> Cells:
    """The cells from `first` to the last of `steps`, under the kernel z^-α / Γ(1-α)."""
    rows = np.arange(steps.start, steps.stop)[:, None]
    index = np.arange(first, steps.stop)
    widths = mesh.widths(index)
    elapsed = mesh.widths(rows, share)
    current = index == rows
    complete = index <= rows if share == 1 else index < rows
    # Summing widths backwards from s* keeps short distances accurate late in a long mesh.
    lengths = np.where(index < rows, widths, current * elapsed)
    far = np.cumsum(lengths[:, ::-1], axis=1)[:, ::-1][complete]
    width = np.broadcast_to(widths, complete.shape)[complete]
    middle = far - width / 2
    ratio = width / (2 * middle)
    kernel = middle**-alpha / math.gamma(1 - alpha)

    def moment(k: int) -> Array:
        result = np.zeros(complete.shape)
        result[complete] = kernel * _unit_moment(alpha, k, ratio) / 2**k
        if k == 0 and share < 1:
            partial = elapsed ** (1 - alpha) / mesh.widths(rows)
            result[current] = partial[:, 0] / math.gamma(2 - alpha)
        return result

    return Cells(alpha, mesh, rows, index, widths, moment)


def _unit_moment(alpha: float, k: int, ratio: Array) -> Array:
    """½ ∫ (1 - ρx)^-α x^k dx over [-1, 1], for 0 < ρ ≤ 1.

    The closed form cancels as ρ → 0, so far cells take the series about the midpoint.
    """
    result = _series(alpha, k, ratio, terms=5)
    (near,) = np.nonzero(ratio > 0.025)
    ratio = ratio[near]
    values = _series(alpha, k, ratio, terms=14)
    nearest = ratio > 0.26
    rho = np.minimum(ratio[nearest], 1.0)
    with np.errstate(divide="ignore"):
        gap = np.log((1 - rho) / (1 + rho))
    total = np.zeros_like(rho)
    for j in range(k + 1):
        power = j + 1 - alpha
        total -= (-1) ** j * math.comb(k, j) * (1 + rho) ** power * np.expm1(power * gap) / power
    values[nearest] = total / (2 * rho ** (k + 1))
    result[near] = values
    return result


def _series(alpha: float, k: int, ratio: Array, terms: int) -> Array:
    coefficients, binomial = [], 1.0
    for j in range(2 * terms):
        if (j + k) % 2 == 0:
            coefficients.append(binomial / (j + k + 1))
        binomial *= (alpha + j) / (j + 1)
    return parity_series(coefficients, ratio, odd=k % 2 == 1)


def parity_series(coefficients: list[float], x: Array, *, odd: bool) -> Array:
    """Σ c_j x^(2j), times x if `odd`."""
    square = x * x
    total = np.full(x.shape, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total *= square
        total += coefficient
    return total * x if odd else total
