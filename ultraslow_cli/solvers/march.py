"""The one time loop."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.studies.study import Solve
from ultraslow_cli.temporal.history import Derivative, DirectHistory, FastHistory, History


class Operator(Protocol):
    def apply(self, u: Array) -> Array:
        """A u."""

    def solve(self, shift: float, rhs: Array) -> Array:
        """(A + shift)^-1 rhs."""


@dataclass(frozen=True)
class System:
    """D^α u + A u = f, after discretisation in space."""

    operator: Operator
    initial: Array
    source: Callable[[Array], Array]
    """f at the given clock values, a row for each."""


def block_length(size: int) -> int:
    """Steps a block: long enough for matrix products to pay, short where levels are large."""
    return 64 if size <= 2**12 else 16 if size <= 2**18 else 4


def history_of(solve: Solve) -> str:
    if solve.history != "auto":
        return solve.history
    if solve.scheme.reach is None or solve.steps <= 256:
        return "direct"
    return "fast" if solve.steps > 2 * len(solve.derivative.exponentials()[0]) else "direct"


def loop_doubles(solve: Solve, size: int) -> float:
    """About how many numbers the loop holds, for levels of this size."""
    block = block_length(size)
    if history_of(solve) == "fast":
        return size * (2 * len(solve.derivative.exponentials()[0]) + 5 * block)
    return size * (solve.steps + 5 * block) + 14 * block * solve.steps


def march(system: System, derivative: Derivative, *, fast: bool) -> Iterator[tuple[range, Array]]:
    """Yields the levels from 0 to N in blocks: their numbers, and a row for each.

    Each step solves for the increment, which keeps its digits where steps are tiny.
    """
    apply, solve = system.operator.apply, system.operator.solve
    u, sigma, reach = system.initial, derivative.sigma, derivative.scheme.reach
    history: History = (
        FastHistory(derivative, u.size, reach)
        if fast and reach is not None
        else DirectHistory(derivative, u.size)
    )
    yield range(1), u[None]
    for steps in derivative.blocks(block_length(u.size)):
        past, weights = history.recall(steps)
        points = derivative.mesh.points(np.arange(steps.start, steps.stop), sigma)
        # Row k holds step k's right-hand side until that step turns it into its increment.
        increments = (system.source(points) - past) / sigma
        weights = weights / sigma
        levels = past
        shifts = weights.diagonal().tolist()
        # In this form, one product takes a step's right-hand side less the block's history.
        weights = np.eye(len(steps)) - np.tril(weights, -1)
        for k, shift in enumerate(shifts):
            rhs = weights[k, : k + 1].dot(increments[: k + 1])
            rhs -= apply(u) if sigma == 1 else apply(u) / sigma
            increments[k] = increment = solve(shift, rhs)
            levels[k] = u = u + increment
        history.record(steps, increments)
        yield steps, levels
