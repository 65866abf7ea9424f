"""Why the finest order of a series misses the expected one."""

import math

from ultraslow_cli.names import step_text
from ultraslow_cli.studies import singularity
from ultraslow_cli.studies.record import Diagnosis, SeriesRecord
from ultraslow_cli.studies.study import Solve, Study
from ultraslow_cli.studies.verdict import TOLERANCE

_ROUND_OFF = 1e-12
"""Errors below this share of the solution are the solver's as much as the scheme's."""


def wants_probe(study: Study, record: SeriesRecord) -> bool:
    """Whether the error of the fixed step has to be measured."""
    one_direction = study.refines_space != study.refines_time
    suspect = study.measure.against == "exact" and one_direction and _deviation(record) is not None
    return suspect and _floor(study, record) is None


def diagnose(
    study: Study, finest: Solve, record: SeriesRecord, fixed_error: float | None
) -> Diagnosis | None:
    """The first cause that the measurements support; None if the order is as expected."""
    deviation = _deviation(record)
    if deviation is None:
        vanished = 0 in [row.outcome.error for row in record.rows[-2:]] and len(record.rows) > 1
        return _floor(study, record) if vanished else None
    return (
        _floor(study, record)
        or _pollution(study, record, deviation, fixed_error)
        or _growth(record)
        or (_singular_start(study, finest, record) if deviation < 0 else None)
        or (_singular_boundary(study, record) if deviation < 0 else None)
        or _too_coarse(record)
        or _unknown(study, record)
    )


def _deviation(record: SeriesRecord) -> float | None:
    order, expected = record.rows[-1].order, record.expected_order
    if order is None or expected is None or abs(order - expected) <= TOLERANCE:
        return None
    return order - expected


def _floor(study: Study, record: SeriesRecord) -> Diagnosis | None:
    outcome = record.rows[-1].outcome
    if outcome.error is None:
        return None
    share = outcome.error / outcome.scale if outcome.scale else 0.0
    evidence = f"the error is {share:.0e} of the solution" if share else "the error is zero"
    if share <= max(_ROUND_OFF, outcome.solver_error):
        message = (
            "the errors have reached round-off or the solver's tolerance; drop the finest grids"
        )
        return Diagnosis("floor", message, evidence)
    if study.measure.against == "exact" and share <= 10 * outcome.source_accuracy:
        given = study.problem.source_cells is not None
        mend = "refine or remove `problem.source_h`" if given else "give `problem.source`"
        message = f"the errors have reached the accuracy of the derived source; {mend}"
        return Diagnosis(
            "floor", message, f"{evidence}, the source's {outcome.source_accuracy:.0e}"
        )
    return None


def _pollution(
    study: Study, record: SeriesRecord, deviation: float, fixed_error: float | None
) -> Diagnosis | None:
    coarse, fine = record.rows[-2:]
    if fixed_error is None or not fine.outcome.error:
        return None
    # A share q of the error moves the order by up to about q / log(ratio).
    share = fixed_error / fine.outcome.error
    ratio = max(fine.M / coarse.M, fine.N / coarse.N)
    if share < 0.5 * -math.expm1(-abs(deviation) * math.log(ratio)):
        return None
    if study.refines_time:
        fixed = f"h = {step_text(fine.h)}"
    else:
        fixed = f"τ = {step_text(fine.tau)}" if fine.tau else f"N = {fine.N}"
    message = (
        f"the error of the fixed {fixed} pollutes the rows; "
        "refine it, or set `error.against: refined`"
    )
    return Diagnosis(
        "pollution", message, f"it is {fixed_error:.1e}, {share:.0%} of the finest error"
    )


def _growth(record: SeriesRecord) -> Diagnosis | None:
    if (record.rows[-1].order or 0) > -TOLERANCE:
        return None
    message = (
        "the errors grow as the grids are refined; check the scheme with `ultraslow stability`, "
        "and that `source` and `initial` belong to `exact`"
    )
    return Diagnosis("growth", message, "")


def _singular_start(study: Study, finest: Solve, record: SeriesRecord) -> Diagnosis | None:
    outcome, expected = record.rows[-1].outcome, record.expected_order or 0
    if not study.refines_time:
        return None
    exponent = singularity.start_exponent(finest, outcome.error or 0)
    if exponent is None or exponent * (record.grading or 1) > expected - TOLERANCE / 2:
        return None
    if study.mesh == "graded":
        mend = "raise `grids.grading` to the order divided by γ"
    else:
        mend = "set `grids.mesh: graded`, with `grids.N` for the steps"
    message = f"the solution is singular at the start, like s^γ; {mend}"
    return Diagnosis("singular-start", message, f"γ ≈ {exponent:.2f}")


def _singular_boundary(study: Study, record: SeriesRecord) -> Diagnosis | None:
    exponent = singularity.boundary_exponent(record) if study.refines_space else None
    if exponent is None or not 0 < exponent + 0.05 < (1.8 if record.beta < 2 else 0.95):
        return None
    message = (
        "the solution is singular at the boundary, like distance^γ, which caps the order on a "
        "uniform grid; choose an `exact` that is flatter there, or set `expect` to the lower order"
    )
    return Diagnosis("singular-boundary", message, f"γ ≈ {exponent:.2f}")


def _too_coarse(record: SeriesRecord) -> Diagnosis | None:
    """The order is closing in, or the errors fall fast from the size of the solution itself."""
    before, last = record.rows[-2:]
    order, expected = last.order or 0, record.expected_order or 0
    share = (before.outcome.error or 0) / (before.outcome.scale or math.inf)
    if before.order is not None and abs(order - expected) <= 0.9 * abs(before.order - expected):
        evidence = f"closing in from {before.order:.2f}"
    elif share > 0.1 and order > expected / 2:
        evidence = f"the error of the row before is {share:.0%} of the solution"
    else:
        return None
    return Diagnosis(
        "coarse", "the grids are still too coarse; add finer ones to `grids`", evidence
    )


def _unknown(study: Study, record: SeriesRecord) -> Diagnosis:
    before, last = (round(row.outcome.peak * row.N) for row in record.rows[-2:])
    moved = study.measure.at == "max" and study.refines_time and before != last
    evidence = f"the largest error moves from step {before} to step {last}" if moved else ""
    return Diagnosis("unknown", "no cause is established; finer grids may show one", evidence)
