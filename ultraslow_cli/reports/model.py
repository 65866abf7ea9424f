"""A record arranged like the paper's tables: row groups, and an error and order a column."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ultraslow_cli.names import step_text
from ultraslow_cli.records.record import Record, RowRecord, SeriesRecord, StepKey

SYMBOLS = {"alpha": "α", "beta": "β", "scheme": "Scheme", "h": "h", "tau": "τ", "M": "M", "N": "N"}
MISSING = "-"


@dataclass(frozen=True)
class Table:
    record: Record
    title: str
    label: str
    groups: list[list[SeriesRecord]]
    """A list for each row group, with a series for each column."""

    @property
    def stub_heads(self) -> list[str]:
        layout = self.record.layout
        return [", ".join(map(symbol, layout.down)), *map(symbol, layout.steps)]

    @property
    def column_heads(self) -> list[str]:
        return [naming(series, *self.record.layout.across) for series in self.groups[0]]

    @property
    def error_head(self) -> str:
        measure, steps = self.record.measure, self.record.layout.steps
        if measure.against != "refined":
            return "Rel. error" if measure.relative else "Error"
        head = "E(h,τ)" if len(steps) > 1 else "E(h)" if steps[0] in ("h", "M") else "F(τ)"
        return f"Rel. {head}" if measure.relative else head

    def group_head(self, group: list[SeriesRecord]) -> str:
        return ", ".join(
            filter(None, (value_text(group[0], axis) for axis in self.record.layout.down))
        )

    def steps(self) -> list[tuple[str, ...]]:
        """The refined steps of each row."""
        rows = self.groups[0][0].rows
        return list(zip(*(_step_texts(rows, key) for key in self.record.layout.steps), strict=True))

    def body(self, group: list[SeriesRecord]) -> list[list[str]]:
        """The errors and orders of each row."""
        return [
            [text for row in rows for text in (_cell(row), order_text(row.order))]
            for rows in zip(*(series.rows for series in group), strict=True)
        ]


def tables(record: Record) -> list[Table]:
    """A table for each combination of the axes that are neither in the rows nor the columns."""
    down, across, apart = record.layout.down, record.layout.across, other_axes(record)
    sheets: dict[object, dict[object, list[SeriesRecord]]] = {}
    for series in record.series:
        sheet = sheets.setdefault(tuple(map(series.key, apart)), {})
        sheet.setdefault(tuple(map(series.key, down)), []).append(series)
    named = [axis for axis in apart if axis != "scheme" or axis in record.varying]
    found = []
    for number, sheet in enumerate(sheets.values(), 1):
        groups = [_nested(record, group, across) for group in sheet.values()]
        firsts = _nested(record, [group[0] for group in groups], down)
        groups.sort(key=lambda group: firsts.index(group[0]))
        title = one_line(record.title) + (f" ({naming(groups[0][0], *named)})" if named else "")
        label = re.sub(r"[^A-Za-z0-9.]", "-", record.name) + (
            f"-{number}" if len(sheets) > 1 else ""
        )
        found.append(Table(record, title, f"tab:{label}", groups))
    return found


def all_tables(records: Sequence[Record]) -> list[Table]:
    """Tables that would have one title are told apart by the names of their results."""
    found = [table for record in records for table in tables(record)]
    counts = Counter(table.title for table in found)
    return [
        replace(t, title=f"{t.title} [{one_line(t.record.name)}]") if counts[t.title] > 1 else t
        for t in found
    ]


def _nested(record: Record, found: list[SeriesRecord], axes: Sequence[str]) -> list[SeriesRecord]:
    """Sorted with the first axis outermost, and the values of each in the config's order."""
    orders = {axis: list(dict.fromkeys(s.key(axis) for s in record.series)) for axis in axes}
    return sorted(found, key=lambda s: [orders[axis].index(s.key(axis)) for axis in axes])


def other_axes(record: Record) -> list[str]:
    return [axis for axis in record.axes if axis not in record.layout.down + record.layout.across]


def symbol(name: str) -> str:
    return SYMBOLS.get(name, name)


def one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text).split())


def value_text(series: SeriesRecord, axis: str) -> str:
    return one_line(series.on(axis).text)


def naming(series: SeriesRecord, *axes: str) -> str:
    return ", ".join(
        text if axis == "scheme" else f"{symbol(axis)} = {text}"
        for axis in axes
        if (text := value_text(series, axis))
    )


def case(record: Record, series: SeriesRecord) -> str:
    """Tells the series from the others of its record."""
    varying = record.varying
    return naming(series, *(a for a in record.axes if a in varying or a in ("alpha", "beta")))


def error_text(error: float | None) -> str:
    """5.18e-5."""
    if not error:
        return MISSING if error is None else "0"
    mantissa, exponent = f"{error:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def order_text(order: float | None) -> str:
    return MISSING if order is None else f"{order:z.2f}"


def _cell(row: RowRecord) -> str:
    return "failed" if row.outcome.failure else error_text(row.outcome.error)


def _step_texts(rows: tuple[RowRecord, ...], key: StepKey) -> list[str]:
    """In one style for the column: 1/2^3, 1/12 or 0.05."""
    steps = [getattr(row, key) for row in rows]
    if key in ("M", "N"):
        return list(map(str, steps))
    inverses = [
        round(1 / step)
        for step in steps
        if step <= 1 and math.isclose(1 / step, round(1 / step), rel_tol=1e-12)
    ]
    if len(inverses) == len(steps) and all(n.bit_count() == 1 for n in inverses):
        return [{1: "1", 2: "1/2"}.get(n, f"1/2^{n.bit_length() - 1}") for n in inverses]
    texts = list(map(step_text, steps))
    if len(inverses) == len(steps) and any("/" in text for text in texts):
        return [f"1/{n}" if n > 1 else "1" for n in inverses]
    return texts
