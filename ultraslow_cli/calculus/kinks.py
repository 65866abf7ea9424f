"""This module finds the kinks of a formula: points inside an interval where it is not smooth.

A kink can only be at a zero of a switching function, such as g in abs(g), or f - g in max(f, g).
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import cached
from ultraslow_cli.calculus.quadrature import tanh_sinh
from ultraslow_cli.formulas.differentiation import differentiate
from ultraslow_cli.formulas.expression import Node, Values, call, number, sample, walk

_MAX_EXAMINED_ROOTS = 8
"""The exponent of a kink is estimated at no more than this many roots of each function."""
_MAX_ROOTS = 64
"""Further roots of a function are ignored. Their kinks then show in the quadrature's error."""
_STENCILS = np.outer([1, 0.5], np.arange(5) - 1.7)
"""Five offsets from a kink, at two step sizes.

They are not symmetric about the kink, so that they detect odd terms as well as even ones.
"""


class Kink(NamedTuple):
    """A term that behaves like |variable - place|^exponent.

    The exponent is 0 for a jump and 1 for a corner. Sorting puts the kink with the smallest
    exponent first.
    """

    exponent: float
    variable: str
    place: float


@cached(maxsize=1024, clear_for_timing=False)
def may_have_kinks(node: Node) -> bool:
    """Return False if the formula has only operations that are smooth everywhere."""
    return any(any(_switching_functions(node, variable)) for variable in node.names)


def kinks_along(
    node: Node, variable: str, interval: tuple[float, float], others: Values
) -> list[Kink]:
    """Return the kinks of a formula along one variable.

    The other variables are fixed at the values `others`. Exponents of 3.5 or more are ignored.
    """
    (a, b), points = interval, _search_points(interval)
    kinks = []
    for switch in dict.fromkeys(_switching_functions(node, variable)):
        # A switching function may touch zero without crossing it. Its derivative then has a root.
        for curve in (switch, differentiate(switch, variable)):
            for place in _roots(curve, variable, points, others)[:_MAX_EXAMINED_ROOTS]:
                near = place + 1e-3 * min(place - a, b - place) * _STENCILS
                values, line = (sample(node, {**others, variable: x}) for x in (near, points))
                noise = 1e-12 * np.abs(line).max(where=np.isfinite(line), initial=0)
                if (exponent := _estimate_exponent(values, noise)) < 3.5:
                    kinks.append(Kink(max(0.0, round(exponent, 2)), variable, place))
    return kinks


def piece_edges(nodes: Iterable[Node], variable: str, interval: tuple[float, float]) -> Array:
    """Return the ends of the interval and the possible kinks of the formulas in it, sorted."""
    edges, points = list(interval), _search_points(interval)
    for switch in dict.fromkeys(
        each for node in nodes for each in _switching_functions(node, variable)
    ):
        if switch.names != {variable}:  # The position of this kink depends on another variable.
            continue
        # Both zeros of a narrow bump can lie between two search points. Adding its peak to the
        # points separates them.
        peaks = np.array(_roots(differentiate(switch, variable), variable, points, {}))
        heights, line = (np.abs(sample(switch, {variable: x})) for x in (peaks, points))
        touches = peaks[heights <= 1e-14 * line.max(where=np.isfinite(line), initial=0)]
        for place in (*_roots(switch, variable, np.union1d(points, peaks), {}), *touches):
            if np.abs(np.subtract(edges, place)).min() > 1e-9 * (interval[1] - interval[0]):
                edges.append(place)
    return np.sort(edges)


def _search_points(interval: tuple[float, float]) -> Array:
    """Return points inside the interval that cluster towards its ends."""
    (a, b), fractions = interval, tanh_sinh(128).nodes
    return np.asarray(a + (b - a) * fractions[(fractions > 1e-6) & (fractions < 1 - 1e-6)])


def _switching_functions(node: Node, variable: str) -> Iterator[Node]:
    """Yield each formula g such that the given formula may have a kink where g = 0."""
    for part in walk(node, lambda part: part.args and variable in part.names):
        first, last = part.args[0], part.args[-1]
        if part.op in ("min", "max"):
            yield first + number(-1) * last
        elif part.op == "round down":
            yield call("sin", number(math.pi) * first)
        elif part.op in ("abs", "sign", "sqrt", "/", "log") or (
            part.op == "^" and (last.names or last.value % 1)
        ):
            yield last if part.op == "/" else first


def _roots(curve: Node, variable: str, points: Array, others: Values) -> list[float]:
    """Locate by bisection the sign changes of the formula between neighbouring points."""

    def is_positive(x: Array) -> Array:
        return sample(curve, {**others, variable: x}) > 0

    signs = is_positive(points)
    changes = np.flatnonzero(signs[1:] != signs[:-1])[:_MAX_ROOTS]
    if changes.size == 0:
        return []
    low, high = points[changes], points[changes + 1]
    for _ in range(50):
        middle = (low + high) / 2
        root_is_right = is_positive(middle) == signs[changes]
        low, high = np.where(root_is_right, middle, low), np.where(root_is_right, high, middle)
    return list(map(float, high))


def _estimate_exponent(values: Array, noise: float) -> float:
    """Estimate γ in |x - c|^γ from five values at the step h, and five at the step h/2.

    The ratio of their fourth differences is 2^γ. Return infinity unless both exceed `noise`.
    """
    with np.errstate(all="ignore"):
        wide, narrow = np.abs(np.diff(values, 4)[:, 0])
    return math.log2(wide / narrow) if min(wide, narrow) > noise else math.inf
