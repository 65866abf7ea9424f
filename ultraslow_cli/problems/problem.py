"""A problem as its author states it."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.problems.caputo import at_start
from ultraslow_cli.problems.clock_form import in_clock
from ultraslow_cli.problems.expression import ZERO, Node, number, substitute
from ultraslow_cli.spatial.grid import AXES, Box
from ultraslow_cli.temporal.mesh import Clock


@dataclass(frozen=True)
class Formula:
    text: str
    tree: Node = field(compare=False)


@dataclass(frozen=True)
class Problem:
    """D^α u + diffusivity · (-Δ)^(β/2) u = f in the domain, with u = 0 outside it."""

    domain: Box
    clock: Clock
    diffusivity: float = 1.0
    exact: Formula | None = None
    source: Formula | None = None
    initial: Formula | None = None
    source_cells: int | None = None
    """The grid on which the source's space part is derived, in place of quadrature."""

    @property
    def derives_source(self) -> bool:
        return self.exact is not None and self.source is None

    def bind(self, formula: Formula | None, alpha: float, beta: float) -> Node:
        """The formula as a function of space and the clock alone; zero if there is none."""
        return ZERO if formula is None else _bind(formula, self.clock, alpha, beta)

    def initial_value(self, alpha: float, beta: float) -> Node:
        return at_start(self.bind(self.initial or self.exact, alpha, beta))

    def probe(self) -> dict[str, Array]:
        """Scattered points inside the domain and the time span."""
        shares = np.outer(np.sqrt([2, 3, 5, 7]), np.arange(1, 41)) % 1
        ranges = [(0.0, self.clock.span), *self.domain]
        return {
            name: a + (b - a) * share
            for name, (a, b), share in zip("s" + AXES, ranges, shares, strict=False)
        }


@lru_cache(maxsize=1024)
def _bind(formula: Formula, clock: Clock, alpha: float, beta: float) -> Node:
    constants = {"alpha": number(alpha), "beta": number(beta), "t0": number(clock.start)}
    return in_clock(substitute(formula.tree, constants), clock)
