"""Results as CSV, at full precision."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from ultraslow_cli.records.record import Record
from ultraslow_cli.reports.model import Table, one_line, other_parameter

HEADER = "study,dimension,scheme,alpha,beta,h,tau,M,N,against,norm,at,error,order"


def rows_of(record: Record) -> list[dict[str, Any]]:
    """One dict a grid, with the CSV's columns as keys."""
    measure = record.measure
    lines = (
        (record.name, record.dimension, series.scheme, series.alpha, series.beta,
         row.h, row.tau, row.M, row.N,
         measure.against, measure.norm, measure.at, row.outcome.error, row.order)
        for series in record.series
        for row in series.rows
    )  # fmt: skip
    return [dict(zip(HEADER.split(","), line, strict=True)) for line in lines]


def as_csv(records: Sequence[Record]) -> str:
    return _write(
        [HEADER.split(","), *(row.values() for record in records for row in rows_of(record))]
    )


def as_wide_csv(table: Table) -> str:
    record, layout = table.record, table.record.layout
    stubs = [other_parameter(record), layout.rows]
    heads = [
        f"{what} {layout.columns}={getattr(series, layout.columns)}"
        for series in table.groups[0]
        for what in ("error", "order")
    ]
    lines = [
        [
            record.name,
            *(getattr(group[0], name) for name in stubs),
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
