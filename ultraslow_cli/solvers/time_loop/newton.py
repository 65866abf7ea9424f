"""Newton's method for one time step on the grid, starting from an extrapolated guess."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.solvers.time_loop.block_solvers import StepError
from ultraslow_cli.solvers.time_loop.extrapolation import Extrapolation
from ultraslow_cli.solvers.time_loop.reaction import Reaction
from ultraslow_cli.spatial.iterations import IndefiniteError
from ultraslow_cli.spatial.linear_solver import LinearSolver

_MAX_ITERATIONS = 50
_MAX_HALVINGS = 60
_NEGLIGIBLE_CORRECTION = 1e-13
"""After a correction below this fraction of the solution, the remaining error is round-off."""
_ITERATIONS_BEFORE_ROUND_OFF_TEST = 2
"""The test costs several evaluations of the reaction, and most steps end before it is needed."""
_ROUND_OFF_FACTOR = 8
"""A residual contains two values of the reaction, and each may be off by a few rounding errors."""
_MAX_OVERSHOOT = 0.5
"""A damped step may reverse the residual's component along the correction, up to this fraction."""


class Newton:
    """A `Stepper` that uses Newton's method, with damping if the undamped iteration fails.

    A linear step needs one iteration, and most nonlinear steps do too. The unknown is w = σδ,
    where δ is the increment. `tolerance` bounds the error of a step, relative to the solution.
    If `stable` is true, a root at which the Jacobian is indefinite counts as a failure.
    """

    def __init__(
        self,
        solver_at: Callable[[float], LinearSolver],
        reaction: Reaction | None,
        size: int,
        tolerance: float,
        *,
        stable: bool,
    ) -> None:
        self._solver_at, self._settings = solver_at, (reaction, tolerance, stable)
        self._increments = Extrapolation(1, size)

    def __call__(self, u: Array, s: float, sigma: float, shift: float, rhs: Array) -> Array:
        guess = self._increments.next()[0]
        w = self.root(u, s, shift / sigma, rhs, guess if sigma == 1 else sigma * guess)
        increment = w if sigma == 1 else w / sigma
        self._increments.add(increment[None])
        return increment

    def root(self, u: Array, s: float, shift: float, rhs: Array, guess: Array) -> Array:
        """Return the w with shift·w + A v - r(v) = rhs, where v = u + w."""
        step = _Step(self._solver_at(s), *self._settings, u, s, shift, rhs)
        try:
            return step.solve(guess)
        except StepError:
            if step.reaction is None or step.reaction.linearized:
                raise
            return step.solve_damped(step.reaction)


