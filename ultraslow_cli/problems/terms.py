"""A problem's source as a sum of products of time factors and profiles, on no particular grid."""

from functools import lru_cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.formulas.expression import ZERO, Node, number
from ultraslow_cli.formulas.separation import separate
from ultraslow_cli.problems import caputo, cross
from ultraslow_cli.problems.caputo import InTime
from ultraslow_cli.problems.problem import Problem
from ultraslow_cli.spatial.grid import AXES

Sum: TypeAlias = tuple[tuple[float, Node], ...]
"""Formulas with weights. They are added last, so that each is integrated on its own, and once."""


class TimeFactor(NamedTuple):
    parts: tuple[tuple[float, InTime], ...]
    accuracy: float = 0.0


class Profile(NamedTuple):
    """A function of space, or the operator applied to it."""

    parts: Sum
    operated: bool = False
    accuracy: float = 0.0
    """What the sum of products leaves out of the source, as a share of it."""


Terms: TypeAlias = tuple[tuple[TimeFactor, ...], tuple[Profile, ...]]


@lru_cache(maxsize=1024)
def source_terms(problem: Problem) -> Terms | None:
    """The source as a sum of products, or None where it is not separable."""
    if not problem.derives_source:
        return plain_terms(problem, problem.source or ZERO)
    exact, span = problem.exact or ZERO, problem.clock.span
    pairs, accuracy = _pairs(problem, exact), 0.0
    if pairs is None:
        if (found := cross.time_from_space(exact, problem.domain, span)) is None:
            return None
        times, spaces = (
            _sums(found.times, found.time_weights),
            _sums(found.spaces, found.space_weights),
        )
        pairs = list(zip(times, spaces, strict=True))
        accuracy = max(found.gaps.of_order(problem.beta), found.slope_gap)
    # Each pair T(s)·X(x) gives a product for each term of the equation.
    terms = [(_plain(time), Profile(space, True, accuracy)) for time, space in pairs]
    terms += [(_derivative(problem, time), Profile(space)) for time, space in pairs]
    return tuple(time for time, _ in terms), tuple(profile for _, profile in terms)


def plain_terms(problem: Problem, node: Node) -> Terms | None:
    """A formula as a sum of products, if it is written as one."""
    if (pairs := _pairs(problem, node)) is None:
        return None
    return tuple(_plain(time) for time, _ in pairs), tuple(Profile(space) for _, space in pairs)


def side_by_side(times: tuple[TimeFactor, ...], s: Array) -> Array:
    """A row for each clock value, and a column for each time factor."""
    values = {part: part.values(s)[:, 0] for part in {p for time in times for _, p in time.parts}}
    columns = [sum(weight * values[part] for weight, part in time.parts) for time in times]
    return np.column_stack([np.empty((len(s), 0)), *columns])


@lru_cache(maxsize=1024)
def _pairs(problem: Problem, node: Node) -> list[tuple[Sum, Sum]] | None:
    terms = separate(node, ["s", AXES], problem.probe())
    return None if terms is None else [(((1.0, time),), ((1.0, space),)) for time, space in terms]


def _sums(nodes: tuple[Node, ...], weights: Array) -> list[Sum]:
    return [
        tuple((weight, node) for weight, node in zip(column, nodes, strict=True) if weight)
        for column in weights.T.tolist()
    ]


def _plain(time: Sum) -> TimeFactor:
    return TimeFactor(tuple((weight, _values(node)) for weight, node in time))


def _derivative(problem: Problem, time: Sum) -> TimeFactor:
    parts = tuple((w, _caputo(node, number(problem.alpha), problem.clock.span)) for w, node in time)
    return TimeFactor(parts, sum(part.accuracy for _, part in parts))


@lru_cache(maxsize=4096)
def _values(node: Node) -> InTime:
    return InTime(partial(caputo.in_time, node, space={}))


@lru_cache(maxsize=4096)
def _caputo(node: Node, order: Node, span: float) -> InTime:
    return caputo.derivative(node, order, span, {})
