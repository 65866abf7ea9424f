"""The forcing, which is the part of a step's right-hand side that does not depend on u.

A forcing is separable if it is a finite sum Σ c_k(s) p_k(x). The time factors c_k are called its
coefficients, and the spatial factors p_k its profiles.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import cached
from ultraslow_cli.formulas.expression import ZERO, Node
from ultraslow_cli.problems.problem import Problem
from ultraslow_cli.problems.separated_source import plain_terms, source_terms
from ultraslow_cli.solvers.system.boundary_terms import (
    BoundaryTerms,
    on_dirichlet_sides,
    separated_fluxes,
    shared_positions,
)
from ultraslow_cli.solvers.system.discretization import SpaceDiscretization
from ultraslow_cli.solvers.system.forcing_parts import Part, mapped
from ultraslow_cli.spatial.conditions import kinds_of
from ultraslow_cli.temporal.mesh import Instants


class Separated(NamedTuple):
    """Keys that identify the factors of a right-hand side Σ c_k(s) p_k(x) with `rank` terms.

    `times` identifies the c_k, and `profiles` the p_k. Solves with equal `times` can share a time
    loop, if all or none of them have a mass matrix. Solves with equal `profiles` can share a
    reduced space.
    """

    times: Hashable
    profiles: Hashable
    rank: int


@cached(maxsize=1024, clear_for_timing=True)
def separated(problem: Problem) -> Separated | None:
    """Return keys for the factors of the right-hand side Σ c_k(s) p_k(x).

    Return None if the right-hand side has no such form.
    """
    parts = [source_terms(problem)]
    parts += [plain_terms(problem, node) for node in _other_formulas(problem)]
    separable_parts = [terms for terms in parts if terms is not None]
    if len(separable_parts) < len(parts) or (fluxes := separated_fluxes(problem)) is None:
        return None
    positions = shared_positions(fluxes)
    rank = sum(len(profiles) for _, profiles in separable_parts) + len(set(positions))
    if problem.discrete_source:  # A mass matrix needs the source on the boundary too.
        separable_parts.append(source_terms(on_dirichlet_sides(problem)) or ((), ()))
    times, profiles = zip(*separable_parts, *fluxes, strict=True)
    linear, kinds = problem.linear_reaction, kinds_of(problem.conditions, len(problem.domain))
    has_slope = linear is not None and linear.slope != ZERO
    sides = tuple(side for side, _ in problem.fluxes)
    return Separated(
        times=(times, problem.discrete_source, has_slope, "dirichlet" in kinds),
        profiles=(profiles, problem.source_cells, problem.discrete_source, sides, positions),
        rank=rank,
    )


def _other_formulas(problem: Problem) -> tuple[Node, Node, Node]:
    """Return three formulas that enter the forcing besides the source. Each may be zero.

    They are the term d of a linear reaction c·u + d, the exact solution if the source is derived
    with the discrete operator, and the Dirichlet values.
    """
    offset = problem.linear_reaction.offset if problem.linear_reaction else ZERO
    exact = problem.exact if problem.discrete_source and problem.exact else ZERO
    return offset, exact, problem.boundary


class Forcing:
    """The sum of the source, the term d of a linear reaction c·u + d, and the boundary terms."""

    def __init__(self, space: SpaceDiscretization, problem: Problem) -> None:
        offset, exact, _ = _other_formulas(problem)
        source, boundary_terms = space.source(problem), BoundaryTerms(space, problem)
        self.accuracy = source.accuracy
        """`accuracy` is the estimated relative error of a source derived from `exact`."""
        self.lifted_values = boundary_terms.lifted_values()
        """With a mass matrix, the time derivative acts on the unknowns plus this function of s.

        It comes from the Dirichlet values, and is None if it is zero.
        """
        self._parts = [Part.of(source)]
        if offset != ZERO:
            self._parts.append(Part.of(space.sampler.formula(problem, offset)))
        self.preimages: dict[int, Array] = {}
        """If row k of `profiles` is the operator in space applied to v, this maps k to v."""
        if exact != ZERO:
            values = Part.of(space.sampler.formula(problem, exact))
            if values.profiles is not None:
                first = sum(len(x.profiles) for x in self._parts if x.profiles is not None)
                self.preimages = dict(enumerate(values.profiles, first))
            self._parts.append(_operator_on(exact, values, space, problem))
        self._parts += boundary_terms.parts()

    def __call__(self, at: Instants) -> Array:
        """Return the forcing at the unknowns, with one row for each step."""
        first, *others = (part(at) for part in self._parts)
        return sum(others, first)

    @property
    def is_separable(self) -> bool:
        """Whether the forcing has the form Σ c_k(s) p_k(x), with `coefficients` and `profiles`."""
        return all(part.profiles is not None for part in self._parts)

    def coefficients(self, at: Instants) -> Array:
        """Return the time factors c_k(s) of a forcing of the form Σ c_k(s) p_k(x)."""
        return np.hstack([part.coefficients(at) for part in self._parts])

    @property
    def profiles(self) -> Array:
        """The spatial factors p_k of a forcing of the form Σ c_k(s) p_k(x), one in each row.

        The spatial factors of `lifted_values` follow in further rows.
        """
        stacks = [part.profiles for part in self._parts if part.profiles is not None]
        if self.lifted_values and self.lifted_values.profiles is not None:
            stacks.append(self.lifted_values.profiles)
        return stacks[0] if len(stacks) == 1 else np.vstack(stacks)


def _operator_on(formula: Node, values: Part, space: SpaceDiscretization, problem: Problem) -> Part:
    """Return the discrete operator in space, applied to the formula's `values` at the unknowns."""
    terms, end = plain_terms(problem, formula), problem.time_axis.span
    key = None if terms is None or problem.spatial_terms.varies else ("product", terms[1])
    return mapped(space, values, lambda s, u: space.at(end if key else s).operator.apply(u), key)
