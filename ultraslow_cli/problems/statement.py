"""A problem as its author states it, before α and β have values."""

from dataclasses import dataclass, field
from functools import lru_cache

from ultraslow_cli.formulas.expression import Node, number, substitute
from ultraslow_cli.problems.clock_form import in_clock
from ultraslow_cli.problems.problem import Problem
from ultraslow_cli.spatial.grid import Box
from ultraslow_cli.temporal.mesh import Clock


@dataclass(frozen=True)
class Formula:
    text: str
    tree: Node = field(compare=False)


@dataclass(frozen=True)
class Statement:
    domain: Box
    clock: Clock
    diffusivity: float = 1.0
    exact: Formula | None = None
    source: Formula | None = None
    initial: Formula | None = None
    source_cells: int | None = None

    def problem(self, alpha: float, beta: float) -> Problem:
        values = {"alpha": alpha, "beta": beta, "t0": self.clock.start}

        def bound(formula: Formula | None) -> Node | None:
            if formula is None:
                return None
            used = tuple(item for item in values.items() if item[0] in formula.tree.names)
            return _bind(formula, self.clock, used)

        exact, source, initial = map(bound, (self.exact, self.source, self.initial))
        return Problem(
            self.domain,
            self.clock,
            alpha,
            beta,
            self.diffusivity,
            exact,
            source,
            initial,
            self.source_cells,
        )


@lru_cache(maxsize=1024)
def _bind(formula: Formula, clock: Clock, values: tuple[tuple[str, float], ...]) -> Node:
    """The formula as a function of space and the clock alone."""
    return in_clock(substitute(formula.tree, {name: number(x) for name, x in values}), clock)
