"""What a run found, as plain values. These classes are the result file's format."""

from dataclasses import dataclass
from typing import Any, Literal

FORMAT = 1
Parameter = Literal["alpha", "beta", "scheme"]
StepKey = Literal["h", "M", "tau", "N"]


@dataclass(frozen=True)
class Measure:
    against: Literal["exact", "refined"]
    norm: Literal["l2", "max"]
    at: Literal["final", "max"]
    relative: bool


@dataclass(frozen=True)
class Layout:
    rows: Parameter
    columns: Parameter
    steps: tuple[StepKey, ...]
    """What is refined, as the config names it. Orders refer to the first."""


@dataclass(frozen=True)
class Outcome:
    """What was measured for one row."""

    error: float | None = None
    failure: str | None = None
    engine: str | None = None
    history: str | None = None
    seconds: float = 0.0
    """In the time loop, which other solves may have shared."""
    setup_seconds: float = 0.0
    """For the operator, the source and the reduced space, which other solves may have shared."""
    scale: float = 0.0
    """The size of the solution where the error is measured, in the units of the error."""
    solver_error: float = 0.0
    source_accuracy: float = 0.0
    peak: float = 1.0
    """The level at which the error was measured, as a share of N."""
    edge: float = 0.0
    """The largest final value next to the boundary."""


@dataclass(frozen=True)
class RowRecord:
    h: float
    tau: float | None
    M: int
    N: int
    order: float | None
    outcome: Outcome


@dataclass(frozen=True)
class Diagnosis:
    """Why a series misses its expected order."""

    cause: str
    message: str
    """The cause and the mend, in words that hold for every series with this cause."""
    evidence: str


@dataclass(frozen=True)
class SeriesRecord:
    scheme: str
    label: str
    alpha: float
    beta: float
    grading: float | None
    rows: tuple[RowRecord, ...]
    expected_order: float | None
    fitted_order: float | None
    remaining_error: float | None
    diagnosis: Diagnosis | None = None


@dataclass(frozen=True)
class ReferenceValue:
    """A line of a reference CSV. What it leaves open matches anything."""

    error: float
    order: float | None = None
    scheme: str | None = None
    dimension: int | None = None
    alpha: float | None = None
    beta: float | None = None
    h: float | None = None
    tau: float | None = None
    M: int | None = None
    N: int | None = None


@dataclass(frozen=True)
class Record:
    name: str
    title: str
    dimension: int
    measure: Measure
    layout: Layout
    config: dict[str, Any]
    versions: dict[str, str]
    fingerprint: str
    seconds: float
    """The wall time of the call, for all of its studies."""
    notes: tuple[str, ...]
    series: tuple[SeriesRecord, ...]
    reference: tuple[ReferenceValue, ...]

    @property
    def failures(self) -> list[str]:
        """Why each failed row failed."""
        return [r.outcome.failure for s in self.series for r in s.rows if r.outcome.failure]
