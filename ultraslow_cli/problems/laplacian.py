"""The fractional Laplacian of a product of one-variable factors, by quadrature.

Every factor is zero outside its interval; it may jump or be singular at the ends.
"""

import math
from functools import lru_cache, reduce

import numpy as np
from scipy.special import exprel

from ultraslow_cli.arrays import Array
from ultraslow_cli.formulas.differentiation import differentiate
from ultraslow_cli.formulas.expression import Node, sample
from ultraslow_cli.problems.kinks import roughest
from ultraslow_cli.problems.quadrature import Rule, at_many, converged_rule
from ultraslow_cli.spatial.grid import AXES, Grid

_LOG_STEP = 0.35
_PROBE = np.array([0.013, 0.11, 0.29, 0.43, 0.52, 0.67, 0.83, 0.97])


class _Factor:
    """A function of one variable on [a, b]."""

    def __init__(self, node: Node, name: str, interval: tuple[float, float]) -> None:
        self.node, self.name, (self.a, self.b) = node, name, interval
        self.second = differentiate(differentiate(node, name), name)
        kink = roughest(node, name, interval, {})
        self.has_corner = kink is not None and kink.exponent < 1.95  # which X'' would miss
        self.probe = self.a + (self.b - self.a) * _PROBE

    def __call__(self, x: Array) -> Array:
        inside = np.clip(x, np.nextafter(self.a, self.b), np.nextafter(self.b, self.a))
        return sample(self.node, {self.name: inside})

    def curvature(self, x: Array) -> Array:
        return sample(self.second, {self.name: x})

    def riesz(self, beta: float, x: Array, rule: Rule) -> Array:
        """c ∫_0^∞ (2X(x) - X(x+z) - X(x-z)) z^(-1-β) dz.

        Up to δ, half the way to the nearer end, the difference is written through X'', so
        nothing cancels. Beyond δ it is integrated in log z.
        """
        u, log_u = rule.nodes, np.log(rule.nodes)
        delta = np.minimum(x - self.a, self.b - x) / 2
        centre = self.curvature(x)
        kernel = log_u * (u * exprel(-beta * log_u) - exprel((1 - beta) * log_u))
        near = (self._curvatures(x, delta, u) - 2 * centre[:, None]) @ (kernel * rule.weights)
        total = 2 * self(x) / beta - delta**2 * (near + centre / (2 - beta))
        for side, room in ((-1, x - self.a), (1, self.b - x)):
            length = np.log(room / delta)
            z = np.exp(np.outer(length, u))
            values = self(x[:, None] + side * delta[:, None] * z) * z**-beta
            total -= length * (values @ rule.weights)
        constant = 2**beta * math.gamma((1 + beta) / 2) / math.gamma(-beta / 2) / math.sqrt(math.pi)
        return np.asarray(-constant * delta**-beta * total)

    def _curvatures(self, x: Array, delta: Array, u: Array) -> Array:
        offsets = np.outer(delta, u)
        return np.asarray(
            self.curvature(x[:, None] + offsets) + self.curvature(x[:, None] - offsets)
        )

    def heat(self, times: Array, x: Array, rule: Rule) -> Array:
        """exp(tΔ) X: a row for each point, a column for each time."""
        flow = np.empty((len(x), len(times)))
        length = self.b - self.a
        whole = self.a + length * rule.nodes
        masses = self(whole) * length * rule.weights
        for k, t in enumerate(times):
            width = 2 * math.sqrt(t)
            if 6 * width > length:
                flow[:, k] = np.exp(-(((x[:, None] - whole) / width) ** 2)) @ masses / width
                continue
            low, high = np.maximum((self.a - x) / width, -6), np.minimum((self.b - x) / width, 6)
            z = low[:, None] + np.outer(high - low, rule.nodes)
            flow[:, k] = (high - low) * (
                (np.exp(-z * z) * self(x[:, None] + width * z)) @ rule.weights
            )
        return flow / math.sqrt(math.pi)


