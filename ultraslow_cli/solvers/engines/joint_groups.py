"""The grouping of small nonlinear solves whose time steps are computed together."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from ultraslow_cli.solvers.system.discretization import SpaceKey
from ultraslow_cli.spatial.linear_solver import DENSE_SIZE
from ultraslow_cli.studies.study import Solve
from ultraslow_cli.temporal.product_rule import ProductRule

Item = TypeVar("Item")

_LARGEST_TRIDIAGONAL = 2048
_LARGEST_CLASSICAL = 2**16
"""This is the limit on the unknowns for β = 2 with a constant diffusivity and no velocity."""
_MAX_UNKNOWNS = 12_500
"""The limit on the unknowns of one time loop, so that its arrays fit in the processor's cache."""
_MAX_SOLVES = 48
_MAX_STEPS = 20_000
"""A group has at most this many steps in all, so that long solves can run on separate cores."""


def joint_groups(
    items: Iterable[Item],
    solves_of: Callable[[Item], Sequence[Solve]],
    allows: Callable[[list[Item]], bool] = lambda _: True,
) -> list[list[Item]]:
    """Group the items whose solves can advance together, with the longest solves first.

    `allows` may refuse a group of several items.
    """
    by_key: dict[Hashable, list[Item]] = {}
    groups: list[list[Item]] = []
    for item in items:
        key, *other_keys = {_key(solve) for solve in solves_of(item)}
        if key is None or other_keys:
            groups.append([item])
        else:
            by_key.setdefault(key, []).append(item)
    for alike in by_key.values():
        solves: list[Solve] = []
        for item in sorted(alike, key=lambda item: -max(x.steps for x in solves_of(item))):
            has_room = solves and _has_room(solves, solves_of(item))
            if not (has_room and allows([*groups[-1], item])):
                groups.append([])
                solves = []
            groups[-1].append(item)
            solves += solves_of(item)
    return groups


def suits_joint_newton(group: list[Solve]) -> bool:
    """Return whether `JointNewton` may be faster than `Newton` for a group from `joint_groups`.

    That is so for several solves, and also for one solve whose matrix is not tridiagonal.
    """
    return len(group) > 1 or (_key(group[0]) is not None and not _is_tridiagonal(group[0]))


def most_solves_in_one_loop(size: int) -> int:
    """Return how many solves with `size` unknowns `JointNewton` should advance at once."""
    return max(1, _MAX_UNKNOWNS // max(1, size))


def _key(solve: Solve) -> Hashable:
    """Return a key that is equal for solves whose time steps can be computed together.

    Return None if this solve must be computed alone.
    """
    problem, grid = solve.problem, solve.grid
    if solve.has_own_solver or problem.linear_reaction or problem.steady or not grid.shape:
        return None
    is_explicit = isinstance(solve.scheme, ProductRule) and solve.scheme.predictor
    if is_explicit or grid.size > _largest_size(solve) or (space := SpaceKey.of(solve)).varies:
        return None
    return space, problem.reaction, solve.nonlinear


def _largest_size(solve: Solve) -> int:
    """Return the most unknowns with which the operator of this solve may have a `RowSolver`."""
    if _is_tridiagonal(solve):
        return _LARGEST_TRIDIAGONAL
    terms = solve.problem.spatial_terms
    is_classical = terms.beta == 2 and not (terms.velocity or terms.diffusivity.names)
    return _LARGEST_CLASSICAL if is_classical else DENSE_SIZE


def _is_tridiagonal(solve: Solve) -> bool:
    lines = solve.grid.lines
    return len(lines) == 1 and solve.problem.beta == 2 and not lines[0].is_periodic


def _has_room(solves: list[Solve], new: Sequence[Solve]) -> bool:
    count = len(solves) + len(new)
    steps = sum(solve.steps for solve in (*solves, *new))
    # Symmetric solves need only a half grid. The engine splits a group of other solves.
    grid = new[0].grid
    whole, half = (most_solves_in_one_loop(grid.size // k) for k in (1, 2 ** len(grid.shape)))
    capacity = half - half % whole
    return count <= min(_MAX_SOLVES, capacity) and steps <= _MAX_STEPS
