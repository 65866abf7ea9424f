"""Fractional centred differences for the fractional Laplacian in any dimension."""

import math

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import cached
from ultraslow_cli.spatial.stencil import Stencil, power_law_product

_LOG_STEP = 0.25
"""The step in log t of the trapezoid rule in `_from_heat_kernel`."""
_TIMES = np.exp(np.arange(-39, 36, _LOG_STEP))
"""The nodes t of that rule. This t is the time of the heat kernel, not that of the problem."""


class Centered(Stencil):
    """Fractional centred differences: any dimension, 0 < β ≤ 2, second order.

    The weights w_j are the Fourier coefficients of (Σ_i 4 sin²(θ_i/2))^(β/2), where the sum is over
    the axes. At β = 2 they are those of the classical Laplacian. In 1D they are

        w_j = (-1)^j Γ(β + 1) / (Γ(β/2 - j + 1) Γ(β/2 + j + 1)).

    The grid must be uniform, with the same step h along every axis. For β < 2, the order 2 needs a
    solution that is still smooth when it is extended by zero outside the domain.

    Sources: Hao, Zhang and Du, J. Comput. Phys. 424 (2021) 109851; Cai, Li and Wang, "Two kinds of
    numerical algorithms for ultra-slow diffusion equations", section 2.4.
    """

    name = "centered"
    description = "fractional centred differences"

    def weights(self, beta: float, shape: tuple[int, ...]) -> Array:
        q = beta / 2
        if len(shape) > 1:
            return _from_heat_kernel(q, shape)
        centre = math.gamma(beta + 1) / math.gamma(q + 1) ** 2
        return centre * power_law_product(beta + 1, q, shape[0])

    def partial_sums(self, beta: float, count: int) -> Array:
        return self.weights(beta, (count,)) * (1 - 2 * np.arange(count) / beta)


def _from_heat_kernel(q: float, shape: tuple[int, ...]) -> Array:
    """Compute the weights for β = 2q in two or more dimensions from the lattice heat kernel G.

    The weight of the offset j = (j_1, ..., j_d) is

        w_j = ∫ (Π_i G_{j_i}(t) - δ_j) t^(-1-q) dt / Γ(-q),   integrated over t > 0,

    where δ_j is 1 for j = 0 and 0 otherwise. The trapezoid rule in log t evaluates it to round-off.
    An FFT of the symbol would have aliasing errors.
    """
    d = len(shape)
    if q == 1:
        weights, centre, neighbour = np.zeros(shape), 2.0 * d, -1.0
    else:
        factor = _LOG_STEP / math.gamma(-q)
        quadrature_weights = factor * _TIMES**-q
        # Below the first node and above the last one, the integrand is a power of t. The missing
        # terms of the trapezoid rule are therefore geometric series, which are summed here.
        lower_tail = quadrature_weights[0] * _TIMES[0] / math.expm1((1 - q) * _LOG_STEP)
        upper_tail = quadrature_weights[-1] / math.expm1(q * _LOG_STEP)
        kernel = _heat_kernel(max(shape))
        partial_product = quadrature_weights
        for n in shape[:-1]:
            partial_product = partial_product[..., None, :] * kernel[:n]
        weights = partial_product @ kernel[: shape[-1]].T
        centre = (
            quadrature_weights @ np.expm1(d * _log_central_value(kernel[0]))
            - 2 * d * lower_tail
            - upper_tail
        )
        neighbour = lower_tail
    weights[(0,) * d] = centre
    for axis in range(d):
        weights[tuple(slice(1, 2) if i == axis else 0 for i in range(d))] += neighbour
    return weights


def _log_central_value(g0: Array) -> Array:
    """Return log G_0(t) at the times `_TIMES`, given the values `g0` of the heat kernel G_0.

    For small t, G_0 is close to 1 and its logarithm would lose digits. The Taylor series of the
    Bessel function I_0 is used there.
    """
    t = np.minimum(_TIMES, 0.5)
    series = t**2 * np.polyval([1 / math.factorial(k) ** 2 for k in range(11, 0, -1)], t**2)
    return np.where(_TIMES < 0.5, np.log1p(series) - 2 * t, np.log(g0))


@cached(maxsize=8, clear_for_timing=True)
def _heat_kernel(count: int) -> Array:
    """Return the heat kernel of the 1D lattice, G_j(t) = exp(-2t) I_j(2t).

    I_j is the modified Bessel function. There is a row for each j < count and a column for each t
    in `_TIMES`. Negligible entries are left at zero.
    """
    from scipy.special import ive

    j, z = np.broadcast_arrays(np.arange(float(count))[:, None], 2 * _TIMES)
    kernel = np.zeros(j.shape)
    large = z > 1e4
    needed = ~large & (j < 10 * np.sqrt(z) + np.where(z < 1e-3, 7, 25))
    kernel[needed] = ive(j[needed], z[needed])
    # For large z, use Debye's asymptotic expansion of I_j(z). It is written in r = hypot(j, z), so
    # that it also holds at j = 0.
    j, z = j[large], z[large]
    r = np.hypot(j, z)
    p = (j / r) ** 2
    u1 = (3 - 5 * p) / 24
    u2 = (81 - p * (462 - 385 * p)) / 1152
    u3 = (30375 - p * (369603 - p * (765765 - 425425 * p))) / 414720
    leading = np.exp(j**2 / (r + z) - j * np.arcsinh(j / z)) / np.sqrt(2 * np.pi * r)
    kernel[large] = leading * (1 + (u1 + (u2 + u3 / r) / r) / r)
    return kernel