_factor = lru_cache(maxsize=256)(_Factor)


def of_product(nodes: tuple[Node, ...], beta: float, grid: Grid) -> tuple[Array, float]:
    """(-Δ)^(β/2) Π X_i at the interior nodes, and its estimated relative error.

    It is ∫ (exp(tΔ)u - u) t^(-1-β/2) dt / Γ(-β/2), and the heat flow of a product is the
    product of the flows X_i + D_i. The terms with one D_i are 1D fractional Laplacians. Those
    with several are O(t²), so the trapezoid rule in log t takes them without cancellation.
    """
    factors = [_factor(*parts) for parts in zip(nodes, AXES, grid.domain, strict=False)]
    axes = [x[1:-1] for x in grid.axes()]
    values = [factor(x) for factor, x in zip(factors, axes, strict=True)]
    total, accuracy = np.zeros(grid.shape), 0.0
    with np.errstate(all="ignore"):
        for i, (factor, x) in enumerate(zip(factors, axes, strict=True)):
            line, error = _along_axis(factor, beta, x)
            total += reduce(np.multiply.outer, [*values[:i], line, *values[i + 1 :]])
            accuracy = max(accuracy, error)
        if len(factors) > 1 and beta < 2:
            mixed, error = _mixed_terms(factors, axes, beta, grid)
            total += mixed
            accuracy = max(accuracy, error)
    return total.ravel(), accuracy if np.isfinite(total).all() else np.inf


def _along_axis(factor: _Factor, beta: float, x: Array) -> tuple[Array, float]:
    if factor.has_corner:
        return np.full(len(x), np.nan), np.inf
    if beta == 2:
        return -factor.curvature(x), 1e-15
    rule, error = _rule_along_axis(factor, beta)
    return at_many(lambda points: factor.riesz(beta, points, rule), x), error


@lru_cache(maxsize=256)
def _rule_along_axis(factor: _Factor, beta: float) -> tuple[Rule, float]:
    return converged_rule(lambda rule: factor.riesz(beta, factor.probe, rule))


def _mixed_terms(
    factors: list[_Factor], axes: list[Array], beta: float, grid: Grid
) -> tuple[Array, float]:
    lengths = [b - a for a, b in grid.domain]
    first = min(1e-13 * min(lengths) ** 2, 1e-3 * grid.step**2)
    times = np.exp(np.arange(math.log(first), 2 * math.log(max(lengths)) + 46, _LOG_STEP))
    weights = _LOG_STEP * times ** (-beta / 2) / math.gamma(-beta / 2)
    weights[-1] /= -math.expm1(-beta / 2 * _LOG_STEP)  # the flows have died: a geometric tail
    flows, errors = zip(
        *(_flow(*pair, times) for pair in zip(factors, axes, strict=True)), strict=True
    )
    still = [factor(x)[:, None] for factor, x in zip(factors, axes, strict=True)]
    change = [flow - x for flow, x in zip(flows, still, strict=True)]
    total = np.zeros(grid.shape)
    for i in range(len(factors)):
        for j in range(i + 1, len(factors)):
            # The terms whose first two D stand at i and j.
            parts = [*still[:i], change[i], *still[i + 1 : j], change[j], *flows[j + 1 :]]
            leading = reduce(lambda a, b: a[..., None, :] * b, parts[:-1], weights)
            total += leading @ np.broadcast_to(parts[-1], flows[-1].shape).T
    # 1e-11 bounds the rule in log t: its step, and its ends at `first` and e^46.
    return total, max(1e-11, *errors)


def _flow(factor: _Factor, x: Array, times: Array) -> tuple[Array, float]:
    rule, error = converged_rule(lambda rule: factor.heat(times[::6], factor.probe, rule), 1e-12)
    return at_many(lambda points: factor.heat(times, points, rule), x), error
