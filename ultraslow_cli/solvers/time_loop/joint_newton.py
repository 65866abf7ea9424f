"""Newton's method for the steps of several small solves at once, with an array row for each solve.

The solves have the same operator and reaction. They may differ in everything else.
"""

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.solvers.time_loop.block_solvers import within_block
from ultraslow_cli.solvers.time_loop.extrapolation import Extrapolation
from ultraslow_cli.solvers.time_loop.newton import Newton
from ultraslow_cli.solvers.time_loop.reaction import Reaction
from ultraslow_cli.spatial.linear_solver import LinearSolver
from ultraslow_cli.spatial.row_solvers import RowSolver, row_norms
from ultraslow_cli.temporal.mesh import Instants

_MAX_ITERATIONS = 8


class JointNewton:
    """Newton's method for a block of time steps of several solves at once.

    The solves must be sorted by their number of steps, with the largest first.

    It accepts a step only if the Jacobian is clearly definite and the undamped iteration converges.
    Every other step is left to `Newton`.
    """

    def __init__(
        self,
        solver: LinearSolver,
        row_solver: RowSolver,
        reaction: Reaction,
        tolerances: list[float],
    ) -> None:
        self._solver, self._row_solver, self._reaction = solver, row_solver, reaction
        self._tolerances, self._operator_margin = np.array(tolerances), solver.margin(0.0)
        self._alone = [
            Newton(lambda _: solver, reaction, 0, tolerance, stable=True)
            for tolerance in tolerances
        ]
        self._increments = Extrapolation(len(tolerances), solver.grid.size)

    def __call__(
        self, starts: list[Array], at: list[Instants], weights: list[Array], rows: list[Array]
    ) -> list[Array]:
        """Return the time levels of the next block of steps, for each unfinished solve.

        Each argument is a list with an entry for each solve. The entries are as for a
        `BlockSolver`.
        """
        lengths, u = list(map(len, rows)), np.array(starts)
        count, longest = len(rows), lengths[0]
        all_weights = np.zeros((count, longest, longest))
        increments = np.zeros((count, longest, u.shape[1]))
        s, sigma = np.ones((2, longest, count, 1))
        for j, n in enumerate(lengths):
            all_weights[j, :n, :n], increments[j, :n] = weights[j], rows[j]
            s[:n, j, 0], sigma[:n, j, 0] = at[j].points, at[j].sigma
        shifts = all_weights.diagonal(axis1=1, axis2=2).T[..., None] / sigma
        levels, is_implicit = np.empty_like(increments), bool((sigma == 1).all())
        for k, rhs in enumerate(within_block(all_weights, increments)):
            while lengths[count - 1] <= k:
                count -= 1
            u, guess = u[:count], self._increments.next(count)
            if not is_implicit:
                guess *= sigma[k, :count]
            w = self._step(u, s[k, :count], shifts[k, :count], rhs[:count], guess)
            increments[:count, k] = increment = w if is_implicit else w / sigma[k, :count]
            self._increments.add(increment)
            u = np.add(u, increment, out=levels[:count, k])
        for j, n in enumerate(lengths):
            rows[j][:] = increments[j, :n]
        return [levels[j, :n] for j, n in enumerate(lengths)]

    def _step(self, u: Array, s: Array, shift: Array, rhs: Array, guess: Array) -> Array:
        """Return the w with shift·w + A v - r(v) = rhs, where v = u + w."""
        count = len(u)
        w, done, is_clear = self._iterate(u, s, shift, rhs, guess, self._tolerances[:count])
        for _ in range(_MAX_ITERATIONS):
            if all(done.tolist()):  # For a few rows, this is faster than `done.all()`.
                return w
            if not (chosen := np.flatnonzero(is_clear & ~done)).size:
                break
            arguments = (x[chosen] for x in (u, s, shift, rhs, w, self._tolerances))
            w[chosen], done[chosen], is_clear[chosen] = self._iterate(*arguments)
        for j in np.flatnonzero(~done):
            w[j] = self._alone[j].root(u[j], s.item(j), shift.item(j), rhs[j], guess[j])
        return w

    def _iterate(
        self, u: Array, s: Array, shift: Array, rhs: Array, w: Array, tolerances: Array
    ) -> tuple[Array, Array, Array]:
        """Do one Newton iteration for each solve, and return the new w and two masks.

        The first mask marks the solves that have converged. The second marks those for which the
        undamped iteration is safe to continue.
        """
        reaction, row_solver, v = self._reaction, self._row_solver, u + w
        value, slope = reaction.tangents_of_rows(u if reaction.linearized else v, s)
        if reaction.linearized:
            value = value + slope * w
        residual = rhs + value
        residual -= shift * w
        residual -= row_solver.apply(v)
        shifts = shift - slope
        least = shifts.min(axis=1)
        margins = self._operator_margin + least
        # A very steep reaction needs the special treatment in `Reaction.tangent`.
        typical_slopes = (shift[:, 0] + self._solver.lowest) * u.shape[1] ** 0.5
        is_clear = (margins > row_solver.min_margin) & (row_norms(slope) <= typical_slopes)
        if not all(is_clear.tolist()):
            shifts[~is_clear] = least[~is_clear] = 1 + row_solver.min_margin
            residual[~is_clear] = 0
        enough = tolerances * row_norms(v)
        correction, errors = row_solver.solve(shifts, residual, least, enough)
        w = w + correction
        v = u + w
        new_value = reaction.values_of_rows(v, s)
        if reaction.linearized:
            errors[~np.isfinite(row_norms(new_value))] = np.nan
        else:
            remainder = new_value - value
            remainder -= np.multiply(slope, correction, out=correction)
            errors += row_norms(remainder) / margins
        is_clear &= np.isfinite(errors)
        return w, is_clear & (errors <= tolerances * row_norms(v)), is_clear
