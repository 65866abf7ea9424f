"""A checked convergence study, and the solves and table rows that it stands for."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ultraslow_cli.formulas.expression import Node, evaluate
from ultraslow_cli.problems.problem import Problem
from ultraslow_cli.problems.statement import Statement
from ultraslow_cli.records.record import Layout, Measure, ReferenceValue
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.stencil import Stencil
from ultraslow_cli.studies.methods import Plugin
from ultraslow_cli.temporal.history import Derivative
from ultraslow_cli.temporal.mesh import Mesh, steepest_grading
from ultraslow_cli.temporal.scheme import TimeScheme


@dataclass(frozen=True)
class Solve:
    """One discrete problem."""

    problem: Problem
    stencil: Stencil
    grid: Grid
    scheme: TimeScheme
    mesh: Mesh
    engine: str
    history: str

    @property
    def alpha(self) -> float:
        return self.problem.alpha

    @property
    def beta(self) -> float:
        return self.problem.beta

    @property
    def steps(self) -> int:
        return self.mesh.steps

    @cached_property
    def derivative(self) -> Derivative:
        return Derivative(self.scheme, self.alpha, self.mesh)

    def with_steps(self, steps: int) -> "Solve":
        return replace(self, mesh=replace(self.mesh, steps=steps))

    def __hash__(self) -> int:  # solves are looked up often, and these four tell most apart
        return hash((self.alpha, self.beta, self.grid.cells, self.steps))

    def __str__(self) -> str:
        scheme, cells = self.scheme.name, self.grid.cells
        return f"{scheme}, α = {self.alpha:g}, β = {self.beta:g}, M = {cells}, N = {self.steps}"


@dataclass(frozen=True)
class Row:
    """One error to measure: of `solve`, against the exact solution or `coarser`."""

    solve: Solve
    coarser: Solve | None
    measure: Measure
    until: float = 1.0
    """The share of the levels over which `at: max` looks."""

    @property
    def solves(self) -> tuple[Solve, ...]:
        return (self.coarser, self.solve) if self.coarser else (self.solve,)

    @property
    def has_error(self) -> bool:
        """The first row of a study against refined grids has none."""
        return self.measure.against == "exact" or self.coarser is not None

    @property
    def follows_levels(self) -> bool:
        return self.measure.at == "max" and self.has_error


Series = tuple[Row, ...]
"""The rows of one scheme, α and β, from coarse to fine."""


def series_of(solves: list[Solve], measure: Measure, until: float = 1.0) -> Series:
    refined = measure.against == "refined"
    return tuple(
        Row(solve, solves[k - 1] if k and refined else None, measure, until)
        for k, solve in enumerate(solves)
    )


@dataclass(frozen=True)
class Study:
    """What a config asks for. Only `name`, `title`, `config` and `notes` are public."""

    name: str
    title: str
    config: dict[str, Any] = field(repr=False)
    """The config with its defaults filled in; it loads to the same study."""
    problem: Statement
    stencil: Stencil
    schemes: tuple[TimeScheme, ...]
    alphas: tuple[float, ...]
    betas: tuple[float, ...]
    sizes: tuple[tuple[int, int], ...]
    """M and N of each row."""
    mesh: str
    grading: Node | None
    measure: Measure
    layout: Layout
    expect: Node | None
    reference: tuple[ReferenceValue, ...]
    engine: str
    history: str
    plugins: tuple[Plugin, ...]
    notes: tuple[str, ...] = ()
    """What its author should know before trusting the table."""

    @property
    def refines_space(self) -> bool:
        return self.sizes[0][0] != self.sizes[-1][0]

    @property
    def refines_time(self) -> bool:
        return self.sizes[0][1] != self.sizes[-1][1]

    @property
    def steepest_grading(self) -> float:
        return steepest_grading(self.sizes[-1][1], self.problem.clock.span)

    def grading_for(self, scheme: TimeScheme, alpha: float) -> float | None:
        if self.mesh != "graded":
            return None if self.mesh == "uniform" else 1.0
        if self.grading is not None:
            return float(evaluate(self.grading, {"alpha": alpha}))
        return min(scheme.order(alpha) / alpha, self.steepest_grading)

    def own_order(self, solve: Solve) -> float | None:
        """The order that the methods declare; in terms of h where that is refined."""
        in_space = float(solve.stencil.order)
        in_time = float(solve.scheme.order(solve.alpha))
        if self.refines_space and self.refines_time:
            (m, n), (finer_m, finer_n) = self.sizes[-2:]
            return min(in_space, in_time * math.log(finer_n / n, finer_m / m))
        return in_space if self.refines_space else in_time if self.refines_time else None

    def expected_order(self, solve: Solve) -> float | None:
        if self.expect is None:
            return self.own_order(solve)
        return float(evaluate(self.expect, {"alpha": solve.alpha, "beta": solve.beta}))

    @cached_property
    def series(self) -> tuple[Series, ...]:
        return tuple(
            series_of(
                [self._solve(scheme, alpha, beta, *size) for size in self.sizes], self.measure
            )
            for scheme in self.schemes
            for alpha in self.alphas
            for beta in self.betas
        )

    def _solve(self, scheme: TimeScheme, alpha: float, beta: float, m: int, n: int) -> Solve:
        mesh = Mesh(self.problem.clock, n, self.grading_for(scheme, alpha))
        grid, problem = Grid(self.problem.domain, m), self.problem.problem(alpha, beta)
        return Solve(problem, self.stencil, grid, scheme, mesh, self.engine, self.history)
