"""The engine that solves on the whole grid at every step."""

from time import perf_counter

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.solvers.engine import Batch, Engine, guarded
from ultraslow_cli.solvers.levels import Levels, SolutionSize, Stream, Summary
from ultraslow_cli.solvers.march import System, history_of, loop_doubles, march
from ultraslow_cli.studies.study import Solve


class SteppingEngine(Engine):
    name = "stepping"

    def streams(self, solves: list[Solve], batch: Batch) -> list[Stream]:
        return [guarded(self.levels(solve, batch), [solve]) for solve in solves]

    def doubles(self, solve: Solve) -> tuple[float, float]:
        return 0, loop_doubles(solve, solve.grid.size)

    def levels(self, solve: Solve, batch: Batch, first: int = 0) -> Stream:
        """The solve's levels from the number `first` on."""
        start, space = perf_counter(), batch.spaces[solve]
        source = space.source(solve.problem)

        def step(u: Array, s: float, sigma: float, shift: float, rhs: Array) -> Array:
            return space.operator.solve(shift / sigma, (rhs - space.operator.apply(u)) / sigma)

        system = System(step, space.sampler.initial(solve.problem), lambda at: source(at.points))
        history, size = history_of(solve), SolutionSize(solve)
        setup_seconds, seconds, start = perf_counter() - start, 0.0, perf_counter()
        for numbers, states in march(system, solve.derivative, fast=history == "fast"):
            seconds += perf_counter() - start
            size.take(numbers, states)
            levels = Levels(solve, np.array(numbers), states)
            batch.progress([solve], numbers[-1] / solve.steps)
            if solve in batch.every_level and numbers[-1] >= first:
                yield levels.only(slice(max(0, first - numbers[0]), None))
            start = perf_counter()
        yield Summary(
            solve,
            levels.only(np.array([-1])),
            engine=self.name,
            history=history,
            seconds=seconds,
            setup_seconds=setup_seconds,
            largest=size.largest,
            late=size.late,
            source_accuracy=source.accuracy,
        )


STEPPING = SteppingEngine()
