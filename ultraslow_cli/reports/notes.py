"""What the reader of a result should be told besides its tables."""

from ultraslow_cli.analysis.verdict import miss
from ultraslow_cli.records.record import Record, SeriesRecord
from ultraslow_cli.reports.model import case
from ultraslow_cli.reports.numerals import order_text

_SERIES_SHOWN = 3


def notes_of(record: Record) -> list[str]:
    """The study's own notes, then one note for each cause of an unexpected order."""
    by_message: dict[str, list[str]] = {}
    for series in record.series:
        if series.diagnosis:
            lines = by_message.setdefault(series.diagnosis.message, [])
            lines.append(_evidence(record, series, series.diagnosis.evidence))
    notes = list(record.notes)
    if record.measure.against == "refined" and len(record.series[0].rows) == 1:
        notes.append("`against: refined` gives no error for a single grid; list several in `grids`")
    unexplained = [s for s in record.series if not (s.diagnosis and s.diagnosis.cause == "floor")]
    notes += poor_source(max((s.rows[-1].outcome.source_accuracy for s in unexplained), default=0))
    for message, lines in by_message.items():
        rest = len(lines) - _SERIES_SHOWN
        shown = lines if rest <= 1 else [*lines[:_SERIES_SHOWN], f"and {rest} more series"]
        notes.append("\n    ".join([message, *shown]))
    return notes


def poor_source(accuracy: float) -> list[str]:
    """A warning, if a derived source is too inaccurate to pass in silence."""
    warning = (
        f"warning: the derived source is good to only {accuracy:.0e}, and so is the solution; "
        "choose a smoother `exact`, or give `problem.source`"
    )
    return [warning] if accuracy > 1e-4 else []


def _evidence(record: Record, series: SeriesRecord, evidence: str) -> str:
    order, expected = series.rows[-1].order, order_text(series.expected_order)
    found = "no order" if order is None else f"order {order_text(order)} for {expected}"
    return f"{case(record, series)}: {found}" + (f"; {evidence}" if evidence else "")


def misses(record: Record, tolerance: float) -> list[str]:
    """The series that fail the order check."""
    return [f"{case(record, s)}: {why}" for s in record.series if (why := miss(s, tolerance))]
