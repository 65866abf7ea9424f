"""The spaces of the reduced engine, and the estimate of the error that they cause.

There is one space for each combination of operator, initial value and spatial profiles of the
source. It grows until it is accurate enough.
"""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import accumulate, pairwise
from time import perf_counter

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.solvers.engines.interface import Batch
from ultraslow_cli.solvers.engines.krylov import FINEST_CELLS, KrylovSpace, Modes
from ultraslow_cli.solvers.engines.levels import LargestNorms, SolutionSize
from ultraslow_cli.solvers.system.discretization import SpaceKey
from ultraslow_cli.solvers.system.forcing import Forcing, separated
from ultraslow_cli.solvers.system.symmetry import half_problem
from ultraslow_cli.solvers.time_loop.march import diagonal_system, history_of, march
from ultraslow_cli.spatial.linear_solver import DENSE_SIZE, LinearSolver
from ultraslow_cli.studies.study import Solve

TOLERANCE = 1e-11
"""A space is too small if its newest vectors change the solution by more than this fraction."""
_PILOT_STEPS = 32
_ROUND_OFF = 1e-14
"""A coefficient below this fraction of another coefficient is only a rounding error."""


class ReductionError:
    """An estimate of the relative error from solving in a reduced space, not on the full grid.

    The estimate is the change of the solution due to the newest basis vectors, divided by the size
    of the solution. It is computed once for all time levels and once for the time levels with
    n ≥ N/2. The larger of the two values is used.
    """

    def __init__(self, solve: Solve, modes: Modes) -> None:
        self.size, self._change = SolutionSize(solve), LargestNorms(solve)
        self._modes = modes

    def update(self, numbers: range, states: Array) -> None:
        modes = self._modes
        self.size.update(numbers, states if modes.lengths is None else states * modes.lengths)
        if modes.check is not None:
            self._change.update(numbers, states @ modes.check)

    @property
    def value(self) -> float:
        size, change = self.size, self._change
        return max(change.largest / (size.largest or 1), change.late / (size.late or 1))


def march_modes(
    solve: Solve, batch: Batch, parts: list[Modes]
) -> Iterator[tuple[range, list[Array]]]:
    """Run the time loop of `solve` for several sets of modes at once.

    For each block of steps, yield the level numbers and the modal coefficients of each set.
    """
    forcing = Forcing(batch.spaces[solve], solve.problem)
    sources = np.hstack([part.sources for part in parts])
    # The last rows of `sources` belong to the lifted Dirichlet values.
    lifted = forcing.lifted_values
    count = len(sources) - (len(lifted.profiles) if lifted and lifted.profiles is not None else 0)
    system = diagonal_system(
        np.concatenate([part.eigenvalues for part in parts]),
        np.concatenate([part.initial for part in parts]),
        lambda at: forcing.coefficients(at) @ sources[:count],
        (lambda s: lifted.coefficients(s) @ sources[count:]) if lifted else None,
    )
    ranges = list(pairwise(accumulate((len(part.initial) for part in parts), initial=0)))
    for numbers, states in march(system, solve.derivative, fast=history_of(solve) == "fast"):
        yield numbers, [states[:, first:stop] for first, stop in ranges]


def data_key(solve: Solve) -> Hashable:
    """Return a key for the data from which a reduced space is built.

    These data are the initial value and the spatial factors of the source.
    """
    forcing = separated(solve.problem)
    return solve.problem.initial_value, forcing and forcing.profiles


