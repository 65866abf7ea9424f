"""A validated convergence study, with the solves and the table rows that it consists of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

from ultraslow_cli.caches import cached, hashed_once
from ultraslow_cli.errors import SolveError
from ultraslow_cli.formulas.expression import ZERO
from ultraslow_cli.method import Method, Purpose, Refusal, Setup
from ultraslow_cli.problems.problem import Problem
from ultraslow_cli.records.captions import CaptionPart
from ultraslow_cli.records.notes import Message, Note
from ultraslow_cli.records.record import Layout, Measure, ReferenceValue, Setting
from ultraslow_cli.spatial.conditions import kinds_of
from ultraslow_cli.spatial.grid import AXES, Grid
from ultraslow_cli.spatial.stencil import Stencil
from ultraslow_cli.studies.methods import Plugin, describe
from ultraslow_cli.studies.solver import Solver
from ultraslow_cli.temporal.derivative import Derivative
from ultraslow_cli.temporal.mesh import Mesh
from ultraslow_cli.temporal.scheme import TimeScheme

Case: TypeAlias = dict[str, Any]
"""One value for each config key that may list several, such as `alpha` or `scheme`.

The value is None if the key does not apply.
"""

# Solves with equal time derivatives get the same object, and so share its cached properties.
_shared_derivative = cached(maxsize=1024, clear_for_timing=True)(Derivative)


@hashed_once
@dataclass(frozen=True)
class Solve:
    """One discrete problem: an equation with a grid, a time mesh and the methods to solve it."""

    problem: Problem
    stencil: Stencil
    grid: Grid
    scheme: TimeScheme | Solver
    mesh: Mesh
    engine: str
    history: str
    nonlinear: str = "implicit"
    remark: str = field(default="", compare=False)
    """Further settings to show when a message names this solve, as in ", k = 1"."""

    @property
    def alpha(self) -> float:
        return self.problem.alpha

    @property
    def beta(self) -> float:
        return self.problem.beta

    @property
    def steps(self) -> int:
        return self.mesh.steps

    @property
    def has_own_solver(self) -> bool:
        """Return whether a plug-in solver replaces the scheme and the stencil."""
        return isinstance(self.scheme, Solver)

    @cached_property
    def derivative(self) -> Derivative:
        """Return the discrete time derivative. Raise SolveError for a plug-in solver."""
        if isinstance(self.scheme, Solver):
            raise SolveError(f"`{self.scheme.name}` is a plug-in solver, so it has no weights")
        return _shared_derivative(self.scheme, self.problem.kernel, self.mesh)

    @property
    def order_in_time(self) -> float:
        """Return the expected order of convergence in time.

        It is the smaller of the scheme's orders of convergence for the lowest and the highest time
        derivative. With `nonlinear: linearized` it is at most 2, because a single Newton iteration
        leaves an error of second order.
        """
        orders = map(self.scheme.order, (self.problem.kernel.lowest, self.alpha))
        return float(min(*orders, 2 if self.is_linearized else math.inf))

    @property
    def is_linearized(self) -> bool:
        return self.nonlinear == "linearized" and self.problem.linear_reaction is None

    @property
    def order_in_space(self) -> float:
        if isinstance(self.scheme, Solver):
            return float(self.scheme.space_order)
        return 2.0 if self.is_limited_by_advection else float(self.stencil.order)

    @property
    def is_limited_by_advection(self) -> bool:
        """Return whether central differences for the velocity limit the spatial order to 2."""
        has_velocity = bool(self.problem.spatial_terms.velocity)
        return has_velocity and not self.has_own_solver and self.stencil.order > 2

    @property
    def default_grading(self) -> float:
        """Return the mesh grading that gives the full order of convergence if u behaves like s^α.

        Here s is log(t/t0) or t - t0. The grading is max(1, p/α), where p is the expected order of
        convergence in time.
        """
        return max(1.0, self.order_in_time / self.problem.kernel.highest_at_start)

    def refusal(self, purpose: Purpose = "error") -> Refusal | None:
        """Return the first reason why the scheme or the stencil refuses this solve, or None."""
        methods: list[Method] = [] if self.problem.steady else [self.scheme]
        if self.grid.shape and not self.has_own_solver:
            methods.append(self.stencil)
        setup = self.setup(purpose)
        for method in methods:
            try:
                refusal = method.refusal(setup)
            except Exception as error:  # A plug-in may raise anything.
                refusal = Refusal(method.config_key, f"`{method.name}` failed: {describe(error)}")
            if refusal:
                return refusal
        return None

    def setup(self, purpose: Purpose = "error") -> Setup:
        """Return the facts from which a method decides whether it supports this solve."""
        problem, spatial_terms, mesh = self.problem, self.problem.spatial_terms, self.mesh
        derivative = "caputo-hadamard" if mesh.time_axis.logarithmic else "caputo"
        return Setup(
            dimension=len(problem.domain),
            derivative="none" if problem.steady else derivative,
            alpha=self.alpha,
            has_single_order=problem.kernel.is_single,
            beta=self.beta,
            operator="riesz" if spatial_terms.riesz else "laplacian",
            form="divergence" if spatial_terms.divergence else "multiplier",
            diffusivity_varies_in_space=not spatial_terms.diffusivity.names.isdisjoint(AXES),
            has_velocity=bool(spatial_terms.velocity),
            has_reaction=problem.reaction != ZERO,
            has_boundary_values=problem.boundary != ZERO,
            M=self.grid.cells,
            N=mesh.steps,
            t0=mesh.time_axis.start,
            tau=mesh.tau if mesh.grading is None else None,
            has_equal_steps=mesh.has_equal_steps,
            history=self.history,
            purpose=purpose,
            conditions=kinds_of(problem.conditions, max(1, len(problem.domain))),
            has_source_grid=problem.source_cells is not None,
            is_linearized=self.is_linearized,
        )

    def with_steps(self, steps: int) -> "Solve":
        return replace(self, mesh=replace(self.mesh, steps=steps))

    def exact_in_space(self) -> "Solve":
        """Return a copy of this solve that has the same temporal error and no spatial error.

        The source of the copy is derived from the exact solution with the discrete spatial
        operator.
        """
        problem = replace(
            self.problem,
            source=None,
            initial=None,
            source_cells=None,
            discrete_source=True,
        )
        return replace(self, problem=problem)

    def __str__(self) -> str:
        constants = dict(self.problem.constants)
        parts, sizes = [], []
        if self.grid.shape:
            sizes.append(f"M = {self.grid.cells}")
        if not self.problem.steady:
            parts.append(self.scheme.name)
            sizes.append(f"N = {self.steps}")
        for symbol, name in (("α", "alpha"), ("β", "beta")):
            if name in constants:
                parts.append(f"{symbol} = {constants[name]:g}")
        return f"{', '.join(parts)}{self.remark}, {', '.join(sizes)}"


@hashed_once
@dataclass(frozen=True)
class Row:
    """One row of an error table: the error of `solve` against the exact solution or `other`."""

    solve: Solve
    other: Solve | None
    measure: Measure
    timed: bool = False
    """Whether the CPU time is measured. The row's solves then share no work with other solves."""

    @property
    def solves(self) -> tuple[Solve, ...]:
        """Return the solves of the row, with the less accurate one first.

        The error is measured on the nodes of the first solve.
        """
        if self.other is None:
            return (self.solve,)
        refined = self.measure.against == "refined"
        return (self.other, self.solve) if refined else (self.solve, self.other)

    @property
    def has_error(self) -> bool:
        """Return whether the row has an error. With `against: refined`, the first row has none."""
        return self.measure.against == "exact" or self.other is not None

    @property
    def follows_levels(self) -> bool:
        """Return whether the error is measured at every time level, and not only at the last."""
        return self.measure.at == "max" and self.has_error

    def untimed(self) -> "Row":
        return replace(self, timed=False) if self.timed else self


