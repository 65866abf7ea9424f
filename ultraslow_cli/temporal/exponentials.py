"""The kernel z^-α / Γ(1-α) as a sum of exponentials."""

import math

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.temporal.cells import Cells, parity_series
from ultraslow_cli.temporal.mesh import Mesh

_STEP = 0.25
_UNDERFLOW = 300.0
"""Exponents are clipped here: such terms are nothing, and subnormal numbers are slow."""


def decay(exponent: Array) -> Array:
    return np.asarray(np.exp(-np.minimum(exponent, _UNDERFLOW)))


def exponential_sum(alpha: float, nearest: float, farthest: float) -> tuple[Array, Array]:
    """Rates λ and weights w with Σ w exp(-λz) = z^-α / Γ(1-α) to round-off on the range.

    The kernel is sin(πα)/π ∫ λ^(α-1) exp(-λz) dλ. The trapezoid rule in x, with
    λ = exp(x - exp(-x)) / farthest, converges geometrically and has a short slow tail.
    """
    x = _STEP * np.arange(
        math.floor(-math.log(40 / alpha) / _STEP),
        math.ceil(math.log(40 * farthest / nearest) / _STEP) + 1,
    )
    log_rates = x - np.exp(-x)
    weights = _STEP * (1 + np.exp(-x)) * np.exp(alpha * log_rates) * farthest**-alpha
    weights *= math.sin(math.pi * min(alpha, 1 - alpha)) / math.pi
    rates = np.exp(log_rates) / farthest
    # Terms this slow are linear in z to round-off, so one term stands for them all.
    slow = rates * farthest < 1e-8
    total = weights[slow].sum()
    mean_rate = weights[slow] @ rates[slow] / total
    return np.append(mean_rate, rates[~slow]), np.append(total, weights[~slow])


def exponential_cells(alpha: float, mesh: Mesh, rates: Array, index: Array) -> Cells:
    """The cells `index` under the kernels exp(-λz), a row for each rate, from their far end."""
    widths = mesh.widths(index)
    gaps = np.append(np.cumsum(widths[:0:-1])[::-1], 0.0)
    damping = decay(np.outer(rates, gaps))
    half = np.outer(rates, widths / 2)

    def moment(k: int) -> Array:
        return np.asarray(damping * _unit_moment(k, half) / 2**k)

    return Cells(alpha, mesh, np.full((len(rates), 1), index[-1] + 1), index, widths, moment)


def _unit_moment(k: int, z: Array) -> Array:
    """½ ∫ exp(z(x - 1)) x^k dx over [-1, 1]: by parts, or for small z by its series."""
    if k == 0:
        z = np.maximum(z, 1e-300)
        return np.asarray(-np.expm1(-2 * z) / (2 * z))
    small, large = np.minimum(z, 0.5), np.maximum(z, 0.5)
    coefficients = [1 / (math.factorial(j) * (j + k + 1)) for j in range(k % 2, 14, 2)]
    series = np.exp(-small) * parity_series(coefficients, small, odd=k % 2 == 1)
    far_end = decay(2 * large)
    by_parts = np.zeros_like(z)
    for j in range(k + 1):
        by_parts = ((1 - (-1) ** j * far_end) / 2 - j * by_parts) / large
    return np.where(z < 0.5, series, by_parts)
