"""The discrete spatial operator of a problem, with its linear solver and its sampled data."""

from collections.abc import Hashable
from functools import cached_property
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import cached
from ultraslow_cli.formulas.expression import ZERO, Node, evaluate
from ultraslow_cli.problems.fields import Field, source_terms
from ultraslow_cli.problems.problem import Problem, SpatialTerms
from ultraslow_cli.solvers.system.mass_methods import method_for
from ultraslow_cli.solvers.system.space_method import SpaceMethod, finite_values, needs_mass_product
from ultraslow_cli.spatial.grid import AXES, Grid
from ultraslow_cli.spatial.linear_solver import DENSE_SIZE, LinearSolver
from ultraslow_cli.spatial.operators import Diagonal
from ultraslow_cli.spatial.preconditioners import Pointwise
from ultraslow_cli.spatial.stencil import Stencil
from ultraslow_cli.studies.study import Solve

_LARGEST_KEPT_GRID = 2**15
_MAX_KEPT_DOUBLES = 15 * 10**6
_MAX_KEPT_COUNT = 128
_GRID_THAT_NEEDS_ALL_MEMORY = 2**17
"""Before a solve with at least this many unknowns, all kept discretisations are freed, because the
memory estimates do not include them.
"""
_KEEPING = Lock()


class SpaceKey(NamedTuple):
    """Everything that determines the spatial operator. Solves with equal keys share an operator."""

    stencil: Stencil
    spatial_terms: SpatialTerms
    reaction_slope: Node
    """A linear reaction c·u + d adds -c to the operator. This is c, or zero if r is nonlinear."""
    grid: Grid

    @classmethod
    def of(cls, solve: Solve) -> "SpaceKey":
        linear = solve.problem.linear_reaction
        return cls(
            solve.stencil, solve.problem.spatial_terms, linear.slope if linear else ZERO, solve.grid
        )

    @property
    def varies(self) -> bool:
        """Return whether the operator depends on time."""
        return self.spatial_terms.varies or "s" in self.reaction_slope.names

    @property
    def has_unsymmetric_reaction(self) -> bool:
        """Return whether a linear reaction that varies in space makes the operator nonsymmetric."""
        varies_in_space = not self.reaction_slope.names.isdisjoint(AXES)
        return varies_in_space and needs_mass_product(self.stencil, self.spatial_terms, self.grid)


class SpaceDiscretization:
    """The spatial operator and the sampled data on a grid, shared by all α, schemes and meshes."""

    def __init__(self, key: SpaceKey, method: SpaceMethod | None = None) -> None:
        self.key, self.grid = key, key.grid
        self.method = method or method_for(key.stencil, key.spatial_terms, key.grid)
        self.sampler = self.method.sampler
        self.images: dict[Hashable, Array] = {}
        """`images` caches the operator's action on spatial profiles, for solves that share them."""
        may_hold_lu_factors = bool(key.spatial_terms.velocity) or key.spatial_terms.divergence
        self.is_kept = key.grid.size <= (DENSE_SIZE if may_hold_lu_factors else _LARGEST_KEPT_GRID)
        """Whether it outlives its task. Other tasks and the diagnosis often need it again."""
        self.krylov_vectors: dict[Hashable, dict[Any, Any]] = {}
        """The vectors that the reduced engine has computed, for each set of data."""
        self._source_profiles: set[Hashable] = set()
        self._points = key.grid.unknowns()

    @cached_property
    def operator(self) -> LinearSolver:
        """Return the operator with its linear solver. Use `at` if the operator depends on time."""
        return self._solver(0.0)

    @cached_property
    def half(self) -> "SpaceDiscretization | None":
        """The operator for symmetric solutions on the `HalfGrid`, or None if there is none."""
        is_uniform = self.key.reaction_slope.names.isdisjoint(AXES)
        if not (is_uniform and (method := self.method.on_half_grid())):
            return None
        return SpaceDiscretization(self.key._replace(grid=method.grid), method)

    def at(self, s: float) -> LinearSolver:
        """Return the operator at the time s, with its linear solver."""
        return self._solver(s) if self.key.varies else self.operator

    def source(self, problem: Problem) -> Field:
        """Return what the source adds to the right-hand side at the unknowns.

        If the source is derived with the discrete operator, every method in space uses its values
        at the nodes.
        """
        if terms := source_terms(problem):
            self._source_profiles.add(terms[1])
        return (self.sampler if problem.discrete_source else self.method).source(problem)

    def memory_estimate(self) -> int:
        """Estimate how many doubles the operator and the cached data hold."""
        by_pole = [x for known in list(self.krylov_vectors.values()) for x in list(known.values())]
        return self.grid.size * (40 + 8 * len(self._source_profiles) + sum(map(len, by_pole)))

    def of_unknowns(self, node: Node, u: Array, s: float) -> Array:
        """Evaluate a formula in u at each unknown."""
        values = evaluate(node, {**self._points, "s": s, "u": u.reshape(self.grid.shape)})
        return (
            values.ravel()
            if values.size == u.size
            else np.broadcast_to(self._flat(values), u.shape)
        )

    def _flat(self, values: Array) -> Array:
        """Return a vector with one value for each unknown. A scalar stays a scalar."""
        return np.broadcast_to(values, self.grid.shape).ravel() if values.ndim else values

    def _solver(self, s: float) -> LinearSolver:
        slope, diagonal = self.key.reaction_slope, None
        if slope != ZERO:
            diagonal = -self._flat(finite_values(slope, self._points, s, "reaction"))
        if not self.grid.shape:
            return LinearSolver(self.grid, Diagonal(0.0), Pointwise(), 0.0, 0.0, diagonal)
        return self.method.linear_solver(s, diagonal)


@cached(maxsize=1, clear_for_timing=True)
def _kept() -> dict[SpaceKey, SpaceDiscretization]:
    """Return the discretisations that this process keeps, with the most recently used one last."""
    return {}


def _discretization(key: SpaceKey) -> SpaceDiscretization:
    with _KEEPING:
        kept = _kept()
        space = kept.pop(key, None) or SpaceDiscretization(key)
        if space.is_kept:
            kept[key] = space
        elif key.grid.size >= _GRID_THAT_NEEDS_ALL_MEMORY:
            kept.clear()
        doubles = sum(each.memory_estimate() for each in kept.values())
        while kept and (doubles > _MAX_KEPT_DOUBLES or len(kept) > _MAX_KEPT_COUNT):
            doubles -= kept.pop(next(iter(kept))).memory_estimate()
    return space


class Discretizations:
    """The spatial discretisations of a group of solves. Each is built when it is first needed."""

    def __init__(self) -> None:
        self._by_key: dict[SpaceKey, SpaceDiscretization] = {}

    def __getitem__(self, solve: Solve) -> SpaceDiscretization:
        if (key := SpaceKey.of(solve)) not in self._by_key:
            self._by_key[key] = _discretization(key)
        return self._by_key[key]
