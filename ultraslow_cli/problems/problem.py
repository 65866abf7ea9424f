"""One problem to solve: its formulas are functions of space and the clock `s` alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.formulas.expression import ZERO, Node
from ultraslow_cli.problems.boundary import tail_of
from ultraslow_cli.problems.caputo import at_start
from ultraslow_cli.problems.kinks import Kink, roughest
from ultraslow_cli.spatial.grid import AXES, Box
from ultraslow_cli.temporal.mesh import Clock


@dataclass(frozen=True)
class Problem:
    """D^α u + diffusivity · (-Δ)^(β/2) u = f in the domain, with u = 0 outside it."""

    domain: Box
    clock: Clock
    alpha: float
    beta: float
    diffusivity: float = 1.0
    exact: Node | None = None
    source: Node | None = None
    initial: Node | None = None
    source_cells: int | None = None
    """The grid on which the source's space part is derived, in place of quadrature."""
    discrete_source: bool = False
    """Whether the source is derived with the solve's own operator, so that `exact` satisfies the
    equation in space on its grid."""

    @property
    def derives_source(self) -> bool:
        return self.exact is not None and self.source is None

    @property
    def initial_value(self) -> Node:
        return at_start(self.initial or self.exact or ZERO)

    @cached_property
    def tail(self) -> float:
        """The exact solution's largest value on the boundary, as a share of its size."""
        return tail_of(self.exact, self.domain, self.clock.span).share if self.exact else 0.0

    def kinks(self, node: Node) -> list[Kink]:
        """The worst kink in each variable, as seen on a few lines through the box."""
        points = self.probe()
        ranges = dict(zip(points, [(0.0, self.clock.span), *self.domain], strict=True))
        lines = [{name: float(x[k]) for name, x in points.items()} for k in range(4)]
        found = []
        for name, interval in ranges.items():
            kinks = (roughest(node, name, interval, line) for line in lines)
            found += sorted(filter(None, kinks))[:1]
        return sorted(found)

    def describe(self, kink: Kink) -> str:
        in_time = kink.variable == "s"
        name, place = ("t", float(self.clock.time(np.array(kink.place)))) if in_time else kink[1:]
        where = f"at {name} = {round(place, 12):z.6g}"
        return (
            f"like distance^{kink.exponent:g} {where}"
            if kink.exponent
            else f"discontinuous {where}"
        )

    def underivable(self) -> Kink | None:
        """A kink of the exact solution at which its source is no bounded function."""
        kinks = self.kinks(self.exact or ZERO)
        return next(
            (k for k in kinks if k.exponent < (0.05 if k.variable == "s" else self.beta - 0.02)),
            None,
        )

    def probe(self) -> dict[str, Array]:
        """Scattered points inside the domain and the time span."""
        shares = np.outer(np.sqrt([2, 3, 5, 7]), np.arange(1, 41)) % 1
        ranges = [(0.0, self.clock.span), *self.domain]
        return {
            name: a + (b - a) * share
            for name, (a, b), share in zip("s" + AXES, ranges, shares, strict=False)
        }
