"""The keys of a config. What takes several keys to judge is checked when the study is built."""

import math
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from ultraslow_cli.config import values
from ultraslow_cli.config.examples import PROBLEMS
from ultraslow_cli.errors import InputError
from ultraslow_cli.names import half_width, lookup

_NUMBER = {"type": ["number", "string"]}
STEP_NAMES = {
    "dx": "h",
    "Δx": "h",
    "dt": "tau",
    "Δt": "tau",
    "Nx": "M",
    "Mx": "M",
    "Nt": "N",
    "τ": "tau",
}
"""What scripts call the steps and counts of `grids`."""
_STEP_NAME = re.compile(rf"(?<![^\W\d])(h|m|n|tau|{'|'.join(STEP_NAMES)})(?!\w)", re.IGNORECASE)
_PAIR = {"type": "array", "items": _NUMBER, "minItems": 2, "maxItems": 2}
_FINE_GRID = {
    "type": "object",
    "properties": {"M": _NUMBER, "N": _NUMBER},
    "additionalProperties": False,
}
_TERMS = {
    "type": "array",
    "items": {
        "type": "object",
        "properties": {"order": {"anyOf": [_NUMBER, _PAIR]}, "weight": _NUMBER},
        "required": ["order"],
        "additionalProperties": False,
    },
}


class _Read:
    """How a key's raw text is read, and how editors are told about it."""

    def __init__(self, read: Callable[[Any], Any], shape: dict[str, Any]) -> None:
        self.read, self.shape = read, shape

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, _: CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        return dict(self.shape)

    def or_list(self) -> "_Read":
        shape = {"anyOf": [self.shape, {"type": "array", "items": self.shape, "minItems": 1}]}
        return _Read(values.several(self.read), shape)

    def axis(self) -> "_Read":
        """Like `or_list`, but a single value stays single: only a list gets a column in the CSV."""
        each = self.or_list()
        return _Read(lambda raw: (each if isinstance(raw, list) else self).read(raw), each.shape)

    def or_coupled(self) -> "_Read":
        """Like `or_list`; a formula in a step or count stays text, and is read with the study."""
        each = self.or_list()

        def read(raw: Any) -> Any:
            items = raw if isinstance(raw, list) else [raw]
            texts = [half_width(item).strip() for item in items if isinstance(item, str)]
            if not any(map(_STEP_NAME.search, texts)):
                return each.read(raw)
            if len(items) > 1:
                raise InputError("a coupled step is one formula for all rows, as in `tau: h^2`")
            return _STEP_NAME.sub(_plain_step, texts[0])

        return _Read(read, each.shape)


def _plain_step(written: re.Match[str]) -> str:
    return STEP_NAMES.get(lookup(written[0], STEP_NAMES) or "", written[0])


def _choice(*names: str) -> _Read:
    return _Read(values.choice(*names), {"enum": list(names)})


def _key(description: str, default: Any = None) -> Any:
    return Field(default, description=description)


_TEXT = _Read(values.text, {"type": "string"})
_FORMULA = _Read(values.text, _NUMBER)
_POSITIVE = _Read(values.within(0, math.inf, "positive"), _NUMBER)


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class ProblemKeys(_Keys):
    domain: Annotated[
        list[tuple[float, float]],
        _Read(values.box, {"anyOf": [_PAIR, {"type": "array", "items": _PAIR}]}),
    ] = _key("[a, b] for every axis, or one pair an axis.", [(0.0, 1.0)])
    time: Annotated[tuple[float, float] | None, _Read(values.interval, _PAIR)] = _key(
        "[t0, T]; by default [1, 2], or [0, 1] for Caputo."
    )
    derivative: Annotated[str, _choice("caputo-hadamard", "caputo", "none")] = _key(
        "The derivative in time; none for a steady problem.", "caputo-hadamard"
    )
    diffusivity: Annotated[str, _FORMULA] = _key("The factor of the operator in space.", "1")
    form: Annotated[str | None, _choice("multiplier", "divergence")] = _key(
        "Where a diffusivity that depends on space stands."
    )
    operator: Annotated[str | None, _choice("laplacian", "riesz")] = _key(
        "The fractional Laplacian, or the sum of the 1D operators along the axes."
    )
    velocity: Annotated[list[str] | None, _Read(values.components, _FORMULA.or_list().shape)] = (
        _key("b in b·∇u: a formula for each axis.")
    )
    boundary: Annotated[str | None, _FORMULA] = _key("For β = 2, the Dirichlet values.")
    terms: Annotated[list[dict[str, Any]] | None, _Read(values.terms, _TERMS)] = _key(
        "The terms in time, each with an order (or a range of orders) and a weight."
    )
    reaction: Annotated[str | None, _FORMULA] = _key("r(u), on the right-hand side.")
    exact: Annotated[str | None, _FORMULA] = _key("The solution, from which the rest is derived.")
    source: Annotated[str | None, _FORMULA] = _key("The right-hand side f.")
    initial: Annotated[str | None, _FORMULA] = _key("The value at t0.")
    source_h: Annotated[float | None, _POSITIVE] = _key("Derive the source on a grid this fine.")


