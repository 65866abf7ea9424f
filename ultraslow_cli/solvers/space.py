"""The equation after discretisation in space."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property, lru_cache

from ultraslow_cli.problems.fields import Field, Sampler
from ultraslow_cli.problems.problem import Problem
from ultraslow_cli.solvers.krylov import DENSE_SIZE
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.linear_solver import LinearSolver
from ultraslow_cli.spatial.preconditioners import Sine
from ultraslow_cli.spatial.stencil import Stencil
from ultraslow_cli.spatial.toeplitz import Toeplitz
from ultraslow_cli.studies.study import Solve


class SpaceDiscretization:
    """An operator on a grid, and the data sampled there. All α, schemes and meshes share it."""

    def __init__(self, stencil: Stencil, beta: float, diffusivity: float, grid: Grid) -> None:
        self.sampler = Sampler(stencil, grid)
        self._arguments = stencil, beta, grid, diffusivity

    def source(self, problem: Problem) -> Field:
        source = self.sampler.source(problem)
        return replace(source, accuracy=0.0) if problem.discrete_source else source

    @cached_property
    def operator(self) -> LinearSolver:
        stencil, beta, grid, diffusivity = self._arguments
        matrix = Toeplitz(stencil, beta, grid)
        spectrum = diffusivity * matrix.sine_spectrum
        return LinearSolver(
            grid, diffusivity * matrix, Sine(spectrum), spectrum.min(), spectrum.max()
        )


# Tasks that share a time loop meet the same small grids again and again.
_small = lru_cache(maxsize=128)(SpaceDiscretization)


def space_key(solve: Solve) -> tuple[Stencil, float, float, Grid]:
    return solve.stencil, solve.beta, solve.problem.diffusivity, solve.grid


class Discretizations:
    """Those of some solves, each made when it is first asked for."""

    def __init__(self) -> None:
        self._made: dict[Hashable, SpaceDiscretization] = {}

    def __getitem__(self, solve: Solve) -> SpaceDiscretization:
        if (key := space_key(solve)) not in self._made:
            make = _small if solve.grid.size <= DENSE_SIZE else SpaceDiscretization
            self._made[key] = make(*key)
        return self._made[key]
