"""The source, initial value and exact solution of a problem, on a grid."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.formulas.expression import ZERO, Node, number, sample, substitute
from ultraslow_cli.formulas.separation import Term, separate
from ultraslow_cli.problems import fine_grids, laplacian
from ultraslow_cli.problems.caputo import CaputoQuadrature, closed_form, in_time
from ultraslow_cli.problems.problem import Problem
from ultraslow_cli.spatial.grid import AXES, Grid
from ultraslow_cli.spatial.stencil import Stencil

_TRUSTED = 1e-8
"""A quadrature that is worse has met a kink, and fine grids take over."""


class TimeFactor(NamedTuple):
    values: Callable[[Array], Array]
    """A column of values for an array of clocks."""
    accuracy: float


class Profile(NamedTuple):
    """A function of space, or the operator applied to it."""

    node: Node
    operated: bool = False


@dataclass(frozen=True, eq=False)
class Field:
    """A function of time and space: `coefficients(s) @ profiles`, a row for each clock value.

    One that is no short sum of products has no profiles; its coefficients are its values.
    """

    coefficients: Callable[[Array], Array]
    profiles: Array | None
    accuracy: float = 0.0
    """The estimated relative error of a derived source."""

    def __post_init__(self) -> None:
        if np.isinf(self.accuracy):
            raise SolveError("the source derived from `exact` is not finite")

    def __call__(self, s: Array) -> Array:
        values = self.coefficients(s)
        return values if self.profiles is None else values @ self.profiles


@lru_cache(maxsize=1024)
def source_terms(problem: Problem) -> tuple[tuple[TimeFactor, ...], tuple[Profile, ...]] | None:
    """The source as a sum of products, or None where it is not one."""
    terms = _in_time_and_space(problem, problem.source or problem.exact or ZERO)
    if terms is None:
        return None
    times = [_plain(time) for time, _ in terms]
    profiles = [Profile(space, problem.derives_source) for _, space in terms]
    if problem.derives_source:
        times += [_derivative(time, problem.alpha, problem.clock.span) for time, _ in terms]
        profiles += [Profile(space) for _, space in terms]
    return tuple(times), tuple(profiles)


@lru_cache(maxsize=1024)
def _in_time_and_space(problem: Problem, node: Node) -> list[Term] | None:
    return separate(node, ["s", AXES], problem.probe())


@lru_cache(maxsize=1024)
def _plain(node: Node) -> TimeFactor:
    return TimeFactor(partial(in_time, node, space={}), 0.0)


@lru_cache(maxsize=1024)
def _derivative(node: Node, alpha: float, span: float) -> TimeFactor:
    if (exact := closed_form(node, alpha)) is not None:
        return _plain(exact)
    quadrature = CaputoQuadrature(node, alpha, span, {})
    return TimeFactor(quadrature, quadrature.accuracy)


def side_by_side(times: tuple[TimeFactor, ...], s: Array) -> Array:
    return np.hstack([np.empty((len(s), 0)), *(time.values(s) for time in times)])


class Sampler:
    """Samples problems on one grid; those that have a profile in common share it."""

    def __init__(self, stencil: Stencil, grid: Grid) -> None:
        self.stencil, self.grid = stencil, grid
        self._stacks: dict[Hashable, tuple[Array, float]] = {}

    def initial(self, problem: Problem) -> Array:
        return np.asarray(self._stack(problem, (Profile(problem.initial_value),))[0][0])

    def exact(self, problem: Problem) -> Field:
        """The exact solution, for s > 0."""
        node = problem.exact or ZERO
        terms = _in_time_and_space(problem, node)
        if terms is None:
            return Field(partial(in_time, node, space=self.grid.interior()), None)
        profiles, _ = self._stack(problem, tuple(Profile(space) for _, space in terms))
        return Field(partial(side_by_side, tuple(_plain(time) for time, _ in terms)), profiles)

    def source(self, problem: Problem) -> Field:
        if (terms := source_terms(problem)) is not None:
            times, profiles = terms
            stack, accuracy = self._stack(problem, profiles)
            accuracy = max([accuracy, *(time.accuracy for time in times)])
            return Field(partial(side_by_side, times), stack, accuracy)
        node = problem.source or problem.exact or ZERO
        if not problem.derives_source:
            return Field(partial(in_time, node, space=self.grid.interior()), None)
        in_clock = CaputoQuadrature(node, problem.alpha, problem.clock.span, self.grid.interior())

        def in_space(s: float) -> tuple[Array, float]:
            return self._on_fine_grids(problem, substitute(node, {"s": number(s)}))

        def values(s: Array) -> Array:
            return np.asarray(
                in_clock(s) + problem.diffusivity * np.array([in_space(r)[0] for r in s])
            )

        errors = [in_space(share * problem.clock.span)[1] for share in (0.41, 0.97)]
        return Field(values, None, max(in_clock.accuracy, *errors))

    def _stack(self, problem: Problem, profiles: tuple[Profile, ...]) -> tuple[Array, float]:
        key = profiles, problem.beta, problem.diffusivity, problem.source_cells
        if key not in self._stacks:
            stack, accuracy = np.empty((len(profiles), self.grid.size)), 0.0
            for row, (node, operated) in zip(stack, profiles, strict=True):
                if operated:
                    values, error = self._operate(problem, node)
                    row[:], accuracy = problem.diffusivity * values, max(accuracy, error)
                else:
                    row[:] = sample(node, self.grid.interior()).ravel()
            if not np.isfinite(stack).all():
                raise SolveError("a formula of the problem is not finite on this grid")
            self._stacks[key] = stack, accuracy
        return self._stacks[key]

    def _operate(self, problem: Problem, node: Node) -> tuple[Array, float]:
        axes = AXES[: len(self.grid.shape)]
        terms = None if problem.source_cells else separate(node, axes, problem.probe())
        if terms is not None:
            parts = [laplacian.of_product(term, problem.beta, self.grid) for term in terms]
            total = sum((values for values, _ in parts), np.zeros(self.grid.size))
            error = sum(error * np.abs(values).max() for values, error in parts)
            if error <= _TRUSTED * np.abs(total).max() < np.inf:
                return total, float(error / max(np.abs(total).max(), 1e-300))
        return self._on_fine_grids(problem, node)

    def _on_fine_grids(self, problem: Problem, node: Node) -> tuple[Array, float]:
        if problem.source_cells is None:
            return fine_grids.extrapolated(node, problem.beta, self.grid)
        fine = Grid(self.grid.domain, problem.source_cells)
        values, error = fine_grids.on_one_grid(node, self.stencil, problem.beta, fine)
        return fine.restrict(values, self.grid), error
