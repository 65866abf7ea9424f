"""Solves on their way through the time loop, alone or many in one loop."""

import heapq
import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import UltraslowError
from ultraslow_cli.problems.fields import Field, side_by_side, source_terms
from ultraslow_cli.solvers.krylov import Diagonal, Modes
from ultraslow_cli.solvers.march import System, march
from ultraslow_cli.solvers.plan import history_of
from ultraslow_cli.studies.methods import describe
from ultraslow_cli.studies.study import Solve

SETTLED = 1e-11
"""How much its newest vectors may change a solution before a reduced space counts as too small."""


class Levels(NamedTuple):
    """Time levels by number. Their values are `coefficients @ basis`, or the coefficients."""

    numbers: Array
    coefficients: Array
    basis: Array | None

    def values(self, which: Array | slice | int = slice(None)) -> Array:
        chosen = self.coefficients[which]
        return np.asarray(chosen if self.basis is None else chosen @ self.basis)


def reason(error: Exception) -> str:
    return str(error) if isinstance(error, UltraslowError) else describe(error)


@dataclass(eq=False)
class Track:
    """One pass of one solve: it takes the loop's states, and hands levels to its listeners."""

    solve: Solve
    system: Modes | System | None = None
    source_accuracy: float = 0.0
    setup_seconds: float = 0.0
    failure: str | None = None
    listeners: list[Callable[[Levels], None]] = field(default_factory=list)
    history: str = "direct"
    seconds: float = 0.0
    final: Levels | None = None
    largest: float = 0.0
    """The largest Euclidean norm of a level."""
    _late: float = 0.0
    """The same over the second half of the levels."""
    _change: float = 0.0
    _late_change: float = 0.0

    @property
    def engine(self) -> str:
        return "reduced" if isinstance(self.system, Modes) else "stepping"

    @property
    def change(self) -> float:
        """What the newest vectors of a reduced space changed, relative to the solution.

        The late levels count by themselves too, since a solution may decay by many powers of ten.
        """
        return max(self._change / (self.largest or 1), self._late_change / (self.late_size or 1))

    @property
    def late_size(self) -> float:
        """The size of the late levels; a source cancels them only to a share of the largest."""
        problem = self.solve.problem
        return max(self._late, 1e-3 * self.largest if problem.source or problem.exact else 0)

    @property
    def settled(self) -> bool:
        """Whether another pass, on a larger space, is needless."""
        return self.failure is not None or self.change <= SETTLED

    def take(self, numbers: range, states: Array) -> None:
        modes = self.system if isinstance(self.system, Modes) else None
        late, last = (
            max(0, (self.solve.steps + 1) // 2 - numbers[0]),
            numbers[-1] == self.solve.steps,
        )
        sizes = _lengths(
            states if modes is None or modes.lengths is None else states * modes.lengths
        )
        if not math.isfinite(sizes.max()):
            self.failure = self.failure or f"the solution is not finite by step {numbers[-1]}"
        elif last and max(self.largest, sizes.max()) < 1e-130 and states.any():
            self.failure = "the solution is too small for its norm to be taken; rescale the problem"
        if self.failure:
            return
        self.largest = max(self.largest, float(sizes.max()))
        self._late = float(sizes[late:].max(initial=self._late))
        if modes and modes.check is not None:
            changes = _lengths(states @ modes.check)
            self._change = max(self._change, float(changes.max()))
            self._late_change = float(changes[late:].max(initial=self._late_change))
        if self.listeners or last:
            index = np.arange(numbers.start, numbers.stop)
            levels = (
                Levels(index, states @ modes.output, modes.basis)
                if modes
                else Levels(index, states, None)
            )
            for listener in self.listeners:
                listener(levels)
            if last:
                self.final = Levels(index[-1:], levels.coefficients[-1:].copy(), levels.basis)


def _lengths(rows: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))


def advance(
    tracks: Iterable[Track], report: Callable[[float], None], *, lockstep: bool = False
) -> Iterator[Track]:
    """Yields each track as it ends, and reports how many solves' worth of work is under way."""
    loops: dict[Hashable, list[Track]] = {}
    for track in tracks:
        solve = track.solve
        if track.failure:
            yield track
        elif isinstance(track.system, Modes):
            terms = source_terms(solve.problem)
            loops.setdefault((solve.derivative, solve.history, terms and terms[0]), []).append(
                track
            )
        else:
            loops[track] = [track]
    # In lockstep the loop that is furthest behind goes next; otherwise one ends before the next.
    queue = [(0.0, k, _loop(group), group) for k, group in enumerate(loops.values())]
    while queue:
        _, k, loop, group = heapq.heappop(queue)
        if (share := next(loop, None)) is None:
            yield from group
        else:
            report(share * (sum(len(entry[3]) for entry in queue) * lockstep + len(group)))
            heapq.heappush(queue, (share * lockstep, k, loop, group))


def _loop(tracks: list[Track]) -> Iterator[float]:
    """Runs one time loop for all the tracks, and yields its share done after each block."""
    solve = tracks[0].solve
    try:
        history = history_of(solve)
        system, ends = _joined(tracks)
        blocks = march(system, solve.derivative, fast=history == "fast")
        seconds, done = 0.0, 0
        while done < solve.steps and not all(track.failure for track in tracks):
            start = perf_counter()
            with np.errstate(all="ignore"):
                numbers, states = next(blocks)
                seconds, done = seconds + perf_counter() - start, numbers[-1]
                for track, first, stop in zip(tracks, [0, *ends], ends, strict=False):
                    track.take(numbers, states[:, first:stop])
            yield done / solve.steps
        for track in tracks:
            track.seconds, track.history = seconds, history
    except Exception as error:  # a plug-in may raise anything, and the other solves must go on
        for track in tracks:
            track.failure = track.failure or reason(error)


def _joined(tracks: list[Track]) -> tuple[System, list[int]]:
    """One system for the tracks, and where each one's unknowns end."""
    solve, system = tracks[0].solve, tracks[0].system
    if isinstance(system, System):
        return system, [solve.grid.size]
    parts = [track.system for track in tracks if isinstance(track.system, Modes)]
    times, _ = source_terms(solve.problem) or ((), ())
    joined = System(
        Diagonal(np.concatenate([part.eigenvalues for part in parts])),
        np.concatenate([part.initial for part in parts]),
        Field(lambda s: side_by_side(times, s), np.hstack([part.sources for part in parts])),
    )
    return joined, list(accumulate(len(part.initial) for part in parts))
