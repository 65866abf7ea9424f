"""The stepping engine, which solves the equations on the grid at every time step."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import cached
from ultraslow_cli.formulas.expression import ZERO, evaluate, sample
from ultraslow_cli.problems.problem import Problem
from ultraslow_cli.solvers.engines.interface import Batch, Engine, guarded, in_lockstep
from ultraslow_cli.solvers.engines.joint_groups import (
    joint_groups,
    most_solves_in_one_loop,
    suits_joint_newton,
)
from ultraslow_cli.solvers.engines.levels import Levels, SolutionSize, Stream, Summary
from ultraslow_cli.solvers.system.discretization import SpaceDiscretization
from ultraslow_cli.solvers.system.forcing import Forcing
from ultraslow_cli.solvers.system.symmetry import half_problem
from ultraslow_cli.solvers.time_loop.block_solvers import BlockSolver, one_by_one
from ultraslow_cli.solvers.time_loop.joint_newton import JointNewton
from ultraslow_cli.solvers.time_loop.march import (
    System,
    history_of,
    loop_memory_estimate,
    march,
    march_together,
)
from ultraslow_cli.solvers.time_loop.newton import Newton
from ultraslow_cli.solvers.time_loop.ode_blocks import OdeBlocks
from ultraslow_cli.solvers.time_loop.reaction import Reaction
from ultraslow_cli.solvers.time_loop.steady import WithPseudoTime
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.row_solvers import row_solver_for
from ultraslow_cli.studies.study import Solve

_TOTAL_TOLERANCE = 2e-11
"""The iteration errors of all steps together may change the solution by about this fraction."""
_WORK_VECTORS = 30
"""The extrapolation and Newton's method together store about this many grid vectors."""


class SteppingEngine(Engine):
    """The general engine, which also handles nonlinear and nonsymmetric problems."""

    name = "stepping"

    def streams(self, solves: list[Solve], batch: Batch) -> list[Stream]:
        groups = joint_groups(solves, lambda solve: [solve])
        return [guarded(self._group_levels(group, batch), group) for group in groups]

    def memory_estimate(self, solve: Solve) -> tuple[float, float]:
        return 0, loop_memory_estimate(solve, solve.grid.size) + _WORK_VECTORS * solve.grid.size

    def levels(self, solve: Solve, batch: Batch, first: int = 0) -> Stream:
        """Compute the solve, and yield its levels with n ≥ `first` and then its summary."""
        run = _Run(solve, batch, first)
        start = perf_counter()
        for numbers, states in march(run.system, solve.derivative, fast=run.history == "fast"):
            yield from run.events(numbers, states, perf_counter() - start)
            start = perf_counter()

    def _group_levels(self, solves: list[Solve], batch: Batch) -> Stream:
        """Compute the solves together. If that is not possible or one fails, compute each alone."""
        next_level = dict.fromkeys(solves, 0)
        if suits_joint_newton(solves):
            with suppress(Exception):  # The solve that causes it will report it below.
                for event in in_lockstep(map(_joint_levels, _joint_runs(solves, batch))):
                    if isinstance(event, Levels):
                        next_level[event.solve] = int(event.numbers[-1]) + 1
                    else:
                        del next_level[event.solve]
                    yield event
        yield from in_lockstep(
            guarded(self.levels(solve, batch, first), [solve])
            for solve, first in next_level.items()
        )


class _Run:
    """One solve in progress: its discrete system, and the reporting of its time levels."""

    def __init__(self, solve: Solve, batch: Batch, first: int) -> None:
        start, space = perf_counter(), batch.spaces[solve]
        self.solve, self._batch, self._first = solve, batch, first
        forcing = Forcing(space, solve.problem)
        if half := half_problem(solve.problem, space, forcing):
            space, initial, source = half.space, half.initial, half.forcing
        else:
            initial, source = _initial_level(solve, space), forcing
        self.space, self._half_grid = space, half.grid if half else None
        self.system = System(
            _block_solver(solve, space),
            initial,
            source,
            partial(_terms_in_u, solve.problem, space),
            forcing.lifted_values,
        )
        self.history, self._size = history_of(solve), SolutionSize(solve)
        self._source_accuracy = forcing.accuracy
        self.setup_seconds, self._seconds = perf_counter() - start, 0.0

    def events(self, numbers: range, states: Array, seconds: float) -> Stream:
        """Yield the requested time levels of a block, and the `Summary` after the last block.

        `seconds` is the time that the block took to compute.
        """
        solve, batch, size = self.solve, self._batch, self._size
        self._seconds += seconds
        half = self._half_grid
        size.update(numbers, half.weighted(states, 0.5) if half else states)
        levels = Levels(solve, np.array(numbers), states, half_grid=half)
        batch.progress([solve], numbers[-1] / solve.steps)
        if solve in batch.every_level and numbers[-1] >= self._first:
            yield levels.only(slice(max(0, self._first - numbers[0]), None))
        if numbers[-1] == solve.steps:
            yield Summary(
                solve,
                levels.only(np.array([-1])),
                engine=SteppingEngine.name,
                history=self.history,
                seconds=self._seconds,
                setup_seconds=self.setup_seconds,
                largest=size.largest,
                late=size.late,
                source_accuracy=self._source_accuracy,
            )


