"""Time meshes, described in the variable s = log(t/t0), or s = t - t0 for the Caputo derivative.

In this variable the Caputo-Hadamard derivative becomes the Caputo derivative, so the same schemes
apply to both.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array

SMALLEST_STEP = 1e-250
"""The lower limit for the first step of a graded mesh, both in s and as a fraction of s(T)."""


@dataclass(frozen=True)
class TimeAxis:
    """The time interval [start, end], and the change of variable between t and s.

    If `logarithmic`, s = log(t/start), as for the Caputo-Hadamard derivative. Otherwise
    s = t - start, as for the Caputo derivative.
    """

    start: float
    end: float
    logarithmic: bool = True

    @cached_property
    def span(self) -> float:
        """The value of s at the final time."""
        return float(self.advance(self.start, self.end - self.start))

    def advance(self, t: Array | float, dt: Array | float) -> Array:
        """Return s(t + dt) - s(t), computed without cancellation."""
        return np.log1p(dt / t) if self.logarithmic else np.zeros_like(t, dtype=float) + dt

    def time(self, s: Array) -> Array:
        """Return the time t that corresponds to s."""
        return self.start * np.exp(s) if self.logarithmic else self.start + s


@dataclass(frozen=True)
class Mesh:
    """A time mesh with N = `steps` steps.

    If `grading` is None, the nodes are equally spaced in t. Otherwise they are s_k = s_N
    (k/N)^grading.

    Nodes and widths are computed on demand, so no array of length N is stored. The widths have
    formulas of their own, because differences of nodes would have N times the rounding error.
    """

    time_axis: TimeAxis
    steps: int
    grading: float | None = None

    @property
    def tau(self) -> float:
        """The step τ = (T - t0)/N of the mesh that is uniform in t."""
        return (self.time_axis.end - self.time_axis.start) / self.steps

    @property
    def has_equal_steps(self) -> bool:
        """Whether the steps are equal in s."""
        return self.grading == 1 or (self.grading is None and not self.time_axis.logarithmic)

    def nodes(self, k: Array) -> Array:
        """Return the nodes s_k."""
        if self.grading is None:
            return self.time_axis.advance(self.time_axis.start, k * self.tau)
        return np.asarray(self.time_axis.span * (k / self.steps) ** self.grading)

    def times(self, k: Array) -> Array:
        """Return the times t_k. The last one, t_N, is exactly T."""
        time_axis = self.time_axis
        t = (
            time_axis.start + k * self.tau
            if self.grading is None
            else time_axis.time(self.nodes(k))
        )
        return np.where(k == self.steps, time_axis.end, t)

    def widths(self, k: Array, fraction: Array | float = 1.0) -> Array:
        """Return s_k - s_{k-1}, or the increase of s over the first `fraction` of step k.

        On the uniform mesh the fraction is measured in t, as in the paper of Cai, Li and Wang. On
        the other meshes it is measured in s.
        """
        if self.grading is None:
            return self.time_axis.advance(
                self.time_axis.start + (k - 1) * self.tau, fraction * self.tau
            )
        with np.errstate(divide="ignore"):
            return np.asarray(-fraction * self.nodes(k) * np.expm1(self.grading * np.log1p(-1 / k)))

    def points(self, k: Array, fraction: Array | float) -> Array:
        """Return s after the given fraction of step k.

        For the scheme's fraction σ, this is the time s* at which the step imposes the equation.
        """
        return np.asarray(self.nodes(k - 1) + self.widths(k, fraction))

    def narrowest(self, first: int = 1) -> float:
        """Return the smallest width among the steps from `first` to N.

        The widths are monotone on every mesh, so only the two ends need to be compared.
        """
        return float(self.widths(np.array([min(first, self.steps), self.steps])).min())


class Instants(NamedTuple):
    """Consecutive steps of a mesh, and the points at which they impose the equation.

    Step `steps[j]` imposes it at s* = `points[j]`, after the fraction `sigma[j]` of the step.
    """

    mesh: Mesh
    steps: Array
    sigma: Array
    points: Array


def steepest_grading(steps: int, span: float) -> float:
    """Return the largest grading whose first step is still safe to use in double precision."""
    return math.log(min(span, 1.0) / SMALLEST_STEP) / math.log(max(steps, 2))
