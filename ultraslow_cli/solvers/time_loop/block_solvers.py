"""The interfaces for solving one time step or a block of steps, and the simplest such solvers."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import cached
from ultraslow_cli.errors import SolveError
from ultraslow_cli.temporal.mesh import Instants

_STEPS_PER_MATRIX_PRODUCT = 8
_FEW_VALUES = 2**15
"""A block with at most this many values stays in the processor's cache."""


class StepError(SolveError):
    """A time step has no reliable solution. `one_by_one` adds the step's number to the message."""

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(f"{cause}; {advice}")
        self.cause, self.advice = cause, advice


class Stepper(Protocol):
    """A function that solves the equation of one time step."""

    def __call__(self, u: Array, s: float, sigma: float, shift: float, rhs: Array) -> Array:
        """Return the increment δ that solves shift·δ + L(s) v - r(v, s) = rhs, with v = u + σδ."""


class BlockSolver(Protocol):
    """A function that solves the equations of a block of consecutive time steps."""

    def __call__(self, u: Array, at: Instants, weights: Array, rows: Array) -> Array:
        """Return the time levels of the block, given the time level `u` before it.

        `weights` is the square matrix of the scheme's weights c_{n,i} for n and i in the block.
        On entry, `rows[k]` is the source of step k minus the history of the steps before the
        block. It is overwritten with the increment of step k.
        """


def within_block(weights: Array, rows: Array) -> Iterator[Array]:
    """Yield each row of a block, minus the history of the earlier steps of that block.

    The caller must replace each row by its increment before it asks for the next one. Both arrays
    may have a first axis for several solves.
    """
    count = rows.shape[-2]
    is_below_diagonal, identity = _lower_mask_and_identity(count)
    # With this matrix, one product subtracts the history from a row.
    weights = np.where(is_below_diagonal, -weights, identity)
    length = count if rows.size <= _FEW_VALUES else _STEPS_PER_MATRIX_PRODUCT
    for first in range(0, count, length):
        part = slice(first, first + length)
        if first:
            rows[..., part, :] += weights[..., part, :first] @ rows[..., :first, :]
        for k in range(first, min(first + length, count)):
            if rows.ndim == 2:
                yield weights[k, first : k + 1].dot(rows[first : k + 1])
            else:
                yield (weights[:, k, None, first : k + 1] @ rows[:, first : k + 1])[:, 0]


@cached(maxsize=64, clear_for_timing=False)
def _lower_mask_and_identity(count: int) -> tuple[Array, Array]:
    return np.tri(count, k=-1, dtype=bool), np.eye(count)


def one_by_one(step: Stepper) -> BlockSolver:
    """Return a block solver that calls `step` for one time step after another."""

    def solve(u: Array, at: Instants, weights: Array, rows: Array) -> Array:
        levels = np.empty_like(rows)
        steps = zip(at.points.tolist(), at.sigma.tolist(), weights.diagonal().tolist(), strict=True)
        for k, (rhs, (s, sigma, shift)) in enumerate(
            zip(within_block(weights, rows), steps, strict=True)
        ):
            try:
                rows[k] = increment = step(u, s, sigma, shift, rhs)
            except StepError as error:
                place = f" at step {at.steps[k]} (t = {at.mesh.time_axis.time(np.array(s)):.6g})"
                raise SolveError(f"{error.cause}{place if shift else ''}; {error.advice}") from None
            levels[k] = u = u + increment
        return levels

    return solve


def diagonal_steps(eigenvalues: Array) -> BlockSolver:
    """Return a block solver for the operator diag(λ). Each step is δ = (rhs - λu)/(σλ + shift)."""

    def solve(u: Array, at: Instants, weights: Array, rows: Array) -> Array:
        levels = np.empty_like(rows)
        divisors = at.sigma[:, None] * eigenvalues + weights.diagonal()[:, None]
        for rhs, row, divisor, level in zip(
            within_block(weights, rows), rows, divisors, levels, strict=True
        ):
            rhs -= eigenvalues * u
            u = np.add(u, np.divide(rhs, divisor, row), level)
        return levels

    return solve
