"""The integrals of the kernel over time cells that end before the point s* of a step."""

import math

import numpy as np

from ultraslow_cli.arrays import Array

_FAR_RATIO, _FAR_TERMS = 0.025, 5
"""Up to this ratio ρ, this many terms of the series are exact to round-off."""
_NEAR_RATIO, _NEAR_TERMS = 0.26, 14
"""The same holds for this pair. For a larger ratio, the closed form is used."""
_EXPONENTS = np.arange(2.0 * _NEAR_TERMS)[:, None, None]
_LARGEST_RATIO = np.nextafter(1, 0)


class PastCells:
    """The integrals Σ K · ½ ∫ (1 - ρx)^-α x^k dx over [-1, 1], for a list of cells.

    The sum is over the terms of the kernel, which are the rows of `alphas` and `kernel_values`.
    `kernel_values` holds the value K of each term at the midpoint of each cell. `alphas` has a
    column for each cell, or one column for all. The `ratio` ρ < 1 is half the width of a cell
    divided by the distance from its midpoint to s*.

    The closed form loses digits by cancellation as ρ → 0. It is therefore used only for the cells
    nearest to s*, and the others use a Taylor series about the midpoint.
    """

    def __init__(self, alphas: Array, kernel_values: Array, ratio: Array) -> None:
        self._alphas, self._kernel_values, self._ratio = alphas, kernel_values, ratio
        (self._near,) = (ratio > _FAR_RATIO).nonzero()
        near_ratio = ratio[self._near]
        self._nearest = self._near[near_ratio > _NEAR_RATIO]
        self._far_powers = _even_powers(ratio, _FAR_TERMS)
        self._near_powers = _even_powers(near_ratio, _NEAR_TERMS)
        self._far_binomials = self._near_binomials = _binomials(self._alphas_of(self._near))
        if alphas.shape[1] != 1:
            self._far_binomials = _binomials(alphas, _FAR_TERMS)

    def moment(self, k: int) -> Array:
        by_term = _series(self._far_binomials, self._far_powers, k)
        if self._near.size:
            by_term[:, self._near] = _series(self._near_binomials, self._near_powers, k)
        if k % 2:
            by_term *= self._ratio
        if self._nearest.size:
            nearest = self._nearest
            by_term[:, nearest] = _closed_form(self._alphas_of(nearest), self._ratio[nearest], k)
        by_term *= self._kernel_values
        return np.asarray(by_term[0] if len(by_term) == 1 else by_term.sum(axis=0))

    def _alphas_of(self, cells: Array) -> Array:
        return self._alphas if self._alphas.shape[1] == 1 else self._alphas[:, cells]


def _even_powers(x: Array, count: int) -> Array:
    """Return the rows 1, x², x⁴, ..., with `count` rows in all."""
    powers, known, factor = np.empty((count, len(x))), 1, x
    powers[0] = 1
    while known < count:
        new, factor = min(known, count - known), factor * factor
        np.multiply(powers[:new], factor, out=powers[known : known + new])
        known += new
    return powers


def _binomials(alphas: Array, terms: int = _NEAR_TERMS) -> Array:
    """Return binom(α + j - 1, j) for j < 2·terms, with j as the first index."""
    factors = np.ones((2 * terms, *alphas.shape))
    factors[1:] = (alphas + _EXPONENTS[: 2 * terms - 1]) / _EXPONENTS[1 : 2 * terms]
    return factors.cumprod(axis=0)


def _series(binomials: Array, even_powers: Array, k: int) -> Array:
    """Return the series of the integral for each term and cell, without a factor ρ if k is odd.

    The integral is Σ binom(α + j - 1, j) ρ^j / (j + k + 1), over the j for which j + k is even.
    """
    used = slice(k % 2, 2 * len(even_powers), 2)
    coefficients = binomials[used] / (_EXPONENTS[used] + (k + 1))
    if coefficients.shape[2] == 1:
        return np.asarray(coefficients[..., 0].T @ even_powers)
    return np.asarray(np.einsum("jtc,jc->tc", coefficients, even_powers))


def _closed_form(alphas: Array, ratio: Array, k: int) -> Array:
    """Return the integral for each term and cell, by substituting y = 1 - ρx in it."""
    from scipy.special import exprel

    rho = np.minimum(ratio, _LARGEST_RATIO)
    upper = 1 + rho
    log_ratio, total = np.log((1 - rho) / upper), 0.0
    for j in range(k + 1):
        power = j + 1 - alphas
        total -= (-1) ** j * math.comb(k, j) * upper**power * exprel(power * log_ratio)
    return np.asarray(total * log_ratio / (2 * rho ** (k + 1)))