@dataclass(frozen=True)
class Series:
    """A series of grids, from coarse to fine, for one case of a study. Each grid is a table row."""

    rows: tuple[Row, ...]
    case: Case = field(default_factory=dict)
    axes: dict[str, Setting] = field(default_factory=dict)
    """The values of the config keys that tell the cases apart, other than scheme, α and β."""
    by_space: bool = False
    """Whether orders of convergence refer to the step in space, and not to the time step."""
    expect: float | None = None
    """The expected order of convergence from the config key `expect`, if it gives a number."""
    expects_theory: bool = False
    """Whether to expect the order that theory predicts, and not that for smooth solutions."""
    stated_solves: tuple[Solve, ...] = ()
    """`stated_solves` holds the solves as the config states them, from coarse to fine.

    They do not depend on how the error is measured. The solves of the rows can depend on it:
    `part: time` gives them another source.
    """

    @property
    def finest(self) -> Solve:
        return self.rows[-1].solve

    @property
    def measure(self) -> Measure:
        return self.rows[0].measure

    @property
    def refines_space(self) -> bool:
        return self.rows[0].solve.grid != self.finest.grid

    @property
    def refines_time(self) -> bool:
        return self.rows[0].solve.steps != self.finest.steps

    @property
    def counts(self) -> list[int]:
        """Return M for each row if the orders refer to the spatial step, and otherwise N."""
        return [row.solve.grid.cells if self.by_space else row.solve.steps for row in self.rows]

    @property
    def order_in_space(self) -> float:
        """Return the expected order of convergence in h, in the norm in which errors are measured.

        For a norm over the whole domain, the error of linear interpolation limits the order to 2,
        or to 1 in the h1 norm.
        """
        order = self.finest.order_in_space
        if self.measure.over == "domain":
            return min(order, 1.0 if self.measure.norm == "h1" else 2.0)
        return order

    @property
    def own_order(self) -> float | None:
        """Return the order of convergence between the last two grids if the solution is smooth.

        The order refers to M or N, whichever `counts` gives. If both space and time are refined,
        the one that converges more slowly decides. The order is 0 if only the spatial error is
        measured and space is not refined, and likewise for time. It is None for a single grid.
        """
        if len(self.rows) < 2:
            return None
        coarse, fine = self.rows[-2].solve, self.finest
        refinement = self.counts[-1] / self.counts[-2]
        orders = []
        if self.refines_space and self.measure.part != "time":
            orders.append(
                self.order_in_space * math.log(fine.grid.cells / coarse.grid.cells, refinement)
            )
        if self.refines_time and self.measure.part != "space":
            orders.append(fine.order_in_time * math.log(fine.steps / coarse.steps, refinement))
        return float(min(orders, default=0))


