"""Expression trees and their values. Nothing here executes text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.formulas.operations import OPERATIONS

Values: TypeAlias = Mapping[str, Array | float]


@dataclass(frozen=True)
class Node:
    """A `number`, a variable (no arguments), or an operation of `OPERATIONS`."""

    op: str
    args: tuple["Node", ...] = ()
    value: float = 0.0
    span: tuple[int, int] = field(default=(0, 0), compare=False)
    """Where it stands in the formula's text."""

    @cached_property
    def names(self) -> frozenset[str]:
        """The variables that it depends on."""
        if self.args or self.op == "number":
            return frozenset().union(*(arg.names for arg in self.args))
        return frozenset([self.op])

    @cached_property
    def _hash(self) -> int:
        # Of numbers only: a string's hash would differ in a process that receives the node.
        return hash((sum(self.op.encode()), self.value, self.args))

    def __hash__(self) -> int:
        return self._hash

    def __add__(self, other: "Node") -> "Node":
        return other if self == ZERO else self if other == ZERO else call("+", self, other)

    def __mul__(self, other: "Node") -> "Node":
        if ZERO in (self, other):
            return ZERO
        return other if self == ONE else self if other == ONE else call("*", self, other)

    def __pow__(self, other: "Node") -> "Node":
        return ONE if other == ZERO else self if other == ONE else call("^", self, other)


def number(value: float, span: tuple[int, int] = (0, 0)) -> Node:
    return Node("number", value=float(value), span=span)


ZERO, ONE = number(0), number(1)


def call(op: str, *args: Node, span: tuple[int, int] = (0, 0)) -> Node:
    """The operation on these arguments; its value, where they are numbers and it is finite."""
    node = Node(op, args, span=span)
    if all(arg.op == "number" for arg in args):
        value = evaluate(node, {})
        if np.isfinite(value):
            return number(float(value), span)
    return node


def evaluate(node: Node, values: Values) -> Array:
    """The node's value, which may be infinite or NaN; the variables broadcast."""
    with np.errstate(all="ignore"):
        return np.asarray(_evaluate(node, values))


def _evaluate(node: Node, values: Values) -> Array | float:
    if node.args:
        return OPERATIONS[node.op](*[_evaluate(arg, values) for arg in node.args])
    return node.value if node.op == "number" else values[node.op]


def sample(node: Node, values: Values) -> Array:
    """Like `evaluate`, in the full broadcast shape of the variables."""
    return np.broadcast_to(evaluate(node, values), np.broadcast(*values.values()).shape)


def substitute(node: Node, replacements: Mapping[str, Node]) -> Node:
    if not node.args:
        return replacements.get(node.op, node)
    return call(node.op, *(substitute(arg, replacements) for arg in node.args), span=node.span)


def first_not_finite(node: Node, values: Values) -> Node:
    """The innermost part of the node that is not finite at one point."""
    for arg in node.args:
        if arg.span != (0, 0) and not np.isfinite(evaluate(arg, values)):
            return first_not_finite(arg, values)
    return node
