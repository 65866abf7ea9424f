"""Detect whether a discrete problem is symmetric about the middle of every axis.

The solution of such a problem is symmetric too, so only its values on a `HalfGrid` are computed.
The values of the data at the nodes are compared. The formulas are not analysed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.problems.problem import Problem
from ultraslow_cli.solvers.system.discretization import SpaceDiscretization
from ultraslow_cli.solvers.system.forcing import Forcing
from ultraslow_cli.spatial.grid import AXES
from ultraslow_cli.spatial.half_grid import HalfGrid
from ultraslow_cli.temporal.mesh import Instants

_DERIVED_ROUND_OFF = 1e-11
"""The relative tolerance for the symmetry of a source that is derived from `exact`.

It is larger than that for given data, because the derivation adds rounding errors.
"""


class HalfProblem(NamedTuple):
    """The operator, the initial value, and the forcing on a `HalfGrid`.

    The forcing is Σ c_i(t) p_i(x), and each row of `profiles` holds one p_i.
    """

    grid: HalfGrid
    space: SpaceDiscretization
    initial: Array
    forcing: Callable[[Instants], Array]
    profiles: Array


def half_problem(
    problem: Problem, space: SpaceDiscretization, forcing: Forcing
) -> HalfProblem | None:
    """Return the problem on the half grid, or None if it is not known to be symmetric."""
    if problem.steady or not forcing.is_separable or (half := space.half) is None:
        return None
    if not (problem.linear_reaction or problem.reaction.names.isdisjoint(AXES)):
        return None
    grid, initial, profiles = half.grid, space.sampler.initial(problem), forcing.profiles
    assert isinstance(grid, HalfGrid)
    if problem.source is None and problem.exact:
        # Some profiles equal A v, where v is a profile of `exact`. The operator A preserves
        # symmetry, so for these it is enough to test v.
        derived = np.delete(profiles, list(forcing.preimages), axis=0)
        given = space.sampler.exact(problem).profiles
        if given is None or not grid.is_symmetric(derived, _DERIVED_ROUND_OFF):
            return None
    else:
        given = profiles
    if not (grid.is_symmetric(given) and grid.is_symmetric(initial)):
        return None
    initial, profiles = grid.folded(initial), grid.folded(profiles)
    return HalfProblem(
        grid, half, initial, lambda at: forcing.coefficients(at) @ profiles, profiles
    )
