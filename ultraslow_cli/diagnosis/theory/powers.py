"""Measure the exponent p with which a formula behaves like distance^p near t0 or the boundary."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import cached
from ultraslow_cli.formulas.expression import Node, sample
from ultraslow_cli.problems.problem import Problem, probe_points
from ultraslow_cli.spatial.grid import AXES, Box

WHOLE_POWERS = (0, 1, 2, 3)
"""The exponents of a smooth function. Without them, its lowest exponent is at least 4."""
SMOOTH_FROM = 3.8

_TIME_DISTANCES = 2.0 ** np.arange(-400, -3)
_SPACE_DISTANCES = 2.0 ** np.arange(-30, -3)
"""The distances at which formulas are sampled, as fractions of the interval in time or space.

Each distance is twice the one before.
"""
_NOISE = 1e-10
"""A term below this fraction of the formula's size may be a rounding error."""
_SAME_POWER = 4e-3


def power_at_start(problem: Problem, node: Node, ignored: tuple[float, ...] = ()) -> float:
    """Return the lowest exponent p of a term s^p in the formula, where s is log(t/t0) or t - t0.

    The exponents in `ignored` are skipped. Return infinity if there is no other.
    """
    if "s" not in node.names and 0 in ignored:
        return math.inf
    power = _power_at_start(problem.time_axis.span, problem.domain, node, ignored)
    return _rounded(power, problem.kernel.highest_at_start)


def powers_at_sides(
    problem: Problem, node: Node, ignored: tuple[float, ...] = ()
) -> Iterator[tuple[float, str]]:
    """Yield the formula's lowest exponent of the distance to each side, and a text like "x = 0"."""
    for power, side in _powers_at_sides(problem.time_axis.span, problem.domain, node, ignored):
        yield _rounded(power, problem.beta / 2), side


def powers_at_corners(problem: Problem, node: Node) -> Iterator[tuple[float, str]]:
    """Yield the formula's lowest non-integer exponent of the distance to each corner."""
    for corner in product(*map(_approaches, problem.domain)):
        ends, coordinates = zip(*corner, strict=True)
        approach = dict(zip(AXES, coordinates, strict=False))
        power = _lowest_power(problem.probe(), node, approach, WHOLE_POWERS)
        yield _rounded(power, 0), f"the corner ({', '.join(f'{end:g}' for end in ends)})"


@cached(maxsize=1024, clear_for_timing=False)
def _power_at_start(span: float, domain: Box, node: Node, ignored: tuple[float, ...]) -> float:
    approach = {"s": _TIME_DISTANCES[:, None] * min(span, 1)}
    return _lowest_power(probe_points(span, domain), node, approach, ignored)


@cached(maxsize=1024, clear_for_timing=False)
def _powers_at_sides(
    span: float, domain: Box, node: Node, ignored: tuple[float, ...]
) -> list[tuple[float, str]]:
    probe = probe_points(span, domain)
    return [
        (_lowest_power(probe, node, {name: coordinate}, ignored), f"{name} = {end:g}")
        for name, interval in zip(AXES, domain, strict=False)
        for end, coordinate in _approaches(interval)
    ]


def _approaches(interval: tuple[float, float]) -> list[tuple[float, Array]]:
    """Return each end of the interval with a column of coordinates that approach it."""
    a, b = interval
    distances = (b - a) * _SPACE_DISTANCES[:, None]
    return [(a, a + distances), (b, b - distances)]


def _lowest_power(
    probe: dict[str, Array], node: Node, approach: dict[str, Array], ignored: tuple[float, ...]
) -> float:
    """Return the lowest exponent of the distance δ in the formula f, apart from those in `ignored`.

    `approach` holds the coordinates that depend on δ, and `probe` gives the other coordinates.

    The difference f(2δ) - 2^p f(δ) removes the term δ^p and keeps every other power. The exponent
    is measured at the smallest δ at which the remainder is larger than round-off.
    """
    values = sample(node, probe | approach)
    typical = np.abs(np.append(values[-1], sample(node, probe)))
    noise = _NOISE * typical.max(where=np.isfinite(typical), initial=0)
    with np.errstate(all="ignore"):
        for power in ignored:
            values = values[1:] / 2**power - values[:-1]
        terms = np.abs(values).max(axis=1)
    shown = np.flatnonzero((terms[:-1] > noise) & np.isfinite(terms[:-1]) & (terms[1:] > 0))
    return math.log2(terms[shown[0] + 1] / terms[shown[0]]) if shown.size else math.inf


def _rounded(power: float, likely: float) -> float:
    """Return `likely` if the measured exponent is close to it, or else round to two decimals."""
    if not math.isfinite(power):
        return math.inf
    return likely if abs(power - likely) < _SAME_POWER else round(power, 2) + 0.0
