"""The Caputo derivative of a formula in the clock s."""

import math
from functools import lru_cache, partial, reduce

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.formulas.differentiation import differentiate
from ultraslow_cli.formulas.expression import (
    ZERO,
    Node,
    Values,
    call,
    number,
    sample,
    substitute,
    walk,
)
from ultraslow_cli.problems.quadrature import Rule, at_many, converged_rule

_FLAT = 1e-17
"""Below this share of s the kernel is constant to round-off."""


def in_time(node: Node, s: Array, space: Values) -> Array:
    """The node at the clocks `s` (leading axes) and the points `space` (one last axis)."""
    shape = np.broadcast(0, *space.values()).shape
    values = sample(node, {**space, "s": s.reshape(s.shape + (1,) * len(shape))})
    return values.reshape(*s.shape, -1)


@lru_cache(maxsize=1024)
def at_start(node: Node) -> Node:
    """The node at s = 0, taking a form such as s·log(s) as its limit."""
    start = substitute(node, {"s": ZERO})
    return substitute(node, {"s": number(1e-300)}) if _has_undefined_constant(start) else start


def _has_undefined_constant(node: Node) -> bool:
    return any(part.args and not part.names for part in walk(node))


def closed_form(node: Node, alpha: float) -> Node | None:
    """D^α of a sum of powers of s, of E_α(c·s^α), or of a linear combination of those."""
    if (powers := _powers(node)) is not None:
        if not all(0 <= p < 100 for p in powers):
            return None
        terms = (
            number(c * math.gamma(p + 1) / math.gamma(p + 1 - alpha))
            * Node("s") ** number(p - alpha)
            for p, c in powers.items()
            if p
        )
        return sum(terms, ZERO)
    if node.op == "mittag_leffler" and node.args[:2] == (number(alpha), number(1)):
        powers = _powers(node.args[2]) or {}
        return number(powers[alpha]) * node if set(powers) == {alpha} else None
    if node.op == "+" or (node.op == "*" and any(arg.op == "number" for arg in node.args)):
        parts = [
            arg if node.op == "*" and arg.op == "number" else closed_form(arg, alpha)
            for arg in node.args
        ]
        return call(node.op, parts[0], parts[1]) if parts[0] and parts[1] else None
    return None


def _powers(node: Node) -> dict[float, float] | None:
    """The node as {p: c} with Σ c·s^p, where that needs no expansion of a sum's power."""
    if node.op == "number":
        return {0.0: node.value}
    if node.op == "s":
        return {1.0: 1.0}
    if node.op == "sqrt":
        return _powers(Node("^", (node.args[0], number(0.5))))
    if node.op == "/":
        return _powers(Node("*", (node.args[0], call("^", node.args[1], number(-1)))))
    if node.op not in ("+", "*", "^"):
        return None
    left, right = map(_powers, node.args)
    if left is None or right is None:
        return None
    if node.op == "+":
        return {p: left.get(p, 0) + right.get(p, 0) for p in left | right}
    if node.op == "*" and min(len(left), len(right)) == 1:
        return {p + q: c * d for p, c in left.items() for q, d in right.items()}
    if node.op == "^" and len(left) == 1 and node.args[1].op == "number":
        ((p, c),) = left.items()
        scale = call("^", number(c), node.args[1])
        return {p * node.args[1].value: scale.value} if scale.op == "number" else None
    return None


class CaputoQuadrature:
    """D^α u(s) = ∫_0^s u'(r) (s - r)^-α dr / Γ(1-α), at fixed points in space.

    The first half is integrated in log r, which resolves any power of r. In the second,
    u'(s) is subtracted, which leaves a bounded integrand for every α.
    """

    def __init__(self, node: Node, alpha: float, span: float, space: Values) -> None:
        self._node, self._alpha, self._space = node, alpha, space
        self._slope = differentiate(node, "s")
        probe = span * np.array([1e-3, 0.01, 0.04, 0.09, 0.17, 0.31, 0.56, 0.79, 1.0])
        few = space
        if space:  # a few scattered points choose the rule for a whole grid
            shape = np.broadcast(*space.values()).shape
            picks = np.linspace(0, math.prod(shape) - 1, 14).astype(int)
            few = {name: np.broadcast_to(x, shape).flat[picks] for name, x in space.items()}
        self._rule, self.accuracy = converged_rule(partial(self._integrate, probe, few), 1e-12)

    def __call__(self, s: Array) -> Array:
        return at_many(lambda points: self._integrate(points, self._space, self._rule), s)

    def _integrate(self, s: Array, space: Values, rule: Rule) -> Array:
        alpha, length = self._alpha, math.log(0.5 / _FLAT)
        early, late = 0.5 * np.exp(-length * rule.nodes), rule.nodes / 2
        shares = np.concatenate([early, 1 - late])
        weights = np.concatenate([
            length * early * (1 - early) ** -alpha * rule.weights,
            late**-alpha * rule.weights / 2,
        ])  # fmt: skip
        with np.errstate(all="ignore"):
            ending = in_time(self._slope, s, space)
            chunks = -(-len(shares) * ending.size // 2**21)
            parts = (
                weights[i] @ in_time(self._slope, np.outer(s, shares[i]), space)
                for i in np.array_split(np.arange(len(shares)), min(chunks, len(shares)))
            )
            missed = 0.5 ** (1 - alpha) / (1 - alpha) - weights[len(early) :].sum()
            integral = s[:, None] * reduce(np.add, parts, missed * ending)
            start = in_time(at_start(self._node), np.zeros(1), space)
            integral += in_time(self._node, _FLAT * s, space) - start
            return np.asarray(integral * s[:, None] ** -alpha / math.gamma(1 - alpha))