@dataclass(slots=True)
class _Step:
    """The equation of one time step for the unknown w: shift·w + A v - r(v) = rhs, with v = u + w.

    A steady problem has shift = 0.
    """

    solver: LinearSolver
    reaction: Reaction | None
    tolerance: float
    stable: bool
    u: Array
    s: float
    shift: float
    rhs: Array
    _damped: bool = False
    _met_indefinite: bool = False

    def solve(self, w: Array) -> Array:
        """Return the root that Newton's method finds from the guess `w`, or raise StepError."""
        solver, u, reaction = self.solver, self.u, self.reaction
        v = u + w
        size = _norm(v)
        for iteration in range(_MAX_ITERATIONS):
            residual = self.rhs - self.shift * w - solver.apply(v)
            shift: Array | float = self.shift
            if reaction:
                value, slope = self._tangent(reaction, v, w)
                residual += value
                shift = shift - slope
            if self._damped and self.stable and not solver.is_positive(shift):
                # Dropping the positive part of ∂r/∂u makes the correction lead to a stable root.
                self._met_indefinite, slope = True, np.minimum(slope, 0)
                correction = self._correction(self.shift - slope, residual, size)
            else:
                correction = self._correction(shift, residual, size)
            damping, remainder = 1.0, 0.0
            if reaction:
                damping, remainder = self._line_search(
                    reaction, v, correction, residual, value, slope
                )
            w = w + (correction if damping == 1 else damping * correction)
            v, previous_size, margin = u + w, size, solver.margin(shift)
            if not math.isfinite(size := _norm(v)):
                raise StepError("the solution is not finite", self._advice)
            # The tolerance of the linear solve was relative to the previous size of the solution.
            # It was too loose if the solution has become much smaller.
            done = damping == 1 and size >= previous_size / 4
            if done and remainder:
                done = remainder <= self.tolerance * size * margin
                if not done and iteration >= _ITERATIONS_BEFORE_ROUND_OFF_TEST:
                    done = remainder <= self._round_off(v)
            if not done:
                scale = max(size, 0.01 * _norm(u))
                done = _norm(correction) <= max(_NEGLIGIBLE_CORRECTION, self.tolerance) * scale
            if done:
                if self.stable and not (margin >= 0 or solver.is_positive(shift)):
                    raise self._indefinite_error()
                return w
        raise StepError(
            f"Newton's method did not converge in {_MAX_ITERATIONS} iterations", self._advice
        )

    def solve_damped(self, reaction: Reaction) -> Array:
        """Return the root that the damped Newton method finds from the previous time level."""
        zero = np.zeros_like(self.u)
        _, slope = self._tangent(reaction, self.u, zero)
        if self.shift and not self.solver.is_positive(self.shift - slope):
            raise self._indefinite_error()  # The step is too long and may have several roots.
        self._damped = True
        try:
            return self.solve(zero)
        except StepError as error:
            is_unstable = self._met_indefinite and not isinstance(error, _OutOfRangeError)
            raise self._indefinite_error() if is_unstable else error from None

    def _round_off(self, v: Array) -> float:
        """Return the norm below which a residual is only the rounding error of the reaction.

        While u is tiny, the terms of exp(u) - 1 or of exp(u) + f are of size 1 and cancel. Their
        rounding error is then far above any tolerance that is relative to u.
        """
        assert self.reaction
        return _ROUND_OFF_FACTOR * _norm(self.reaction.rounding_error(v, self.s))

    def _tangent(self, reaction: Reaction, v: Array, w: Array) -> tuple[Array, Array]:
        """Return the value at v and the slope of the linear approximation of the reaction r.

        The approximation is the tangent at v, or at u with `nonlinear: linearized`.
        """
        at = self.u if reaction.linearized else v
        value, slope = reaction.tangent(at, self.s, self.shift + self.solver.lowest)
        if reaction.linearized:
            value = value + slope * w
        if not math.isfinite(_norm(value)):
            raise self._not_finite_error(at, value)
        return value, slope

    def _correction(self, shift: Array | float, residual: Array, size: float) -> Array:
        """Solve (A + shift) x = residual for x. `size` is the norm of the solution."""
        definite = self.stable or self.solver.margin(shift) >= 0
        try:
            return self.solver.solve(
                shift, residual, enough=self.tolerance * size, definite=definite
            )
        except IndefiniteError:
            raise self._indefinite_error() from None
        except SolveError as error:
            raise StepError(str(error), self._advice) from None

    def _line_search(
        self, reaction: Reaction, v: Array, step: Array, residual: Array, value: Array, slope: Array
    ) -> tuple[float, float]:
        """Return a damping factor for the correction `step`, and the linearisation error.

        The factor starts at 1 and is halved until r is finite and, in the damped method, until the
        step does not overshoot. The error is the norm of r(v + d) - r(v) - r'(v) d for the damped
        step d.
        """
        damping, full_step = 1.0, step
        for _ in range(_MAX_HALVINGS):
            new_value = reaction.value(v + step, self.s)
            if reaction.linearized:
                if math.isfinite(_norm(new_value)):
                    return 1.0, 0.0
                break
            linearization_error = new_value - value - slope * step
            if math.isfinite(remainder := _norm(linearization_error)):
                if not self._damped:
                    return damping, remainder
                lower_bound = (damping - 1 - _MAX_OVERSHOOT) * abs(residual @ full_step)
                if linearization_error @ full_step >= lower_bound:
                    return damping, remainder
            elif _norm(step) <= 1e3 * _NEGLIGIBLE_CORRECTION * _norm(v):
                break  # The iterate is at the boundary of the set on which r is finite.
            damping, step = damping / 2, step / 2
        raise self._not_finite_error(v + full_step, reaction.value(v + full_step, self.s))

    @property
    def _advice(self) -> str:
        if not self.shift:
            return "the problem may have no stable solution; try a weaker reaction"
        return (
            "the solution may blow up there; try more steps, an earlier final time or smaller data"
        )

    def _indefinite_error(self) -> StepError:
        if self.reaction is None and self.solver.diagonal is None:
            return StepError("the matrix is not positive definite", "check the scheme and stencil")
        return StepError("the reaction makes the Jacobian indefinite", self._advice)

    def _not_finite_error(self, v: Array, values: Array) -> StepError:
        worst = v[np.nan_to_num(np.abs(values), nan=np.inf, posinf=np.inf).argmax()]
        cause = f"the reaction or its derivative is not finite for u = {worst:.3g}"
        if worst and not np.isnan(values).any():
            return StepError(cause, self._advice)
        advice = "define it for such values, as sqrt(max(u, 0)) does"
        return _OutOfRangeError(cause, f"try more steps, or {advice}" if self.shift else advice)


class _OutOfRangeError(StepError):
    """The reaction is undefined for a value of u. An overflow raises a plain StepError instead."""


def _norm(values: Array) -> float:
    return math.sqrt(values.dot(values))
