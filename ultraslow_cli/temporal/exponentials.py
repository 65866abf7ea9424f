"""Approximation of the kernel by a sum of exponentials, which the fast history sum uses."""

import math

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.temporal.cells import Cells, cells_of
from ultraslow_cli.temporal.kernel import Kernel, TermValues
from ultraslow_cli.temporal.mesh import Mesh

_QUADRATURE_STEP = 0.25
_SLOW_RATE = 1e-8
"""If λ · farthest is below this, exp(-λz) is linear in z up to round-off. All such exponentials are
replaced by a combination of two: one with λ = 0 and one with λ at this limit.
"""
_MAX_EXPONENT = 300.0
"""Larger exponents are clipped to this. Their exponentials are negligible, and arithmetic with
subnormal numbers is slow.
"""


def decay(exponent: Array) -> Array:
    """Return exp(-exponent), with the exponent clipped to avoid underflow."""
    return np.asarray(np.exp(-np.minimum(exponent, _MAX_EXPONENT)))


class ExponentialSum:
    """An approximation K(z) ≈ Σ w exp(-λz) that is exact to round-off for nearest ≤ z ≤ farthest.

    It applies the trapezoid rule in x to the integral

        z^-α / Γ(1-α) = sin(πα)/π ∫ λ^(α-1) exp(-λz) dλ,   λ = exp(x - exp(-x)) / farthest.

    With this substitution the rule converges geometrically and needs few nodes at small λ. The
    `rates` λ are valid for every order α ≥ `lowest`, so only the weights w depend on the terms.
    """

    def __init__(self, lowest: float, nearest: float, farthest: float) -> None:
        x = _QUADRATURE_STEP * np.arange(
            math.floor(-math.log(40 / (lowest or 1)) / _QUADRATURE_STEP),
            math.ceil(math.log(40 * farthest / nearest) / _QUADRATURE_STEP) + 1,
        )
        self._farthest, self._log_rates = farthest, x - np.exp(-x)
        self._quadrature_weights = _QUADRATURE_STEP * (1 + np.exp(-x))
        rates = np.exp(self._log_rates)
        self._slow_rates = rates[rates < _SLOW_RATE] / _SLOW_RATE
        self.rates = np.concatenate([[0, _SLOW_RATE], rates[len(self._slow_rates) :]]) / farthest

    def weights(self, terms: TermValues) -> Array:
        """Return the weights w of the exponentials, with a row for each column of `terms`."""
        alphas, slow_count = terms.orders, len(self._slow_rates)
        sines = np.sin(np.pi * np.minimum(alphas, 1 - alphas)) / np.pi
        factors = terms.weights * sines * self._farthest**-alphas
        per_term = factors[..., None] * np.exp(alphas[..., None] * self._log_rates)
        weights = per_term.sum(axis=0) * self._quadrature_weights
        slow, fast = weights[:, :slow_count], weights[:, slow_count:]
        # The integral does not hold for the order 0, whose kernel is the constant 1.
        constant = slow @ (1 - self._slow_rates) + (terms.weights * (alphas == 0)).sum(axis=0)
        return np.column_stack([constant, slow @ self._slow_rates, fast])


def exponential_cells(kernel: Kernel, mesh: Mesh, rates: Array, index: Array) -> Cells:
    """Return the cells `index` with the moments of the kernels exp(-λz), one row for each rate λ.

    The distance z is measured back from the end of the last cell.
    """
    widths = mesh.widths(index)
    end_distances = np.append(np.cumsum(widths[:0:-1])[::-1], 0.0)
    damping = decay(np.outer(rates, end_distances))
    half_exponents = np.outer(rates, widths / 2)

    def moment(k: int) -> Array:
        return np.asarray(damping * _unit_moment(k, half_exponents) / 2**k)

    return cells_of(kernel, mesh, np.full((len(rates), 1), index[-1] + 1), index, moment)


def _unit_moment(k: int, z: Array) -> Array:
    """Return ½ ∫ exp(z(x - 1)) x^k dx over [-1, 1].

    For k ≥ 1 it uses integration by parts, or the Taylor series in z if z < 0.5.
    """
    if k == 0:
        z = np.maximum(z, 1e-300)
        return np.asarray(-np.expm1(-2 * z) / (2 * z))
    is_small = z < 0.5
    small, large, moments = z[is_small], z[~is_small], np.empty_like(z)
    square, series = small * small, np.zeros_like(small)
    for j in reversed(range(k % 2, 14, 2)):
        series *= square
        series += 1 / (math.factorial(j) * (j + k + 1))
    moments[is_small] = np.exp(-small) * (series * small if k % 2 else series)
    at_left_end, by_parts = decay(2 * large), np.zeros_like(large)
    for j in range(k + 1):
        by_parts = ((1 - (-1) ** j * at_left_end) / 2 - j * by_parts) / large
    moments[~is_small] = by_parts
    return moments
