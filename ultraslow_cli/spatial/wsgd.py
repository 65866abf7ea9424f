"""The weighted and shifted Grünwald formula for the Riesz derivative."""

import math

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.stencil import Stencil, power_law_product


class ShiftedGrunwald(Stencil):
    """Weighted and shifted Grünwald differences: 1D, 1 < β ≤ 2, second order.

    With g_k = (-1)^k binom(β, k), the one-sided weight of offset k is
    (β/2 g_{k+1} + (1 - β/2) g_k) / (2 cos(πβ/2)). Cai, Li and Wang, section 2.3.
    """

    name = "wsgd"
    dimensions = (1,)
    beta_above = 1.0

    def weights(self, beta: float, shape: tuple[int, ...]) -> Array:
        weights = _one_sided(beta, beta, shape[0])
        # The two sides overlap at offsets 0 and 1; factored, these stay accurate as β → 1.
        overlap = (beta - 1) * (beta + 2) * _scale(beta)
        weights[:2] = [-overlap, overlap * beta / 4][: shape[0]]
        return weights

    def partial_sums(self, beta: float, count: int) -> Array:
        sums = 2 * _one_sided(beta, beta - 1, count)
        sums[0] = self.weights(beta, (1,))[0]
        return sums


def _scale(beta: float) -> float:
    """1 / (2 cos(πβ/2))."""
    return -0.5 / math.sin(math.pi * (beta - 1) / 2)


def _one_sided(beta: float, order: float, count: int) -> Array:
    # g_k = -order · Π_{j=2..k} (1 - (order + 1)/j); the factor of j = 2 is kept apart
    # because it vanishes at order 1.
    g = power_law_product(order + 1, 2.0, count + 1)
    g[2:] = g[:-2] * order * (order - 1) / 2
    g[1] = -order
    return _scale(beta) * (beta / 2 * g[1:] + (1 - beta / 2) * g[:-1])
