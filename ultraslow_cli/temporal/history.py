"""History sums Σ_i c_{n,i} (U^i - U^{i-1}), a block of steps at a time."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.temporal.cells import kernel_cells
from ultraslow_cli.temporal.exponentials import decay, exponential_cells, exponential_sum
from ultraslow_cli.temporal.mesh import Mesh
from ultraslow_cli.temporal.scheme import TimeScheme

_SHORT = 256


@dataclass(frozen=True)
class Derivative:
    """A scheme on a mesh: the discrete derivative of order α."""

    scheme: TimeScheme
    alpha: float
    mesh: Mesh

    @property
    def sigma(self) -> float:
        return self.scheme.sigma(self.alpha)

    @property
    def stiffness(self) -> float:
        """Roughly the largest shift that a step adds to the operator."""
        return float(self.mesh.narrowest() ** -self.alpha * 2 / max(2 * self.sigma - 1, 1e-3))

    def overshoot(self) -> float:
        """The factor by which the scheme overshoots the solution of D^α u = 1 at the start.

        It is given as 0 up to a thousand; more means that the first steps grow too fast for it.
        """
        steps = self.blocks(16)[0]
        true = self.mesh.nodes(np.array(steps)) ** self.alpha / math.gamma(1 + self.alpha)
        weights, increments = self.weights(steps), np.zeros(len(steps))
        with np.errstate(all="ignore"):
            for k, row in enumerate(weights):
                increments[k] = (1 - row @ increments) / row[k]
            factor = float(np.nanmax(np.abs(np.cumsum(increments) / true)))
        return factor if factor > 1000 else 0.0

    def exponentials(self) -> tuple[Array, Array]:
        """The rates and weights that stand for the kernel on all cells but the current one."""
        nearest = self.sigma * self.mesh.narrowest(first=2)
        return exponential_sum(self.alpha, nearest, self.mesh.clock.span)

    def blocks(self, length: int) -> list[range]:
        stop = self.mesh.steps + 1
        return [range(n, min(n + length, stop)) for n in range(1, stop, length)]

    def weights(self, steps: range, first: int = 1) -> Array:
        """c_{n,i} for the given steps n and the cells i from `first` to the last step."""
        reach = self.scheme.reach
        start = 1 if reach is None else max(1, first - reach)
        cells = kernel_cells(self.alpha, self.mesh, self.sigma, steps, start)
        weights = np.asarray(self.scheme.weights(cells), dtype=float)
        shape = (len(steps), steps.stop - start)
        if weights.shape != shape:
            raise SolveError(
                f"{self.scheme.name} gave weights of shape {weights.shape}, not {shape}"
            )
        weights = np.tril(weights[:, first - start :], steps.start - first)
        if not np.isfinite(weights).all():
            raise SolveError(f"{self.scheme.name} gave weights that are not finite")
        return weights


# Short loops recur, for each β and grid, and their weights are half of their cost.
_remembered_weights = lru_cache(maxsize=256)(Derivative.weights)


class History(Protocol):
    def recall(self, steps: range) -> tuple[Array, Array]:
        """The sum over the cells before the block, and the square of weights within it."""

    def record(self, steps: range, increments: Array) -> None:
        """Takes in the block's U^n - U^{n-1}."""


class DirectHistory:
    """Keeps every increment: one matrix product a block, O(N²) work in all."""

    def __init__(self, derivative: Derivative, size: int) -> None:
        self._derivative = derivative
        self._increments = np.empty((derivative.mesh.steps, size))

    def recall(self, steps: range) -> tuple[Array, Array]:
        weigh = _remembered_weights if steps.stop <= _SHORT + 1 else Derivative.weights
        weights, done = weigh(self._derivative, steps), steps.start - 1
        return weights[:, :done] @ self._increments[:done], weights[:, done:]

    def record(self, steps: range, increments: Array) -> None:
        self._increments[steps.start - 1 : steps.stop - 1] = increments


class FastHistory:
    """Folds old increments into a sum of exponentials: constant work and memory a step.

    A weight is linear in the kernel, so the scheme's own `weights`, given the moments of one
    exponential, yields that exponential's share. An increment is folded once all cells within
    the scheme's reach of it have ended.
    """

    def __init__(self, derivative: Derivative, size: int, reach: int) -> None:
        self._derivative = derivative
        self._reach = reach
        self._rates, self._weights = derivative.exponentials()
        self._sums = np.zeros((len(self._rates), size))
        self._recent = np.empty((0, size))

    def recall(self, steps: range) -> tuple[Array, Array]:
        derivative, kept = self._derivative, len(self._recent)
        weights = derivative.weights(steps, steps.start - kept)
        n = np.arange(steps.start, steps.stop)
        ahead = derivative.mesh.widths(n, derivative.sigma)
        ahead[1:] += np.cumsum(derivative.mesh.widths(n[:-1]))
        past = (self._weights * decay(np.outer(ahead, self._rates))) @ self._sums
        if kept:
            past += weights[:, :kept] @ self._recent
        return past, weights[:, kept:]

    def record(self, steps: range, increments: Array) -> None:
        derivative = self._derivative
        pending = np.concatenate([self._recent, increments])
        first = steps.stop - len(pending)
        folded = max(0, len(pending) - self._reach)
        index = np.arange(max(1, first - self._reach), steps.stop)
        cells = exponential_cells(derivative.alpha, derivative.mesh, self._rates, index)
        shares = derivative.scheme.weights(cells)[:, first - index[0] :][:, :folded]
        elapsed = cells.widths[-len(steps) :].sum()
        # expm1: a factor rounded next to 1 would drift over a million steps.
        self._sums += np.expm1(-self._rates * elapsed)[:, None] * self._sums
        self._sums += shares @ pending[:folded]
        self._recent = pending[folded:].copy()
