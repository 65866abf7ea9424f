"""The kernel as a sum of exponentials."""

import math

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.temporal.cells import Cells, cells_of, parity_series
from ultraslow_cli.temporal.kernel import Kernel, TermValues
from ultraslow_cli.temporal.mesh import Mesh

_STEP = 0.25
_LINEAR = 1e-8
"""Slower exponentials are linear in z to round-off, so two of them stand for them all."""
_UNDERFLOW = 300.0
"""Exponents are clipped here: such terms are nothing, and subnormal numbers are slow."""


def decay(exponent: Array) -> Array:
    return np.asarray(np.exp(-np.minimum(exponent, _UNDERFLOW)))


class ExponentialSum:
    """Rates λ, and weights w with Σ w exp(-λz) = the kernel, to round-off on a range of z.

    A term's kernel is sin(πα)/π ∫ λ^(α-1) exp(-λz) dλ. The trapezoid rule in x, with
    λ = exp(x - exp(-x)) / farthest, converges geometrically and has a short slow tail.
    The rates serve every order from `lowest` up, so only the weights depend on the terms.
    """

    def __init__(self, lowest: float, nearest: float, farthest: float) -> None:
        x = _STEP * np.arange(
            math.floor(-math.log(40 / lowest) / _STEP),
            math.ceil(math.log(40 * farthest / nearest) / _STEP) + 1,
        )
        self._farthest, self._log_rates = farthest, x - np.exp(-x)
        self._rule = _STEP * (1 + np.exp(-x))
        rates = np.exp(self._log_rates)
        self._slow = rates[rates < _LINEAR] / _LINEAR
        self.rates = np.concatenate([[0, _LINEAR], rates[len(self._slow) :]]) / farthest

    def weights(self, terms: TermValues) -> Array:
        """A row for each of the terms' columns."""
        alphas, count = terms.orders, len(self._slow)
        sines = np.sin(np.pi * np.minimum(alphas, 1 - alphas)) / np.pi
        factors = terms.weights * sines * self._farthest**-alphas
        each = factors[..., None] * np.exp(alphas[..., None] * self._log_rates)
        weights = each.sum(axis=0) * self._rule
        slow, fast = weights[:, :count], weights[:, count:]
        return np.column_stack([slow @ (1 - self._slow), slow @ self._slow, fast])


def exponential_cells(kernel: Kernel, mesh: Mesh, rates: Array, index: Array) -> Cells:
    """The cells `index` under the kernels exp(-λz), a row for each rate, from their far end."""
    widths = mesh.widths(index)
    gaps = np.append(np.cumsum(widths[:0:-1])[::-1], 0.0)
    damping = decay(np.outer(rates, gaps))
    half = np.outer(rates, widths / 2)

    def moment(k: int) -> Array:
        return np.asarray(damping * _unit_moment(k, half) / 2**k)

    return cells_of(kernel, mesh, np.full((len(rates), 1), index[-1] + 1), index, moment)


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