class GridKeys(_Keys):
    h: Annotated[list[float] | str | None, _POSITIVE.or_coupled()] = _key("The step in space.")
    M: Annotated[list[int] | str | None, _Read(values.count(2), _NUMBER).or_coupled()] = _key(
        "The number of cells along the first axis."
    )
    tau: Annotated[list[float] | str | None, _POSITIVE.or_coupled()] = _key(
        "The step of the uniform mesh."
    )
    N: Annotated[list[int] | str | None, _Read(values.count(1), _NUMBER).or_coupled()] = _key(
        "The number of time steps."
    )
    mesh: Annotated[str | list[str], _choice("uniform", "log", "graded").axis()] = _key(
        "The time mesh.", "uniform"
    )
    grading: Annotated[str | list[str] | None, _FORMULA.axis()] = _key("A number or a formula.")


class ErrorKeys(_Keys):
    against: Annotated[
        Literal["exact", "refined", "fine"] | None, _choice("exact", "refined", "fine")
    ] = _key("The exact solution where there is one, else the grid before; or one finer grid.")
    fine: Annotated[dict[str, int] | None, _Read(values.fine_grid, _FINE_GRID)] = _key(
        "That finer grid."
    )
    part: Annotated[str | list[str], _choice("total", "time", "space").axis()] = _key(
        "All of the error, or that of one direction.", "total"
    )
    norm: Annotated[str | list[str], _choice("l2", "max", "h1").axis()] = _key(
        "The norm in space.", "l2"
    )
    at: Annotated[str | list[str], _choice("final", "max").axis()] = _key(
        "The final time, or the largest error over all levels.", "final"
    )
    relative: Annotated[bool, _Read(values.flag, {"type": "boolean"})] = _key(
        "Divide by the norm of the solution.", False
    )


class TableKeys(_Keys):
    rows: Annotated[list[str] | None, _TEXT.or_list()] = _key("The axes that the row groups vary.")
    columns: Annotated[list[str] | None, _TEXT.or_list()] = _key("The axes that the columns vary.")


class Config(_Keys):
    """A convergence study for ultraslow."""

    title: Annotated[str | None, _TEXT] = _key("The caption; by default made from the study.")
    dimension: Annotated[int | None, _Read(values.dimension, {"enum": [0, 1, 2, 3]})] = _key(
        "Of space; 0 is an ODE."
    )
    scheme: Annotated[list[str], _TEXT.or_list()] = _key("l2-1sigma, l1-2, l1 or a plug-in's.", [])
    alpha: Annotated[
        list[float],
        _Read(values.within(0, math.nextafter(1, 2), "above 0 and at most 1"), _NUMBER).or_list(),
    ] = _key("The order in time, 0 < α ≤ 1.", [])
    beta: Annotated[
        list[float],
        _Read(values.within(0, math.nextafter(2, 3), "above 0 and at most 2"), _NUMBER).or_list(),
    ] = _key("The order in space, 0 < β ≤ 2.", [])
    parameters: Annotated[
        dict[str, str | list[str]],
        _Read(values.parameters, {"type": "object", "additionalProperties": _FORMULA.axis().shape}),
    ] = _key("Names of one's own: each a number, a formula in alpha and beta, or a list.", {})
    space: Annotated[str | list[str] | None, _TEXT.axis()] = _key(
        "wsgd (the default in 1D), centered or a plug-in's."
    )
    problem: ProblemKeys = Field(
        default_factory=ProblemKeys, description="A bundled problem's name, or one's own."
    )
    grids: GridKeys = Field(default_factory=GridKeys, description="A list is what gets refined.")
    error: ErrorKeys = Field(default_factory=ErrorKeys, description="How errors are measured.")
    nonlinear: Annotated[str | list[str], _choice("implicit", "linearized").axis()] = _key(
        "Newton's method at each step, or one iteration of it.", "implicit"
    )
    first_step: Annotated[str, _choice("l1", "published")] = _key("The first step of L1-2.", "l1")
    expect: Annotated[str | None, _FORMULA] = _key("The expected order: a number or a formula.")
    reference: Annotated[str | None, _TEXT] = _key("A CSV of errors, relative to the config.")
    table: TableKeys = Field(default_factory=TableKeys, description="The layout of the table.")
    engine: Annotated[str | list[str], _choice("auto", "reduced", "stepping").axis()] = _key(
        "How to solve.", "auto"
    )
    history: Annotated[str | list[str], _choice("auto", "direct", "fast").axis()] = _key(
        "How to sum the past.", "auto"
    )

    @property
    def lacking(self) -> list[str]:
        """The counts of the directions that its problem does not have."""
        return ["M"] * (self.dimension == 0) + ["N"] * (self.problem.derivative == "none")

    def at(self, key: str) -> Any:
        """The value of a dotted key."""
        section, _, name = key.rpartition(".")
        return dict(getattr(self, section) if section else self)[name]


def json_schema() -> dict[str, Any]:
    """The schema for editors. It knows the plain spellings only."""
    schema = Config.model_json_schema()
    for section in (schema, *schema["$defs"].values()):
        for key in section["properties"].values():
            key.pop("title", None)
            if key.get("default") in (None, [], {}):
                key.pop("default", None)
    problem = schema["properties"]["problem"]
    problem["anyOf"] = [{"enum": list(PROBLEMS)}, {"$ref": problem.pop("$ref")}]
    draft = "https://json-schema.org/draft/2020-12/schema"
    return {
        "$schema": draft,
        **schema,
        "title": "ultraslow config",
        "required": ["dimension", "grids"],
    }
