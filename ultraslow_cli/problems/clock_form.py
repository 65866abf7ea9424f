"""Formulas in t, rewritten in the clock s.

A graded mesh starts at s = 1e-20 or less, where t equals t0 in doubles. So the parts of a
formula that are affine in t, and their logarithms, are reduced symbolically: `t - t0` and
`log(t/t0)` keep their digits however they are spelled.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from ultraslow_cli.problems.expression import Node, call, number
from ultraslow_cli.temporal.mesh import Clock

_S = Node("s")
_GROWTH = Node("expm1", (_S,))


class _Affine(NamedTuple):
    """constant + slope · atom, where the atom is s or exp(s) - 1."""

    constant: float
    slope: float
    atom: Node


def in_clock(node: Node, clock: Clock) -> Node:
    if node.op == "t":
        slope, atom = (clock.start, _GROWTH) if clock.logarithmic else (1.0, _S)
        return number(clock.start) + number(slope) * atom
    if not node.args:
        return node
    node = call(node.op, *(in_clock(arg, clock) for arg in node.args), span=node.span)
    if node.names == {"s"} and (form := _affine(node)):
        return replace(number(form.constant) + number(form.slope) * form.atom, span=node.span)
    if node.op == "log" and (form := _affine(node.args[0])) and form.constant > 0:
        rest = call("log1p", number(form.slope / form.constant) * form.atom)
        return replace(number(math.log(form.constant)) + rest, span=node.span)
    return node


def _affine(node: Node) -> _Affine | None:
    if node in (_S, _GROWTH):
        return _Affine(0.0, 1.0, node)
    if node.op == "number":
        return _Affine(node.value, 0.0, _S)
    if node.op not in ("+", "*", "/", "log"):
        return None
    forms = [form for arg in node.args if (form := _affine(arg))]
    if len(forms) < len(node.args):
        return None
    a, b = forms[0], forms[-1]
    if node.op == "log":
        is_multiple_of_t = a.atom == _GROWTH and a.constant > 0 and _cancel(a.constant, -a.slope)
        return _Affine(math.log(a.constant), 1.0, _S) if is_multiple_of_t else None
    if node.op == "/":
        divisible = b.constant and not b.slope
        return _Affine(a.constant / b.constant, a.slope / b.constant, a.atom) if divisible else None
    if not a.slope:
        a, b = b, a
    if node.op == "*":
        return None if b.slope else _Affine(a.constant * b.constant, a.slope * b.constant, a.atom)
    if b.slope and a.atom != b.atom:
        return None
    constant = 0.0 if _cancel(a.constant, b.constant) else a.constant + b.constant
    return _Affine(constant, a.slope + b.slope, a.atom)


def _cancel(a: float, b: float) -> bool:
    return math.isclose(a, -b, rel_tol=1e-15)
