"""Finds where a formula is not smooth inside an interval."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.formulas.differentiation import differentiate
from ultraslow_cli.formulas.expression import Node, Values, number, sample, walk
from ultraslow_cli.problems.quadrature import tanh_sinh

_MOST_PLACES = 8
_STENCILS = np.outer([1, 0.5], np.arange(5) - 1.7)
"""Lopsided about the place, so that odd terms show as well as even ones."""


class Kink(NamedTuple):
    """A term like |variable - place|^exponent: 0 is a jump, 1 a corner."""

    exponent: float
    variable: str
    place: float


def roughest(
    node: Node, variable: str, interval: tuple[float, float], others: Values
) -> Kink | None:
    """The worst kink along one variable, with the others at the given values."""
    a, b = interval
    shares = tanh_sinh(128).nodes
    points = a + (b - a) * shares[(shares > 1e-6) & (shares < 1 - 1e-6)]
    found = []
    for switch in dict.fromkeys(_switches(node, variable)):
        # A switch may cross zero, or only touch it.
        for curve in (switch, differentiate(switch, variable)):
            for place in _roots(curve, variable, points, others):
                near = place + 1e-3 * min(place - a, b - place) * _STENCILS
                values, line = (sample(node, {**others, variable: x}) for x in (near, points))
                noise = 1e-12 * np.abs(line).max(where=np.isfinite(line), initial=0)
                if (exponent := _exponent(values, noise)) < 3.5:
                    found.append(Kink(max(0.0, round(exponent, 2)), variable, place))
    return min(found, default=None)


def _switches(node: Node, variable: str) -> Iterator[Node]:
    """The parts at whose zeros an operation is not smooth."""
    for part in walk(node, lambda part: part.args and variable in part.names):
        first, last = part.args[0], part.args[-1]
        if part.op in ("min", "max"):
            yield first + number(-1) * last
        elif part.op in ("abs", "sign", "sqrt", "/", "log") or (
            part.op == "^" and (last.names or last.value % 1)
        ):
            yield last if part.op == "/" else first


def _roots(curve: Node, variable: str, points: Array, others: Values) -> list[float]:
    def above(x: Array) -> Array:
        return sample(curve, {**others, variable: x}) > 0

    signs = above(points)
    changes = np.flatnonzero(signs[1:] != signs[:-1])[:_MOST_PLACES]
    low, high = points[changes], points[changes + 1]
    for _ in range(50 * bool(changes.size)):
        middle = (low + high) / 2
        beyond = above(middle) == signs[changes]
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    return list(map(float, high))


def _exponent(values: Array, noise: float) -> float:
    """How a fourth difference scales, from five values at each of two steps."""
    with np.errstate(all="ignore"):
        wide, narrow = np.abs(np.diff(values, 4)[:, 0])
    return math.log2(wide / narrow) if min(wide, narrow) > noise else math.inf
