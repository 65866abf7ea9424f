"""This module defines a problem in which α, β and all parameters have values.

Its formulas depend on the space variables and on s, which replaces t. Here s = log(t/t0) for the
Caputo-Hadamard derivative, and s = t - t0 for the Caputo derivative.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import chain
from operator import mul
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import hashed_once
from ultraslow_cli.calculus.caputo import at_start
from ultraslow_cli.calculus.kinks import Kink, kinks_along, may_have_kinks
from ultraslow_cli.formulas.differentiation import differentiate
from ultraslow_cli.formulas.expression import ONE, ZERO, Node, number, substitute, walk
from ultraslow_cli.problems.tails import tail_of
from ultraslow_cli.spatial.conditions import Conditions, Side, sides_of
from ultraslow_cli.spatial.grid import AXES, Box
from ultraslow_cli.temporal.kernel import Kernel
from ultraslow_cli.temporal.mesh import TimeAxis

_PROBE_FRACTIONS = np.outer(np.sqrt([2, 3, 5, 7]), np.arange(1, 41)) % 1


@hashed_once
@dataclass(frozen=True)
class SpatialTerms:
    """The terms κ (-Δ)^(β/2) u + b·∇u, where κ is the diffusivity and b is the velocity."""

    beta: float
    diffusivity: Node = ONE
    divergence: bool = False
    """Whether the diffusion term has the divergence form -div(κ∇u)."""
    riesz: bool = False
    """Whether the fractional Laplacian is replaced by the sum of the 1D ones along the axes."""
    velocity: tuple[Node, ...] = ()

    def coefficients(self) -> Iterator[tuple[str, Node]]:
        """Yield each formula with the name of its field, which is also its key in a config."""
        for each in fields(self):
            value = getattr(self, each.name)
            for node in value if type(value) is tuple else [value]:
                if isinstance(node, Node):
                    yield each.name, node

    @cached_property
    def varies(self) -> bool:
        """Whether any coefficient depends on time."""
        return any("s" in node.names for _, node in self.coefficients())

    @property
    def symmetric(self) -> bool:
        """Whether b = 0, and κ is either constant in space or in divergence form."""
        return not self.velocity and (self.divergence or self.diffusivity.names <= {"s"})

    def first_order(self, u: Node) -> Node:
        """Return b·∇u as a formula, or b·∇u - ∇κ·∇u for the divergence form."""
        total = sum(map(mul, self.velocity, (differentiate(u, x) for x in AXES)), ZERO)
        for x in AXES if self.divergence else ():
            total += number(-1) * differentiate(self.diffusivity, x) * differentiate(u, x)
        return total


class LinearReaction(NamedTuple):
    """A reaction term that is linear in u: r(u) = slope·u + offset."""

    slope: Node
    offset: Node


@hashed_once
@dataclass(frozen=True)
class Problem:
    """The equation Σ q D^α u + κ (-Δ)^(β/2) u + b·∇u = f + r(u), with its data.

    For β < 2, u = 0 outside the domain. For β = 2, each side has one of the `conditions`. For an
    ODE the domain has no axes, and for a steady problem the kernel has no terms.
    """

    domain: Box
    time_axis: TimeAxis
    kernel: Kernel
    spatial_terms: SpatialTerms
    exact: Node | None = None
    source: Node | None = None
    initial: Node | None = None
    source_cells: int | None = None
    """If set, (-Δ)^(β/2) u in a derived source comes from the stencil on a grid with this many
    cells, and not from quadrature.
    """
    discrete_source: bool = False
    """Whether the source is derived with the discrete spatial operator of the solve. Then `exact`
    satisfies the semi-discrete equation on that grid, so there is no spatial error.
    """
    reaction: Node = ZERO
    """The term r(u). This formula may also contain the variable `u`."""
    boundary: Node = ZERO
    """The Dirichlet values, which are used for β = 2."""
    constants: tuple[tuple[str, float], ...] = ()
    """The names and values of those of α, β and the parameters that the config has."""
    conditions: Conditions = ()
    fluxes: tuple[tuple[Side, Node], ...] = ()
    """The Neumann and Robin sides whose data are not zero, each with the formula for its data."""
    guess: Node | None = None
    """The starting guess of Newton's method in a steady problem."""

    @property
    def alpha(self) -> float:
        """The highest order in time."""
        return self.kernel.highest

    @property
    def beta(self) -> float:
        return self.spatial_terms.beta

    @property
    def sides(self) -> list[Side]:
        return list(sides_of(self.conditions, len(self.domain)))

    @property
    def given_boundary(self) -> Node:
        """The formula for the data of all sides, in a problem that has no exact solution."""
        return self.fluxes[0][1] if self.fluxes and not self.exact else self.boundary

    @property
    def steady(self) -> bool:
        return not self.kernel.terms

    @cached_property
    def linear_reaction(self) -> LinearReaction | None:
        """The slope and offset of the reaction, or None if it is not written as linear in u."""
        for part in walk(self.reaction, lambda part: "u" in part.names):
            has_u = ["u" in arg.names for arg in part.args]
            is_scaling = (part.op == "*" and not all(has_u)) or (part.op == "/" and not has_u[1])
            if part.args and part.op != "+" and not is_scaling:
                return None
        offset = substitute(self.reaction, {"u": ZERO})
        return LinearReaction(differentiate(self.reaction, "u"), offset)

    @property
    def is_homogeneous(self) -> bool:
        """Whether there is no source, exact solution, reaction or nonzero boundary data."""
        return (
            not (self.source or self.exact or self.fluxes)
            and self.boundary == self.reaction == ZERO
        )

    @property
    def derives_source(self) -> bool:
        """Whether the source must be computed from the exact solution."""
        return self.exact is not None and self.source is None

    @property
    def initial_value(self) -> Node:
        """The formula for u at s = 0, from `initial` or else from `exact`. The default is zero."""
        return ZERO if self.steady else at_start(self.initial or self.exact or ZERO)

    @cached_property
    def tail(self) -> float:
        """The ratio of max |exact| on the boundary to max |exact| in the domain.

        For β < 2 the solution is set to zero outside the domain, and this ratio measures how much
        is cut off. The ratio is 0 if β = 2 or if there is no exact solution.
        """
        if self.exact is None or self.beta == 2:
            return 0.0
        return tail_of(self.exact, self.domain, self.time_axis.span).relative_size

    def kinks(self, node: Node, *, through_centre: bool = False) -> list[Kink]:
        """Return the points at which the formula is not smooth, with the least smooth first.

        Each variable is searched along four lines parallel to its axis, so a kink that none of them
        crosses is missed. `through_centre` adds lines through the centre and the origin, where a
        single point is often singular.
        """
        if not may_have_kinks(node):
            return []
        points = self.probe()
        ranges = dict(zip(points, [(0.0, self.time_axis.span), *self.domain], strict=True))
        line_count = 4 if len(node.names) > 1 else 1
        lines = [{name: float(x[k]) for name, x in points.items()} for k in range(line_count)]
        if through_centre and len(node.names - {"s"}) > 1:
            sides = list(zip(AXES, self.domain, strict=False))
            lines.append(lines[0] | {name: (a + b) / 2 for name, (a, b) in sides})
            lines.append(lines[0] | {name: 0.0 for name, (a, b) in sides if a < 0 < b})
        kinks = (kinks_along(node, name, ranges[name], line) for name in ranges for line in lines)
        return sorted(set(chain.from_iterable(kinks)))

    def place_of(self, kink: Kink) -> str:
        """Return the position of a kink as a text in the user's variables, such as "t = 1.5"."""
        name, place = kink.variable, kink.place
        if name == "s":
            name, place = "t", float(self.time_axis.time(np.array(place)))
        return f"{name} = {round(place, 12):z.6g}"

    def describe(self, kink: Kink) -> str:
        """Describe a kink for a message, for example as "discontinuous at t = 1.5"."""
        if kink.exponent:
            return f"like distance^{kink.exponent:g} at {self.place_of(kink)}"
        return f"discontinuous at {self.place_of(kink)}"

    def underivable(self) -> Kink | None:
        """Return a kink of the exact solution at which the source is unbounded, or None.

        Such a kink is a jump in time, or a term |x - c|^γ with γ below the order of the highest
        derivative in space. The thresholds allow for the error of the estimated exponent.
        """
        kinks = self.kinks(self.exact or ZERO)
        order = max(self.beta, 1 if self.spatial_terms.velocity else 0)
        for kink in kinks:
            required_exponent = 0.05 if kink.variable == "s" else order - 0.02
            if kink.exponent < required_exponent:
                return kink
        return None

    def probe(self) -> dict[str, Array]:
        """Return the `probe_points` in the problem's time interval and domain."""
        return probe_points(self.time_axis.span, self.domain)


def probe_points(span: float, domain: Box) -> dict[str, Array]:
    """Return 40 fixed, irregularly spaced points (s, x, ...) at which to test formulas."""
    ranges = zip("s" + AXES, [(0.0, span), *domain], _PROBE_FRACTIONS, strict=False)
    return {name: a + (b - a) * fraction for name, (a, b), fraction in ranges}
