"""Results as CSV, at full precision."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from ultraslow_cli.records.record import Record
from ultraslow_cli.reports.model import Table, one_line, other_axes

HEADER = (
    "study", "dimension", "scheme", "alpha", "beta", "h", "tau", "M", "N",
    "against", "norm", "at", "error", "order",
)  # fmt: skip
"""The columns that always come first. Further axes follow."""


def rows_of(record: Record) -> list[dict[str, Any]]:
    """One dict a grid, with the CSV's columns as keys."""
    found, timed = [], record.timed
    for series in record.series:
        measure = record.measure_of(series)
        further = {axis: x.value for axis, x in series.axes.items() if axis not in HEADER}
        for row in series.rows:
            line = (
                record.name, record.dimension, series.scheme, series.alpha, series.beta,
                row.h, row.tau, row.M, row.N,
                measure.against, measure.norm, measure.at, row.outcome.error, row.order,
            )  # fmt: skip
            seconds = {"seconds": row.outcome.timed_seconds} if timed else {}
            found.append(dict(zip(HEADER, line, strict=True)) | further | seconds)
    return found


def as_csv(records: Sequence[Record]) -> str:
    rows = [row for record in records for row in rows_of(record)]
    heads = sorted(dict.fromkeys(head for row in rows for head in row), key="seconds".__eq__)
    return _write([heads, *(map(row.get, heads) for row in rows)])


def as_wide_csv(table: Table) -> str:
    record, layout = table.record, table.record.layout
    stubs = [*other_axes(record), *layout.down]
    heads = [
        " ".join([what, *(f"{axis}={series.key(axis)}" for axis in layout.across)])
        for series in table.groups[0]
        for what in ("error", "order")
    ]
    lines = [
        [
            record.name,
            *map(group[0].key, stubs),
            *(getattr(rows[0], key) for key in layout.steps),
            *(value for row in rows for value in (row.outcome.error, row.order)),
        ]
        for group in table.groups
        for rows in zip(*(series.rows for series in group), strict=True)
    ]
    return _write([["study", *stubs, *layout.steps, *heads], *lines])


def _write(lines: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, line) for line in lines)
    return text.getvalue()


def _inert(value: Any) -> Any:
    """Keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    text = one_line(value)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
