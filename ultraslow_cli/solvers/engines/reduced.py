"""The reduced engine, which runs the time loop on a few modes of the spatial operator.

If the estimated error of the reduction is too large, it adds modes and repeats the time loop.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.solvers.engines.interface import Batch, Engine, guarded, in_lockstep
from ultraslow_cli.solvers.engines.krylov import USUAL_POLES, Modes
from ultraslow_cli.solvers.engines.levels import Levels, Stream, Summary
from ultraslow_cli.solvers.engines.reduced_spaces import (
    TOLERANCE,
    ReducedSpaces,
    ReductionError,
    data_key,
    march_modes,
)
from ultraslow_cli.solvers.engines.stepping import STEPPING
from ultraslow_cli.solvers.system.discretization import SpaceKey
from ultraslow_cli.solvers.system.forcing import separated
from ultraslow_cli.solvers.time_loop.march import history_of, loop_memory_estimate
from ultraslow_cli.spatial.linear_solver import DENSE_SIZE
from ultraslow_cli.spatial.stencil import StencilWithMass
from ultraslow_cli.studies.methods import reason
from ultraslow_cli.studies.study import Series, Solve

_STEPS_BETWEEN_CHECKS = 1024
"""Levels are yielded only after their error is checked, which is this often and at the end."""


def obstacle_to_reduction(solve: Solve) -> str | None:
    """Return why the solve cannot be computed in a reduced space, or None if it can."""
    if solve.problem.linear_reaction is None:
        return "the reaction is not linear in u"
    if SpaceKey.of(solve).varies:
        return "the diffusivity, the velocity or the reaction depends on time"
    if not solve.problem.spatial_terms.symmetric:
        return (
            "the spatial operator is not symmetric, because there is a velocity or because a "
            "varying diffusivity multiplies the operator"
        )
    if SpaceKey.of(solve).has_unsymmetric_reaction:
        return "with this mass matrix, a reaction that varies in space is not symmetric"
    if separated(solve.problem) is None:
        return "the source is not separable in time and space"
    if solve.derivative.sigma < 0.5:
        return "the scheme has σ < 1/2, so the stiff modes that the reduction leaves out may grow"
    return None


class ReducedEngine(Engine):
    """The algorithm that solves in a small subspace instead of on the full grid.

    It needs a linear problem, a source that is a sum of products T(s)·X(x), and a symmetric
    operator that does not depend on time.
    """

    name = "reduced"

    def streams(self, solves: list[Solve], batch: Batch) -> list[Stream]:
        spaces = ReducedSpaces(solves, batch)
        loops: dict[Hashable, list[Solve]] = {}
        for solve in solves:
            forcing = separated(solve.problem)
            has_mass = isinstance(solve.stencil, StencilWithMass)
            key = solve.derivative, solve.history, has_mass, forcing and forcing.times
            loops.setdefault(key, []).append(solve)
        return [
            guarded(_SharedLoop(group, spaces, batch).levels(), group) for group in loops.values()
        ]

    def memory_estimate(self, solve: Solve) -> tuple[float, float]:
        forcing, size = separated(solve.problem), solve.grid.size
        basis_doubles = size * max(1, forcing.rank if forcing else 0) * USUAL_POLES
        return basis_doubles, loop_memory_estimate(solve, min(size, DENSE_SIZE))

    def work(self, solves: list[Solve]) -> float:
        spaces = {SpaceKey.of(solve): solve.grid.size for solve in solves}
        loops = {solve.derivative: solve.steps for solve in solves}
        return 20 * (sum(spaces.values()) + sum(loops.values()))

    def shared_work(self, series: Series) -> Hashable:
        """Return a key that is equal for series of grids that can share their most costly work.

        That work is either the reduced spaces or the time loops. One reduced space can be used for
        all α and time meshes. One time loop can be used for all β and spatial grids.
        """
        finest = series.finest
        unknowns = sum(row.solve.grid.size for row in series.rows)
        steps = sum(row.solve.steps for row in series.rows)
        if unknowns > steps:
            return SpaceKey.of(finest)[:-1], finest.grid.domain, data_key(finest)
        return finest.mesh.time_axis, finest.scheme, finest.problem.kernel


@dataclass(eq=False)
class _Attempt:
    """An attempt to compute one solve with a given set of modes. More modes may be needed."""

    solve: Solve
    modes: Modes
    error: ReductionError
    unchecked_states: list[Array] = field(default_factory=list)

    def levels(self, stop: int, states: Array) -> Levels:
        """Convert rows of modal coefficients to time levels. The last row has n = stop - 1."""
        numbers, modes = np.arange(stop - len(states), stop), self.modes
        return Levels(self.solve, numbers, states @ modes.output, modes.basis, modes.half_grid)


class _SharedLoop:
    """One time loop for solves with the same discrete derivative and time factors of the source."""

    def __init__(self, solves: list[Solve], spaces: ReducedSpaces, batch: Batch) -> None:
        self._spaces, self._batch = spaces, batch
        self._next_level = dict.fromkeys(solves, 0)
        """This maps each unfinished solve to the first level that has not yet been yielded."""

    def levels(self) -> Stream:
        """Yield the time levels and the summary of each solve.

        If a solve gets no reduced space, `engine: auto` continues by time stepping on the full
        grid, and `engine: reduced` fails.
        """
        stepping_streams = []
        while self._next_level:
            attempts = []
            for solve in list(self._next_level):
                try:
                    if (modes := self._spaces.modes(solve)) is not None:
                        attempts.append(_Attempt(solve, modes, ReductionError(solve, modes)))
                    elif solve.engine == "reduced":
                        raise SolveError(
                            f"no reduced space reached the tolerance {TOLERANCE:g}, or the "
                            "reaction makes the operator indefinite; use `engine: stepping`"
                        )
                    else:
                        rest = STEPPING.levels(solve, self._batch, self._next_level.pop(solve))
                        stepping_streams.append(guarded(rest, [solve]))
                except Exception as error:  # A plug-in may raise anything.
                    yield self._failed(solve, error)
            if attempts:
                yield from self._run_attempts(attempts)
        yield from in_lockstep(stepping_streams)

    def _run_attempts(self, attempts: list[_Attempt]) -> Stream:
        """Run the time loop until it ends, a solve fails, or a reduced space proves too small."""
        first, batch = attempts[0].solve, self._batch
        seconds, start = 0.0, perf_counter()
        for numbers, parts in march_modes(first, batch, [attempt.modes for attempt in attempts]):
            seconds += perf_counter() - start
            last = numbers[-1] == first.steps
            check_is_due = last or (numbers[-1] > 0 and numbers[-1] % _STEPS_BETWEEN_CHECKS == 0)
            too_small = []
            for attempt, states in zip(attempts, parts, strict=True):
                try:
                    attempt.error.update(numbers, states)
                except SolveError as error:
                    yield self._failed(attempt.solve, error)
                    return  # The other solves start again without this one.
                if attempt.solve in batch.every_level:
                    attempt.unchecked_states.append(states)
                # A rough initial value has its largest error in the first steps. Finding it there
                # saves a whole time loop. A solution that starts from zero has no size yet.
                checks_early = attempt.unchecked_states or attempt.modes.initial.any()
                if not (last or (check_is_due and checks_early)):
                    continue
                if attempt.error.value > TOLERANCE:
                    too_small.append(attempt)
                    continue
                yield from self._yield_checked_levels(attempt, numbers.stop)
                if last:
                    yield self._summary(attempt, states[-1:], seconds)
            batch.progress((attempt.solve for attempt in attempts), numbers[-1] / first.steps)
            for attempt in too_small:
                self._spaces.enlarge(attempt.solve, attempt.modes)
            if too_small:
                return
            start = perf_counter()

    def _yield_checked_levels(self, attempt: _Attempt, stop: int) -> Stream:
        """Yield the stored time levels with n < `stop` that no earlier attempt has yielded."""
        if attempt.unchecked_states and (new := stop - self._next_level[attempt.solve]) > 0:
            self._next_level[attempt.solve] = stop
            yield attempt.levels(stop, np.concatenate(attempt.unchecked_states)[-new:])
        attempt.unchecked_states.clear()

    def _summary(self, attempt: _Attempt, final: Array, seconds: float) -> Summary:
        solve, size = attempt.solve, attempt.error.size
        del self._next_level[solve]
        return Summary(
            solve,
            attempt.levels(solve.steps + 1, final),
            engine=ReducedEngine.name,
            history=history_of(solve),
            seconds=seconds,
            setup_seconds=self._spaces.seconds(solve),
            largest=size.largest,
            late=size.late,
            solver_error=attempt.error.value,
            source_accuracy=self._batch.spaces[solve].source(solve.problem).accuracy,
        )

    def _failed(self, solve: Solve, error: Exception) -> Summary:
        del self._next_level[solve]
        return Summary(solve, failure=reason(error))


REDUCED = ReducedEngine()
