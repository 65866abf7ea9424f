"""One step on the whole grid: Newton's method, from an extrapolated guess."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.solvers.extrapolation import Extrapolation
from ultraslow_cli.solvers.steps import StepError
from ultraslow_cli.spatial.linear_solver import IndefiniteError, LinearSolver

_MOST_ITERATIONS = 50
_MOST_HALVINGS = 40
_SETTLED = 1e-13
"""A correction that is this share of the solution leaves nothing but round-off."""


@dataclass(frozen=True)
class Reaction:
    """r and ∂r/∂u, as functions of the unknowns and the clock."""

    value: Callable[[Array, float], Array]
    slope: Callable[[Array, float], Array]
    linearized: bool


class Newton:
    """A `Stepper`. A linear step is one iteration, and so is most often a nonlinear one.

    It solves for w = σδ. `tolerance` bounds the error of a step, relative to the solution.
    """

    def __init__(
        self,
        solver_at: Callable[[float], LinearSolver],
        reaction: Reaction | None,
        size: int,
        tolerance: float,
    ) -> None:
        self._solver_at, self._reaction, self._tolerance = solver_at, reaction, tolerance
        self._increments = Extrapolation(size)

    def __call__(self, u: Array, s: float, sigma: float, shift: float, rhs: Array) -> Array:
        step = _Step(self._solver_at(s), self._reaction, self._tolerance, u, s, shift / sigma, rhs)
        guess = sigma * self._increments.next()
        try:
            w = step.solve(guess)
        except StepError:  # the guess may have left the region where Newton's method works
            if not guess.any():
                raise
            w = step.solve(np.zeros_like(u))
        increment = w / sigma
        self._increments.add(increment)
        return increment


@dataclass
class _Step:
    """shift·w + A v - r(v) = rhs, where v = u + w."""

    solver: LinearSolver
    reaction: Reaction | None
    tolerance: float
    u: Array
    s: float
    shift: float
    rhs: Array

    def solve(self, w: Array) -> Array:
        solver, u, reaction = self.solver, self.u, self.reaction
        v = u + w
        size = _norm(v)
        for _ in range(_MOST_ITERATIONS):
            residual = self.rhs - self.shift * w - solver.apply(v)
            shift: Array | float = self.shift
            if reaction:
                value, slope = self._tangent(reaction, v, w)
                residual += value
                shift = shift - slope
            correction = self._correction(shift, residual, self.tolerance * size)
            if reaction:
                correction, reached = self._within_range(reaction, v, correction)
            w = w + correction
            v, before = u + w, size
            if not math.isfinite(size := _norm(v)):
                raise StepError("the solution is not finite", self._advice)
            # The solve aimed at the old size, which says too little if the solution has collapsed.
            done = size >= before / 4
            if done and reaction and not reaction.linearized:
                remainder = (
                    _norm(reached - value - slope * correction) if reached.size else math.inf
                )
                done = remainder <= self.tolerance * size * solver.margin(shift)
            if done or _norm(correction) <= _SETTLED * max(size, 0.01 * _norm(u)):
                if not solver.is_positive(shift):
                    raise self._indefinite()
                return w
        raise StepError(
            f"Newton's method did not converge in {_MOST_ITERATIONS} iterations", self._advice
        )

    def _tangent(self, reaction: Reaction, v: Array, w: Array) -> tuple[Array, Array]:
        """The value at v and the slope of the line that stands for r."""
        at = self.u if reaction.linearized else v
        value, slope = reaction.value(at, self.s), reaction.slope(at, self.s)
        if not math.isfinite(_norm(value) + _norm(slope)):
            if reaction.linearized or not np.isfinite(value).all():
                raise self._not_finite(at, value + slope * reaction.linearized)
            slope = np.where(np.isfinite(slope), slope, 0)  # as at the zero of sqrt(u)
        return value + slope * w if reaction.linearized else value, slope

    def _correction(self, shift: Array | float, residual: Array, enough: float) -> Array:
        try:
            return self.solver.solve(shift, residual, enough=enough)
        except IndefiniteError:
            raise self._indefinite() from None
        except SolveError as error:
            raise StepError(str(error), self._advice) from None

    def _within_range(self, reaction: Reaction, v: Array, correction: Array) -> tuple[Array, Array]:
        """The correction, halved until r is finite, and r after it; empty if it was halved."""
        for halvings in range(1 if reaction.linearized else _MOST_HALVINGS):
            value = reaction.value(v + correction / 2**halvings, self.s)
            if math.isfinite(_norm(value)):
                if halvings and _norm(correction) / 2**halvings <= 1e3 * _SETTLED * _norm(v):
                    break  # it is stuck at the edge of the range
                return correction / 2**halvings, np.empty(0) if halvings else value
        raise self._not_finite(v + correction, reaction.value(v + correction, self.s))

    @property
    def _advice(self) -> str:
        if not self.shift:
            return "the problem may have no stable solution; try a weaker reaction"
        return (
            "the solution may blow up there; try more steps, an earlier final time or smaller data"
        )

    def _indefinite(self) -> StepError:
        if self.reaction is None and self.solver.diagonal is None:
            return StepError("the matrix is not positive definite", "check the scheme and stencil")
        return StepError("the reaction makes the Jacobian indefinite", self._advice)

    def _not_finite(self, v: Array, values: Array) -> StepError:
        worst = v[np.nan_to_num(np.abs(values), nan=np.inf, posinf=np.inf).argmax()]
        return StepError(
            f"the reaction or its derivative is not finite for u = {worst:.3g}",
            "try more steps, or define it for such values, as sqrt(max(u, 0)) does",
        )


def _norm(values: Array) -> float:
    return math.sqrt(values.dot(values))
