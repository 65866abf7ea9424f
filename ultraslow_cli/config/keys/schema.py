"""Declare every key of a config. All other lists of keys are computed from these declarations.

A check that involves several keys is made later, when the study is built.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ultraslow_cli.config.keys import readers
from ultraslow_cli.config.keys.conditions import StatedConditions
from ultraslow_cli.config.keys.declaration import (
    SPACE,
    TIME,
    Key,
    Section,
    declarations,
    declare,
    dotted_keys,
)
from ultraslow_cli.config.keys.readers import FORMULA, POSITIVE, TEXT, choice


@dataclass(frozen=True)
class ProblemKeys:
    """The keys under `problem`."""

    domain: list[tuple[float, float]] = declare(
        Key(
            readers.BOX,
            "The domain: one interval [a, b] for all axes, or a list with one for each axis.",
            [(0.0, 1.0)],
            needs=SPACE,
        )
    )
    time: tuple[float, float] | None = declare(
        Key(
            readers.INTERVAL,
            "The interval [t0, T]. The default is [1, 2], or [0, 1] for Caputo.",
            needs=TIME,
        )
    )
    derivative: str = declare(
        Key(
            choice("caputo-hadamard", "caputo", "none"),
            "The derivative in time, or none for a steady problem.",
            "caputo-hadamard",
        )
    )
    diffusivity: str = declare(
        Key(
            FORMULA, "The factor κ of the operator in space.", "1", needs=SPACE, is_coefficient=True
        )
    )
    form: str | None = declare(
        Key(
            choice("multiplier", "divergence"),
            "For a diffusivity that depends on space: -κΔu (multiplier) or -div(κ∇u) (divergence).",
            needs=SPACE,
        )
    )
    operator: str | None = declare(
        Key(
            choice("laplacian", "riesz"),
            "The fractional Laplacian, or the sum of the Riesz derivatives along the axes.",
            needs=SPACE,
        )
    )
    velocity: list[str] | None = declare(
        Key(
            readers.FORMULA_FOR_EACH_AXIS,
            "The velocity b in the term b·∇u, with a formula for each axis.",
            needs=SPACE,
            is_coefficient=True,
        )
    )
    conditions: StatedConditions | None = declare(
        Key(
            readers.CONDITIONS,
            "The boundary conditions for β = 2: dirichlet (the default), neumann, periodic or "
            "{robin: c}. Give one for all sides, or one or a pair [lower, upper] for each axis.",
            needs=SPACE,
            advice_for_list="name the axis, as in `{x: [dirichlet, neumann]}`",
        )
    )
    boundary: str | None = declare(
        Key(
            FORMULA,
            "The data g of the boundary conditions. Values other than zero need β = 2.",
            needs=SPACE,
            advice_for_list=(
                "write one formula for all sides, as in `1 - x` for u(0) = 1 and u(1) = 0"
            ),
        )
    )
    terms: list[dict[str, Any]] | None = declare(
        Key(
            readers.TERMS,
            "The derivatives in time, each with an order (or a range of orders) and a weight.",
            needs=TIME,
        )
    )
    reaction: str | None = declare(
        Key(FORMULA, "The reaction r(u) on the right-hand side.", more_variables=("u",))
    )
    exact: str | None = declare(
        Key(FORMULA, "The exact solution. Data that are not given are derived from it.")
    )
    source: str | None = declare(Key(FORMULA, "The source f on the right-hand side."))
    initial: str | None = declare(
        Key(FORMULA, "The value of u at t0, or the starting guess in a steady problem.")
    )
    source_h: float | None = declare(
        Key(
            POSITIVE, "Derive the spatial part of the source on a grid with this step.", needs=SPACE
        )
    )


@dataclass(frozen=True)
class GridKeys:
    """The keys under `grids`."""

    h: list[float] | str | None = declare(
        Key(POSITIVE.as_list_or_coupled(), "The step in space.", needs=SPACE)
    )
    M: list[int] | str | None = declare(
        Key(
            readers.count_from(2).as_list_or_coupled(),
            "The number of cells along the first axis.",
            needs=SPACE,
        )
    )
    tau: list[float] | str | None = declare(
        Key(POSITIVE.as_list_or_coupled(), "The step of the uniform time mesh.", needs=TIME)
    )
    N: list[int] | str | None = declare(
        Key(readers.count_from(1).as_list_or_coupled(), "The number of time steps.", needs=TIME)
    )
    mesh: str | list[str] = declare(
        Key(
            choice("uniform", "log", "graded").or_list(),
            "The time mesh.",
            "uniform",
            needs=TIME,
            axis=8,
        )
    )
    grading: str | list[str] | None = declare(
        Key(
            FORMULA.or_list(),
            "The exponent r of the graded mesh, as a number or a formula.",
            needs=TIME,
            axis=9,
        )
    )


@dataclass(frozen=True)
class ErrorKeys:
    """The keys under `error`."""

    against: Literal["exact", "refined", "fine"] | None = declare(
        Key(
            choice("exact", "refined", "fine"),
            "Compare with the exact solution, the previous grid (refined), or one fine grid.",
        )
    )
    fine: dict[str, int] | None = declare(
        Key(readers.FINE_GRID, "The counts M and N of the grid for `against: fine`.")
    )
    part: str | list[str] = declare(
        Key(
            choice("total", "time", "space").or_list(),
            "The whole error, or only its temporal or its spatial part.",
            "total",
            needs=SPACE + TIME,
            axis=12,
        )
    )
    norm: str | list[str] = declare(
        Key(choice("l2", "max", "h1").or_list(), "The norm in space.", "l2", axis=10)
    )
    at: str | list[str] = declare(
        Key(
            choice("final", "max").or_list(),
            "The error at the final time, or the largest error over all time levels.",
            "final",
            needs=TIME,
            axis=11,
        )
    )
    over: str | list[str] = declare(
        Key(
            choice("nodes", "domain").or_list(),
            "Take the norm over the nodes, or of u minus the interpolant over the whole domain.",
            "nodes",
            needs=SPACE,
            axis=13,
        )
    )
    relative: bool = declare(
        Key(readers.FLAG, "Divide the error by the norm of the solution.", False)
    )


@dataclass(frozen=True)
class TableKeys:
    """The keys under `table`."""

    rows: list[str] | None = declare(
        Key(TEXT.as_list(), "The keys, such as beta, whose values go down the table.")
    )
    columns: list[str] | None = declare(
        Key(TEXT.as_list(), "The keys, such as alpha, whose values go across the table.")
    )


@dataclass(frozen=True)
class Config:
    """The values of all keys. A key that is not given, or that is faulty, has its default."""

    title: str | None = declare(
        Key(
            TEXT,
            "The caption. By default it is made from the study.",
            advice_for_list="quote it if it starts with a bracket",
        )
    )
    dimension: int | None = declare(
        Key(readers.DIMENSION, "The dimension of space, or 0 for an ODE.", required_example="1")
    )
    scheme: list[str] = declare(
        Key(
            TEXT.as_list(),
            "The scheme in time. `ultraslow list` shows the names.",
            [],
            needs=TIME,
            required_example="l2-1sigma",
            axis=1,
        )
    )
    alpha: list[float] = declare(
        Key(
            readers.positive_up_to(1).as_list(),
            "The order of the derivative in time, 0 < α ≤ 1.",
            [],
            needs=TIME,
            required_example="0.5",
            axis=2,
        )
    )
    beta: list[float] = declare(
        Key(
            readers.positive_up_to(2).as_list(),
            "The order of the operator in space, 0 < β ≤ 2.",
            [],
            needs=SPACE,
            required_example="1.5",
            axis=3,
        )
    )
    parameters: dict[str, str | list[str]] = declare(
        Key(
            readers.PARAMETERS,
            "Your own constants. Each is a number, a list, or a formula in alpha, beta and the "
            "parameters before it.",
            {},
        )
    )
    space: str | list[str] | None = declare(
        Key(
            TEXT.or_list(),
            "The method in space. The default is wsgd in 1D, and centered otherwise.",
            needs=SPACE,
            axis=4,
        )
    )
    problem: ProblemKeys = declare(
        Section(ProblemKeys, "The name of a bundled problem, or a problem of your own.")
    )
    grids: GridKeys = declare(
        Section(GridKeys, "The grids. Give a list for the step or count that is refined.")
    )
    error: ErrorKeys = declare(Section(ErrorKeys, "How errors are measured."))
    nonlinear: str | list[str] = declare(
        Key(
            choice("implicit", "linearized").or_list(),
            "Solve each step by Newton's method (implicit), or take one Newton iteration.",
            "implicit",
            needs=TIME,
            axis=5,
        )
    )
    first_step: str = declare(
        Key(
            choice("l1", "published", "uncorrected"),
            "Another first step: published fits the paper's tables for l1-2, and uncorrected "
            "leaves out the correction of cq-bdf2. With l1, each scheme takes its usual step.",
            "l1",
            needs=TIME,
        )
    )
    expect: str | None = declare(
        Key(
            FORMULA, "The expected order: a number, a formula, or `theory` for the predicted order."
        )
    )
    reference: str | None = declare(
        Key(TEXT, "A table of errors to compare with. Its path is relative to the config.")
    )
    table: TableKeys = declare(Section(TableKeys, "The layout of the table."))
    engine: str | list[str] = declare(
        Key(
            choice("auto", "reduced", "stepping").or_list(),
            "Solve in a small Krylov space (reduced), or on the grid (stepping).",
            "auto",
            axis=6,
        )
    )
    history: str | list[str] = declare(
        Key(
            choice("auto", "direct", "fast").or_list(),
            "Sum over the earlier steps directly, or with a sum of exponentials (fast).",
            "auto",
            needs=TIME,
            axis=7,
        )
    )

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> "Config":
        """Return the config that has these values for its dotted keys."""
        nested: dict[str, Any] = {name: {} for name in SECTIONS}
        for key, value in values.items():
            section, _, name = key.rpartition(".")
            (nested[section] if section else nested)[name] = value
        sections = {name: keys(**nested[name]) for name, keys in SECTIONS.items()}
        return cls(**(nested | sections))

    @property
    def absent_counts(self) -> list[str]:
        """The grid sizes that the problem does not have: M for an ODE, N for a steady problem."""
        if self.dimension == 0:
            return ["M"]
        return ["N"] if self.problem.derivative == "none" else []

    def value_of(self, key: str) -> Any:
        """Return the value of a key with a dotted name, such as `grids.mesh`."""
        section, _, name = key.rpartition(".")
        if section == "parameters":
            return self.parameters[name]
        return getattr(getattr(self, section) if section else self, name)


SECTIONS = {
    name: declaration.keys
    for name, declaration in declarations(Config).items()
    if isinstance(declaration, Section)
}
"""The dataclass that declares the keys of each section."""
KEYS = dict(dotted_keys(Config))
"""The declaration of every key, by its dotted name, such as `grids.mesh`."""
PROBLEM_FORMULAS = {name: key for name, key in dotted_keys(ProblemKeys) if key.reader.is_formula}
"""The keys under `problem` that hold formulas in space and time."""
COEFFICIENT_KEYS = [name for name, key in KEYS.items() if key.is_coefficient]