def rows_of(solves: list[Solve], measure: Measure, fine: Solve | None = None) -> tuple[Row, ...]:
    """Return a row for each solve, paired with the solve against which its error is measured.

    `fine` is the reference solve for `against: fine`.
    """
    if measure.part == "time":
        solves = [solve.exact_in_space() for solve in solves]
    others: Sequence[Solve | None] = [fine] * len(solves)
    if measure.part == "space":
        others = [solve.exact_in_space() for solve in solves]
    elif measure.against == "refined":
        others = [None, *solves[:-1]]
    return tuple(Row(*pair, measure) for pair in zip(solves, others, strict=True))


@dataclass(frozen=True)
class Study:
    """A convergence study that was loaded from a config and validated.

    Only `name`, `title`, `config` and `notes` are public.
    """

    name: str
    title: str
    config: dict[str, Any] = field(repr=False)
    """`config` is the config with its defaults filled in. Loading it gives the same study."""
    series: tuple[Series, ...] = field(repr=False)
    layout: Layout
    plugins: tuple[Plugin, ...]
    reference: tuple[ReferenceValue, ...] = field(default=(), repr=False)
    caption: tuple[CaptionPart, ...] = field(default=(), repr=False)
    """`caption` holds the parts of the default title. It is empty if the user wrote a title."""
    findings: tuple[Note, ...] = ()
    """`findings` holds the warnings that the user should read before trusting the table."""
    messages: tuple[Message, ...] = field(default=(), repr=False)
    """`messages` holds the text of each of the `findings`. `api.load` adds them."""

    @property
    def notes(self) -> tuple[str, ...]:
        """Return the warnings that the user should read before trusting the table."""
        return tuple(message.encoded() for message in self.messages)

    @property
    def solves(self) -> list[Solve]:
        """Return all solves that the rows need, each of them once."""
        rows = (row for series in self.series for row in series.rows)
        return list(dict.fromkeys(solve for row in rows for solve in row.solves))

    @property
    def timed(self) -> bool:
        return self.series[0].rows[0].timed

    def with_timing(self) -> "Study":
        """Return a copy of the study in which the CPU time of every solve is measured."""

        def timed(series: Series) -> Series:
            return replace(series, rows=tuple(replace(row, timed=True) for row in series.rows))

        return replace(self, series=tuple(map(timed, self.series)))
