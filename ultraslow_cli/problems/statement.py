"""A problem as its author states it, before α, β and the parameters have values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from ultraslow_cli.formulas.expression import ONE, Node, evaluate, number, substitute
from ultraslow_cli.problems.clock_form import in_clock
from ultraslow_cli.problems.problem import Problem, Transport
from ultraslow_cli.spatial.grid import Box
from ultraslow_cli.temporal.kernel import Kernel
from ultraslow_cli.temporal.mesh import Clock


@dataclass(frozen=True)
class Formula:
    text: str = field(compare=False)
    tree: Node

    def value(self, constants: Mapping[str, float]) -> float:
        return float(evaluate(self.tree, constants))


@dataclass(frozen=True)
class Statement:
    domain: Box
    clock: Clock
    diffusivity: Formula
    exact: Formula | None = None
    source: Formula | None = None
    initial: Formula | None = None
    source_cells: int | None = None

    def problem(self, constants: Mapping[str, float]) -> Problem:
        """`constants` are α, β, t0 and the parameters."""

        def bound(formula: Formula | None) -> Node | None:
            if formula is None:
                return None
            used = tuple(item for item in constants.items() if item[0] in formula.tree.names)
            return _bind(formula.text, formula.tree, self.clock, used)

        return Problem(
            domain=self.domain,
            clock=self.clock,
            kernel=Kernel.of_order(constants["alpha"]),
            transport=Transport(constants["beta"], bound(self.diffusivity) or ONE),
            constants=tuple(item for item in constants.items() if item[0] != "t0"),
            exact=bound(self.exact),
            source=bound(self.source),
            initial=bound(self.initial),
            source_cells=self.source_cells,
        )


@lru_cache(maxsize=1024)
def _bind(text: str, tree: Node, clock: Clock, values: tuple[tuple[str, float], ...]) -> Node:
    """The formula as a function of space and the clock. Its spans belong to this very `text`."""
    return in_clock(substitute(tree, {name: number(x) for name, x in values}), clock)