class ReducedSpaces:
    """The reduced spaces of a group of solves. One space serves every α, scheme and time mesh."""

    def __init__(self, solves: list[Solve], batch: Batch) -> None:
        self._batch = batch
        self._solves_by_key: dict[Hashable, list[Solve]] = {}
        for solve in solves:
            self._solves_by_key.setdefault(_key(solve), []).append(solve)
        self._spaces: dict[Hashable, Modes | KrylovSpace | None] = {}
        self._seconds: dict[Hashable, float] = {}

    def modes(self, solve: Solve) -> Modes | None:
        """Return the modes for this solve, and build its space if that has not been done.

        Return None if no space within the size limit is accurate enough, or if the operator is not
        positive definite.
        """
        if (key := _key(solve)) not in self._spaces:
            start = perf_counter()
            self._spaces[key] = self._build(max(self._solves_by_key[key], key=_stiffness))
            self._seconds[key] = perf_counter() - start
        space = self._spaces[key]
        return space.modes() if isinstance(space, KrylovSpace) else space

    def seconds(self, solve: Solve) -> float:
        """Return the time that was spent on building and enlarging the solve's space."""
        return self._seconds[_key(solve)]

    def enlarge(self, solve: Solve, insufficient_modes: Modes) -> None:
        """Add poles to the Krylov space, unless it has grown since it gave `insufficient_modes`."""
        key, start = _key(solve), perf_counter()
        space = self._spaces[key]
        if isinstance(space, KrylovSpace) and space.modes() is insufficient_modes:
            try:
                grown = self._grow(space, solve, _poles_to_add(space, solve))
            except SolveError:
                grown = False
            self._spaces[key] = space if grown else None
            self._seconds[key] += perf_counter() - start

    def _build(self, solve: Solve) -> Modes | KrylovSpace | None:
        """Return the eigenmodes of a small grid, a Krylov space for a large one, or None."""
        space = self._batch.spaces[solve]
        initial = space.sampler.initial(solve.problem)
        forcing = Forcing(space, solve.problem)
        profiles = forcing.profiles
        preimages = forcing.preimages
        is_small, is_kept = solve.grid.size <= DENSE_SIZE, space.is_kept
        if not is_small and (half := half_problem(solve.problem, space, forcing)):
            space, initial, profiles = half.space, half.initial, half.profiles
            preimages = {k: half.grid.folded(vector) for k, vector in preimages.items()}
        if not space.operator.is_positive(0.0):  # The reaction is stronger than the diffusion.
            return None
        if is_small:
            return _excited_modes(space.operator, initial, profiles)
        if not (initial.any() or profiles.any()):
            zero = np.zeros((1, solve.grid.size))
            return Modes(np.ones(1), np.zeros(1), profiles[:, :1], np.ones((1, 1)), zero)
        known = None
        if is_kept:
            known = space.krylov_vectors.setdefault(data_key(solve), {})
        krylov = KrylovSpace(space.operator, initial, profiles, preimages, _stiffness(solve), known)
        return krylov if self._grow_to_fit(krylov, solve) else None

    def _grow_to_fit(self, space: KrylovSpace, solve: Solve) -> bool:
        """Add poles until a short pilot solve is accurate, and return whether that succeeded.

        The error of each real solve is still checked later.
        """
        pilot = replace(solve.with_steps(min(solve.steps, _PILOT_STEPS)), history="direct")
        grown = self._grow(space, solve, 5) and space.poles >= 3
        while grown:
            if _is_accurate_enough(space.modes(), pilot, self._batch):
                if _needs_margin(solve):
                    self._grow(space, solve, _poles_to_add(space, solve))
                return True
            grown = self._grow(space, solve, _poles_to_add(space, pilot))
        return False

    def _grow(self, space: KrylovSpace, solve: Solve, poles: int) -> bool:
        """Add poles, and return False if the space is full.

        The number of poles that will be needed is unknown. So the progress after k poles is
        reported as k/(k + 10), which approaches 1.
        """
        return space.grow(
            poles, lambda: self._batch.progress([solve], space.poles / (space.poles + 10))
        )


def _excited_modes(operator: LinearSolver, initial: Array, profiles: Array) -> Modes:
    """Return the eigenmodes of a small grid, without those that the data do not contain.

    For example, symmetric data contain only half of the modes. A mode is left out if, in the
    initial value and in every profile, its coefficient is negligible beside that of a lower mode.
    Lower modes respond more strongly to a source, and decay more slowly.
    """
    eigenvalues, vectors, duals = operator.eigenpairs
    data = np.vstack([initial, profiles]) @ duals
    sizes = np.abs(data)
    is_round_off = (sizes == 0) | (sizes < _ROUND_OFF * np.maximum.accumulate(sizes, axis=1))
    is_kept = ~is_round_off.all(axis=0)
    is_kept[0] = True
    data = data[:, is_kept]
    return Modes(eigenvalues[is_kept], data[0], data[1:], vectors.T[is_kept], None)


def _is_accurate_enough(modes: Modes, pilot: Solve, batch: Batch) -> bool:
    error = ReductionError(pilot, modes)
    try:
        for numbers, (states,) in march_modes(pilot, batch, [modes]):
            error.update(numbers, states)
    except Exception:  # Each real solve will report its own failure.
        return True
    return error.value <= TOLERANCE


def _key(solve: Solve) -> Hashable:
    return SpaceKey.of(solve), data_key(solve)


def _stiffness(solve: Solve) -> float:
    return solve.derivative.stiffness


def _needs_margin(solve: Solve) -> bool:
    """Return whether the space should get more poles than the pilot solve needs.

    Extra poles are added if repeating the time loop would be expensive, or if the errors are so
    small that the tolerance could affect them.
    """
    return solve.steps > 256 or solve.grid.cells > FINEST_CELLS


def _poles_to_add(space: KrylovSpace, solve: Solve) -> int:
    return 1 + space.poles // (4 if _needs_margin(solve) else 16)
