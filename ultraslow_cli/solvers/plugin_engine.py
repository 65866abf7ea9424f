"""The engine that hands a solve to a plug-in solver, and holds it to what it must yield."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from itertools import islice
from time import perf_counter
from typing import Any

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError, UltraslowError
from ultraslow_cli.solvers.engine import Batch, Engine, guarded
from ultraslow_cli.solvers.levels import Levels, SolutionSize, Stream, Summary
from ultraslow_cli.solvers.march import block_length
from ultraslow_cli.solvers.solver_case import ProblemFunctions
from ultraslow_cli.studies.methods import describe, place_in_plugin
from ultraslow_cli.studies.solver import Solver, SolverCase
from ultraslow_cli.studies.study import Solve

_END = object()


class PluginEngine(Engine):
    name = "solver"

    def streams(self, solves: list[Solve], batch: Batch) -> list[Stream]:
        return [guarded(self._levels(solve, batch), [solve]) for solve in solves]

    def doubles(self, solve: Solve) -> tuple[float, float]:
        """What the plug-in holds is unknown; most keep every level."""
        return 0, solve.grid.size * min(solve.steps, 1000)

    def _levels(self, solve: Solve, batch: Batch) -> Stream:
        functions, size = ProblemFunctions(solve), SolutionSize(solve)
        run, done = _Run(solve, functions.case(), batch), 0
        rows = run.checked_levels()
        while block := list(islice(rows, block_length(solve.grid.size))):
            numbers = range(done, done := done + len(block))
            size.take(numbers, np.array(block))
            levels = Levels(solve, np.array(numbers), np.array(block))
            if solve in batch.every_level:
                yield levels
        yield Summary(
            solve,
            levels.only(np.array([-1])),
            engine=self.name,
            seconds=run.seconds - functions.seconds,
            source_seconds=functions.seconds,
            largest=size.largest,
            late=size.late,
            source_accuracy=functions.accuracy,
        )


class _Run:
    """One call of a plug-in's `solve`."""

    def __init__(self, solve: Solve, case: SolverCase, batch: Batch) -> None:
        assert isinstance(solve.scheme, Solver)
        self.seconds = 0.0
        self._solve, self._kind, self._case, self._batch = solve, type(solve.scheme), case, batch
        self._levels: Iterator[Any] | None = None
        code = getattr(self._kind.solve, "__code__", None)
        self._place = place_in_plugin(code.co_filename, code.co_firstlineno) if code else ""

    def checked_levels(self) -> Iterator[Array]:
        """The unknowns of each level, copied, since the plug-in may reuse its array."""
        steps = self._solve.steps
        for n in range(steps + 1):
            if (level := self._next()) is _END:
                raise self._fault(f"{n} levels, and the levels 0 to N are {steps + 1}")
            yield self._unknowns(level, n)
            self._batch.progress([self._solve], n / steps)
        if self._next() is not _END:
            raise self._fault(f"more than the {steps + 1} levels from 0 to N")

    def _next(self) -> Any:
        start = perf_counter()
        try:
            with redirect_stdout(sys.stderr):  # standard output belongs to the table
                if self._levels is None:
                    levels = self._kind().solve(self._case)
                    self._levels = iter(() if levels is None else levels)
                level = next(self._levels, _END)
        except (UltraslowError, SystemExit) as error:
            raise SolveError(describe(error)) from None
        if frame := getattr(self._levels, "gi_frame", None):
            self._place = place_in_plugin(frame.f_code.co_filename, frame.f_lineno)
        self.seconds += perf_counter() - start
        return level

    def _unknowns(self, level: Any, n: int) -> Array:
        shape = tuple(size + 2 for size in self._solve.grid.shape)
        try:
            values = np.asarray(level)
        except ValueError:
            values = np.asarray(None)
        if values.dtype.kind not in "fiu":
            raise self._fault(f"something other than real numbers as level {n}")
        if values.shape != shape and (shape or values.size != 1):
            raise self._fault(
                f"the shape {values.shape} as level {n}, and the grid's nodes, boundary included, "
                f"have {shape}"
            )
        if not np.isfinite(values).all():
            raise self._fault(f"values that are not finite in level {n}")
        return np.array(values[*[slice(1, -1)] * len(shape)], dtype=float).ravel()

    def _fault(self, what: str) -> SolveError:
        return SolveError(f"the solver yielded {what}{self._place}")


PLUGIN = PluginEngine()