def _joint_runs(solves: list[Solve], batch: Batch) -> Iterator[list[_Run]]:
    """Prepare a group of solves, and split it into the parts that have one time loop each."""
    by_grid: dict[Grid, list[_Run]] = {}
    for solve in solves:
        run = _Run(solve, batch, 0)
        by_grid.setdefault(run.space.grid, []).append(run)
    for grid, runs in by_grid.items():
        count = most_solves_in_one_loop(grid.size)
        for first in range(0, len(runs), count):
            yield runs[first : first + count]


def _joint_levels(runs: list[_Run]) -> Stream:
    """Compute solves with the same operator together, and yield their time levels and summaries.

    Yield nothing if there is no `RowSolver` for their operator.
    """
    start, space, solves = perf_counter(), runs[0].space, [run.solve for run in runs]
    if (row_solver := row_solver_for(space.operator)) is None:
        return
    for run in runs:
        run.setup_seconds += perf_counter() - start
    reaction, tolerances = _reaction(solves[0], space.grid), list(map(_tolerance, solves))
    start = perf_counter()
    for blocks in march_together(
        JointNewton(space.operator, row_solver, reaction, tolerances),
        [run.system for run in runs],
        [solve.derivative for solve in solves],
        [run.history == "fast" for run in runs],
    ):
        seconds = (perf_counter() - start) / len(blocks)
        for run, (numbers, states) in zip(runs, blocks, strict=False):
            yield from run.events(numbers, states, seconds)
        start = perf_counter()


# Compiling a reaction takes as long as several steps, so solves on the same grid share it.
_shared_reaction = cached(maxsize=8, clear_for_timing=True)(Reaction)


def _reaction(solve: Solve, grid: Grid) -> Reaction:
    is_linearized = solve.nonlinear == "linearized"
    return _shared_reaction(solve.problem.reaction, grid, linearized=is_linearized)


def _initial_level(solve: Solve, space: SpaceDiscretization) -> Array:
    """Return the initial value, or the initial guess of a steady problem.

    A nonlinear steady problem may have several solutions. The iteration starts from the user's
    guess, or else from `exact`, in order to find the solution closest to it.
    """
    problem = solve.problem
    if problem.steady and (guess := problem.guess or problem.exact) and not problem.linear_reaction:
        values = space.sampler.formula(problem, guess)
        return np.asarray(values(np.array([problem.time_axis.span]))[0])
    return space.sampler.initial(problem)


def _terms_in_u(problem: Problem, space: SpaceDiscretization, levels: Array, s: Array) -> Array:
    """Return r(u) - Lu for each time level u at its time s.

    The term d of a linear reaction c·u + d is left out, because the forcing contains it.
    """
    linear = problem.linear_reaction
    if not space.grid.shape:  # For an ODE, one evaluation serves all the levels.
        if linear:
            return np.asarray(evaluate(linear.slope, {"s": s[:, None]}) * levels)
        return sample(problem.reaction, {"u": levels, "s": s[:, None]})
    rows = []
    for u, point in zip(levels, s.tolist(), strict=True):
        reaction = 0.0 if linear else space.of_unknowns(problem.reaction, u, point)
        rows.append(reaction - space.at(point).apply(u))
    return np.array(rows)


def _block_solver(solve: Solve, space: SpaceDiscretization) -> BlockSolver:
    problem, size, tolerance = solve.problem, space.grid.size, _tolerance(solve)
    # A steady solution need not be stable, if it is the only one or the user says which is meant.
    stable = not (problem.steady and (problem.linear_reaction or problem.exact or problem.guess))
    if problem.linear_reaction:  # The operator and the forcing already include it.
        return one_by_one(Newton(space.at, None, size, tolerance, stable=stable))
    reaction = _reaction(solve, space.grid)
    newton = partial(Newton, space.at, reaction, size, tolerance, stable=stable)
    if problem.steady and stable:
        start = partial(_from_boundary_data, solve, space)
        return one_by_one(WithPseudoTime(newton, start, space.operator.base))
    steps = one_by_one(newton())
    if solve.grid.shape:
        return steps
    return OdeBlocks(reaction.formula, reaction.derivative, reaction.linearized, steps)


def _from_boundary_data(solve: Solve, space: SpaceDiscretization) -> Array:
    """Return the solution of the steady problem without its source and its reaction."""
    if solve.grid.has_constant_mode:  # That problem has no unique solution.
        return np.zeros(solve.grid.size)
    problem = replace(solve.problem, source=None, reaction=ZERO)
    rhs = Forcing(space, problem)(solve.derivative.instants(range(1, 2)))[0]
    return space.operator.solve(0.0, rhs)


def _tolerance(solve: Solve) -> float:
    """Return the tolerance for the error of one step, relative to the solution.

    The errors of N steps add up to about N^α times the error of one. On the finest grids, the
    tolerance must also stay far below the discretisation error.
    """
    limits = (
        1e-12,
        _TOTAL_TOLERANCE / solve.steps**solve.derivative.alpha,
        1e-4 / solve.grid.cells**2,
    )
    return float(max(min(limits), np.finfo(float).eps))


STEPPING = SteppingEngine()
