"""Integration with singular ends, and cheap evaluation of the integrals at many points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ultraslow_cli.arrays import Array

_DEGREE = 23
_CHEBYSHEV = chebyshev.chebpts2(_DEGREE + 1)
_FIT = np.linalg.inv(chebyshev.chebvander(_CHEBYSHEV, _DEGREE))


@dataclass(frozen=True)
class Rule:
    """Nodes and weights on (0, 1)."""

    nodes: Array
    weights: Array


@cache
def tanh_sinh(density: int) -> Rule:
    """The double exponential rule, for bounded integrands that are singular at either end."""
    x = np.arange(-round(3.2 * density), round(3.2 * density) + 1) / density
    y = np.pi / 2 * np.sinh(x)
    return Rule(1 / (1 + np.exp(-2 * y)), np.pi / 4 * np.cosh(x) / np.cosh(y) ** 2 / density)


def relative_gap(values: Array, reference: Array) -> float:
    """The largest difference, as a share of the largest reference value; infinite if NaN."""
    with np.errstate(all="ignore"):
        gap = float(np.abs(values - reference).max() / max(np.abs(reference).max(), 1e-300))
    return gap if np.isfinite(gap) else np.inf


def converged_rule(integrals: Callable[[Rule], Array], goal: float = 1e-13) -> tuple[Rule, float]:
    """The first rule within `goal` of a very dense one, and its distance from that.

    Two neighbouring rules could agree by both missing a narrow feature.
    """
    *densities, densest = 16, 24, 32, 48, 64, 128, 256, 512, 1024
    reference = integrals(tanh_sinh(densest))
    for density in densities:
        if (gap := relative_gap(integrals(tanh_sinh(density)), reference)) <= goal:
            return tanh_sinh(density), max(gap, 1e-15)
    return tanh_sinh(densest), gap


def at_many(function: Callable[[Array], Array], points: Array) -> Array:
    """function(points), for sorted points, by Chebyshev interpolation wherever that is exact.

    A run of points whose interpolant has not converged to round-off is halved, so the pieces
    shrink towards singularities, and short runs are evaluated outright.
    """
    pieces: dict[int, Array] = {}
    runs = [(0, len(points))]
    while runs:
        wanted = [
            points[i:j]
            if j - i <= 2 * _DEGREE
            else points[i] + (points[j - 1] - points[i]) * (_CHEBYSHEV + 1) / 2
            for i, j in runs
        ]
        parts = np.split(
            function(np.concatenate(wanted)), np.cumsum([len(w) for w in wanted[:-1]], dtype=int)
        )
        current, runs = runs, []
        for (i, j), values in zip(current, parts, strict=True):
            if j - i <= 2 * _DEGREE:
                pieces[i] = values
                continue
            series = _FIT @ values
            if np.abs(series[-4:]).max() <= 5e-14 * np.abs(values).max():
                x = 2 * (points[i:j] - points[i]) / (points[j - 1] - points[i]) - 1
                pieces[i] = chebyshev.chebvander(x, _DEGREE) @ series
            else:
                runs += [(i, (i + j) // 2), ((i + j) // 2, j)]
    return np.concatenate([pieces[i] for i in sorted(pieces)])
