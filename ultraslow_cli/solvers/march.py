"""The one time loop."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.studies.study import Solve
from ultraslow_cli.temporal.derivative import Derivative
from ultraslow_cli.temporal.history import DirectHistory, FastHistory, History
from ultraslow_cli.temporal.mesh import Instants


class StepError(SolveError):
    """A step that has no trustworthy solution. The time loop adds which step it is."""

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(f"{cause}; {advice}")
        self.cause, self.advice = cause, advice


class Stepper(Protocol):
    def __call__(self, u: Array, s: float, sigma: float, shift: float, rhs: Array) -> Array:
        """The increment δ with shift·δ + L(s) v - r(v, s) = rhs, where v = u + σδ."""


@dataclass(frozen=True)
class System:
    """Σ q D^α u + L u = f + r(u), after discretisation in space."""

    step: Stepper
    initial: Array
    source: Callable[[Instants], Array]
    """f, with a row for each step."""


def block_length(size: int) -> int:
    """Steps a block: long enough for matrix products to pay, short where levels are large."""
    return 64 if size <= 2**12 else 16 if size <= 2**18 else 4


def history_of(solve: Solve) -> str | None:
    if solve.has_own_solver:
        return None
    if solve.history != "auto":
        return solve.history
    if solve.derivative.scheme.reach is None or solve.steps <= 256:
        return "direct"
    return "fast" if solve.steps > 2 * len(solve.derivative.exponentials().rates) else "direct"


def loop_doubles(solve: Solve, size: int) -> float:
    """About how many numbers the loop holds, for levels of this size."""
    block = block_length(size)
    moments = 12 + 2 * len(solve.derivative.kernel.terms)
    if history_of(solve) == "fast":
        return size * (2 * len(solve.derivative.exponentials().rates) + 5 * block)
    return size * (solve.steps + 5 * block) + moments * block * solve.steps


def march(system: System, derivative: Derivative, *, fast: bool) -> Iterator[tuple[range, Array]]:
    """Yields the levels from 0 to N in blocks: their numbers, and a row for each.

    Each step solves for the increment, which keeps its digits where steps are tiny.
    """
    u, step, reach = system.initial, system.step, derivative.scheme.reach
    history: History = (
        FastHistory(derivative, u.size, reach)
        if fast and reach is not None
        else DirectHistory(derivative, u.size)
    )
    yield range(1), u[None]
    for steps in derivative.blocks(block_length(u.size)):
        at = derivative.instants(steps)
        past, weights = history.recall(steps)
        # Row k holds step k's right-hand side until that step turns it into its increment.
        increments, levels = system.source(at) - past, past
        each = zip(at.points.tolist(), at.sigma.tolist(), weights.diagonal().tolist(), strict=True)
        # In this form, one product takes a step's right-hand side less the block's history.
        weights = np.eye(len(steps)) - np.tril(weights, -1)
        for k, (s, sigma, shift) in enumerate(each):
            rhs = weights[k, : k + 1].dot(increments[: k + 1])
            try:
                increments[k] = increment = step(u, s, sigma, shift, rhs)
            except StepError as error:
                place = f"at step {steps[k]} (t = {derivative.mesh.clock.time(np.array(s)):.6g})"
                where = f" {place}" if derivative.kernel.terms else ""
                raise SolveError(f"{error.cause}{where}; {error.advice}") from None
            levels[k] = u = u + increment
        history.record(steps, increments)
        yield steps, levels
