"""Prepares solves for the time loop: on the full operator, or on a reduced space large enough."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cached_property, lru_cache
from time import perf_counter

import numpy as np

from ultraslow_cli.errors import SolveError
from ultraslow_cli.problems.fields import Sampler, source_terms
from ultraslow_cli.solvers.krylov import DENSE_SIZE, KrylovSpace, Modes, complete_modes
from ultraslow_cli.solvers.levels import SETTLED, Track, advance, reason
from ultraslow_cli.solvers.march import System
from ultraslow_cli.solvers.plan import engine_of
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.stencil import Stencil
from ultraslow_cli.spatial.toeplitz import Toeplitz
from ultraslow_cli.studies.study import Solve

_PILOT_STEPS = 32


class Site:
    """A problem on one grid for one β, with what all α and meshes share there."""

    def __init__(self, stencil: Stencil, beta: float, diffusivity: float, grid: Grid) -> None:
        self.sampler = Sampler(stencil, grid)
        self._beta, self._diffusivity = beta, diffusivity
        self.spaces: dict[Hashable, Modes | KrylovSpace | None] = {}
        """By initial value and source profiles; None where no space is large enough."""
        self.seconds = 0.0

    @cached_property
    def operator(self) -> Toeplitz:
        at = self.sampler
        return Toeplitz(at.stencil, self._beta, at.grid, self._diffusivity)


# Tasks that share a time loop meet the same small grids again and again.
small_site = lru_cache(maxsize=128)(Site)


class Engine:
    """Holds the operators and spaces of some solves, for as long as it lives."""

    def __init__(self, solves: list[Solve], report: Callable[[float], None]) -> None:
        self._solves, self._report, self._poles = solves, report, 0
        self._sites: dict[Hashable, Site] = {}

    def site(self, solve: Solve) -> Site:
        key = solve.stencil, solve.beta, solve.problem.diffusivity, solve.grid
        if key not in self._sites:
            self._sites[key] = (small_site if solve.grid.size <= DENSE_SIZE else Site)(*key)
        return self._sites[key]

    def track(self, solve: Solve) -> Track:
        site, start = self.site(solve), perf_counter()
        try:
            source = site.sampler.source(solve.problem)
            system = self._reduced(solve) if engine_of(solve) == "reduced" else None
            track = Track(
                solve,
                system or System(site.operator, site.sampler.initial(solve.problem), source),
                source.accuracy,
            )
        except Exception as error:  # a plug-in may raise anything, and the other solves must go on
            track = Track(solve, failure=reason(error))
        track.setup_seconds = site.seconds = site.seconds + perf_counter() - start
        return track

    def enlarge(self, tracks: Iterable[Track]) -> None:
        """Grows the spaces on which these tracks did not settle."""
        short = {(self.site(t.solve), _data(t.solve)): t.solve for t in tracks if not t.settled}
        for (site, key), solve in short.items():
            space = site.spaces[key]
            try:
                grown = isinstance(space, KrylovSpace) and space.grow(
                    _stride(space, solve), self._tick
                )
            except SolveError:
                grown = False
            site.spaces[key] = space if grown else None

    def _tick(self) -> None:
        """How many poles are needed is unknown, so progress creeps towards one solve."""
        self._poles += 1
        self._report(self._poles / (self._poles + 10))

    def _reduced(self, solve: Solve) -> Modes | None:
        site, key = self.site(solve), _data(solve)
        if key not in site.spaces:
            site.spaces[key] = self._space(solve)
        space = site.spaces[key]
        if space is None and solve.engine == "reduced":
            raise SolveError(f"no reduced space reached {SETTLED:g}; use `engine: stepping`")
        return space.modes() if isinstance(space, KrylovSpace) else space

    def _space(self, solve: Solve) -> Modes | KrylovSpace | None:
        site = self.site(solve)
        initial, profiles = (
            site.sampler.initial(solve.problem),
            site.sampler.source(solve.problem).profiles,
        )
        assert profiles is not None
        if solve.grid.size <= DENSE_SIZE:
            return complete_modes(site.operator, initial, profiles)
        if not (initial.any() or profiles.any()):
            zero = np.zeros((1, solve.grid.size))
            return Modes(np.ones(1), np.zeros(1), profiles[:, :1], np.ones((1, 1)), zero)
        users = [s for s in self._solves if s.grid == solve.grid and s.beta == solve.beta]
        stiffest = max(users, key=lambda s: s.derivative.stiffness)
        space = KrylovSpace(site.operator, initial, profiles, stiffest.derivative.stiffness)
        pilot = stiffest if _data(stiffest) == _data(solve) else solve
        return space if self._grow_to_fit(space, pilot) else None

    def _grow_to_fit(self, space: KrylovSpace, solve: Solve) -> bool:
        """Grows the space on a short pilot run. Each real solve is still checked on its own."""
        pilot = replace(solve.with_steps(min(solve.steps, _PILOT_STEPS)), history="direct")
        grown = space.grow(5, self._tick) and space.poles >= 3
        while grown:
            (track,) = advance([Track(pilot, space.modes())], lambda _: None)
            if track.settled:
                if _needs_margin(solve):
                    space.grow(_stride(space, solve), self._tick)
                return True
            grown = space.grow(_stride(space, pilot), self._tick)
        return False


def _needs_margin(solve: Solve) -> bool:
    """Whether a second pass would be dear, or the errors so tiny that the tolerance could show."""
    return solve.steps > 256 or solve.grid.cells > 2**16


def _stride(space: KrylovSpace, solve: Solve) -> int:
    return 1 + space.poles // (4 if _needs_margin(solve) else 16)


def _data(solve: Solve) -> Hashable:
    """What a space is built from, besides the operator."""
    terms = source_terms(solve.problem)
    return solve.problem.initial_value, terms and terms[1], solve.problem.source_cells
