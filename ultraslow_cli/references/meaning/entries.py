"""Read the rows below a header into one entry for each error."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from ultraslow_cli.errors import InputError
from ultraslow_cli.records.notes import Note, note, warning
from ultraslow_cli.records.record import FIRST_AXES, STEP_KEYS, Setting
from ultraslow_cli.references.formats.cell_table import CellRow
from ultraslow_cli.references.formats.numerals import (
    holds_numbers,
    is_no_value,
    split_error_and_order,
    split_tuple,
)
from ultraslow_cli.references.meaning.cell_values import UNCHANGED, read_cell, read_cells
from ultraslow_cli.references.meaning.column_heads import ColumnHead, read_head, take_assignments
from ultraslow_cli.references.meaning.evidence import are_orders_of
from ultraslow_cli.references.meaning.head_labels import with_labels_read
from ultraslow_cli.references.meaning.header import (
    UNCLEAR_SCALE,
    ErrorColumn,
    doubt_warnings,
    error_columns,
)
from ultraslow_cli.references.meaning.row_groups import with_values_at_top_of_groups
from ultraslow_cli.references.meaning.vocabulary import CASE_COLUMNS, QUANTITY_WORDS, SUMMARY_WORDS

_MAX_FAULTS = 20
_MATLAB_FACTOR = re.compile(r"1\.0e[-+]\d+ \*")


@dataclass(frozen=True)
class ErrorEntry:
    """One error of a table, with its case and grid."""

    line: int
    cells: dict[str, Setting]
    """The values from its row, its head and its titles. `error` may be missing."""
    across: tuple[str, ...]
    """The names whose values stand in the heads."""
    from_caption: tuple[str, ...] = ()
    """The names whose values come from a sentence above the table."""


def line_not_read(place: str, text: str) -> Note:
    return warning("line-not-read", place=place, text=text[:80])


class BodyReader:
    """Reads the rows below one header, and remembers what a group of rows states only once."""

    def __init__(self, heads: list[ColumnHead], file: str, title_schemes: Collection[str]) -> None:
        self.heads = heads
        self.notes: list[Note] = []
        self._file, self._title_schemes = file, title_schemes
        self._columns = error_columns(heads)
        self._first_error = self._columns[0].places["error"]
        self._has_grids_across = bool(self._columns[0].head.settings.keys() & STEP_KEYS)
        self._groups: dict[tuple[int, ...], dict[str, Setting]] = {}
        self._case_cells: dict[tuple[int, str], dict[str, Setting]] = {}
        """The meaning of each text that was read in a column of cases or grids."""
        self._last_entries: list[ErrorEntry] = []
        self._last_row = CellRow(0, ())
        self._was_labelled = False
        self._always_given: set[tuple[str, ...]] = set()
        """The columns of α and β that have numbers. No row may have `-` or `NaN` there."""

    def read(self, body: list[CellRow]) -> list[ErrorEntry]:
        """Return the entries of these rows, or raise InputError with a line for each bad row."""
        entries, faults = [], []
        rows: list[CellRow] = []
        self._last_entries = []
        for row in body:
            try:
                rows.append(self._in_columns(row, is_first=not rows))
            except InputError as error:
                faults.append(f"{self._place(row)}: {error}")
        if not faults and not self._groups:
            rows = with_values_at_top_of_groups(rows, self.heads, self._file)
        self._always_given = {
            head.names
            for k, head in enumerate(self.heads)
            if head.names in (("alpha",), ("beta",))
            and any(holds_numbers(x.cells[k]) for x in rows)
        }
        for row, label in zip(*self._take_labels(rows), strict=True):
            try:
                entries += self._read_row(row, label)
            except InputError as error:
                faults.append(f"{self._place(row)}: {error}")
            if len(faults) >= _MAX_FAULTS:
                break
        if faults:
            raise InputError("\n".join(faults[:_MAX_FAULTS]))
        return entries

    def _in_columns(self, row: CellRow, *, is_first: bool) -> CellRow:
        """Return the row with one cell for each head."""
        width, cells = len(self.heads), list(row.cells)
        if _MATLAB_FACTOR.fullmatch(row.text):
            raise InputError(
                "MATLAB has taken a common factor out of the numbers below, which loses digits; "
                "print them again after `format short e`"
            )
        if not row.is_placed and not SUMMARY_WORDS.search(cells[0]):
            orders = [k for k, head in enumerate(self.heads) if head.role == "order"]
            if not is_first or len(cells) + len(orders) != width:
                raise InputError(
                    f"has {len(cells)} cells under {width} heads; where spaces separate the "
                    "cells, fill each one, with `-` for no value"
                )
            for column in orders:  # A first row has no orders.
                cells.insert(column, "")
        return replace(row, cells=(*cells, *[""] * (width - len(cells))))

    def _take_labels(self, rows: list[CellRow]) -> tuple[list[CellRow], list[ColumnHead | None]]:
        """Take the cells that head their row, such as `L2 error` or `Order`, out of the rows."""
        columns = [k for k in range(self._first_error) if self.heads[k].role == "labels"]
        current = dict.fromkeys(columns, "")
        labels: list[ColumnHead | None] = []
        remaining: list[CellRow] = []
        last_cells = {row.cells[k] for row in rows for k in columns[-1:]}
        errors_are_named = any(QUANTITY_WORDS["error"].search(cell) for cell in last_cells)
        for row in rows:
            texts = [row.cells[k] or current[k] for k in columns]
            for k in range(self._first_error) if self._has_grids_across else ():
                is_value = self.heads[k].names == ("part",)  # `time` is a part of the error.
                role = read_head(row.cells[k]).role
                if k not in columns and not is_value and role in ("order", "seconds"):
                    texts.append(row.cells[k])
                    row = row.with_cell(k, "")
            label = read_head(*texts) if any(texts) else None
            if label and label.role in ("unknown", "known"):
                is_orders = bool(remaining) and self._holds_orders(row, remaining[-1])
                if is_orders or not errors_are_named:
                    label = read_head(*texts, "order" if is_orders else "error")
            if label and label.role == "error":
                current |= {k: row.cells[k] for k in columns if row.cells[k]}
            labels.append(label if label and label.role != "labels" else None)
            remaining.append(row)
        distinct = {label.text: label for label in labels if label}
        heads, doubts = with_labels_read(list(distinct.values()), self._title_schemes)
        self.notes += doubt_warnings(doubts, f"{self._file}:{rows[0].line}") if rows else []
        distinct = dict(zip(distinct, heads, strict=True))
        return remaining, [label and distinct[label.text] for label in labels]

    def _read_row(self, row: CellRow, label: ColumnHead | None) -> list[ErrorEntry]:
        if any(row.cells[len(self.heads) :]):
            raise InputError("has more cells than the header")
        role = label.role if label else "error"
        if role == "error" and self._last_entries and self._holds_orders(row, self._last_row):
            role = "order"
        is_attached = self._has_grids_across or self._was_labelled
        if role in ("order", "seconds") and is_attached:
            self._attach(row, role)
        elif role in ("unknown", "known") or self._is_text(row):
            self.notes.append(line_not_read(self._place(row), row.text))
        elif role != "error" or self._is_summary(row):
            self.notes.append(note("line-left-out", place=self._place(row), text=row.text[:80]))
        elif label and label.has_unclear_scale:
            raise InputError(f"`{label.text}` {UNCLEAR_SCALE}")
        else:
            entries = [self._entry(row, column, label) for column in self._columns]
            for places in dict.fromkeys(column.case_places for column in self._columns):
                self._groups[places] = self._case(row, places)
            self._last_entries, self._last_row, self._was_labelled = entries, row, bool(label)
            return [x for x in entries if x.cells.keys() & {"error", *STEP_KEYS}]
        return []

    def _place(self, row: CellRow) -> str:
        return f"{self._file}:{row.line}"

    def _is_summary(self, row: CellRow) -> bool:
        """Return whether the row has a word such as `mean` or `expected` in place of a grid."""
        steps = [row.cells[k] for k, head in enumerate(self.heads) if head.is_step]
        if self._has_grids_across or any(holds_numbers(cell) or "=" in cell for cell in steps):
            return False
        return any(SUMMARY_WORDS.search(cell) for cell in row.cells[: max(1, self._first_error)])

    def _is_text(self, row: CellRow) -> bool:
        """Return whether a row has no errors, and words that we do not know in place of a grid."""
        steps = [row.cells[k] for k, head in enumerate(self.heads) if head.is_step]
        has_words = any(cell[:1].isalpha() or cell.startswith("\\") for cell in steps)
        if not has_words or any(map(holds_numbers, steps)) or "=" in "".join(steps):
            return False
        return all(map(is_no_value, self._values_across(row))) and not self._is_summary(row)

    def _values_across(self, row: CellRow) -> list[str]:
        return [row.cells[column.places["error"]] for column in self._columns]

    def _orders_across(self, row: CellRow) -> list[str]:
        """Return a row of orders, moved to the right if each stands under the coarser grid."""
        orders = self._values_across(row)
        if is_no_value(orders[-1]) and not is_no_value(orders[0]):
            return ["", *orders[:-1]]
        return orders

    def _holds_orders(self, row: CellRow, above: CellRow) -> bool:
        """Return whether the numbers of a row are the orders of the errors in the row above."""
        orders, errors = self._orders_across(row), self._values_across(above)
        if not self._has_grids_across or not is_no_value(orders[0]):
            return False
        steps = ([x.head.settings.get(key, "") for x in self._columns] for key in STEP_KEYS)
        return any(are_orders_of(orders, errors, step) for step in steps)

    def _attach(self, row: CellRow, quantity: str) -> None:
        """Give a row of orders or seconds to the row of errors above it."""
        is_shifted = quantity == "order" and self._has_grids_across
        texts = self._orders_across(row) if is_shifted else self._values_across(row)
        if not self._last_entries:
            self.notes.append(line_not_read(self._place(row), row.text))
        for entry, text in zip(self._last_entries, texts, strict=False):
            entry.cells.update(read_cells({quantity: text}))

    def _entry(self, row: CellRow, column: ErrorColumn, label: ColumnHead | None) -> ErrorEntry:
        texts = {name: row.cells[k] for name, k in column.places.items()}
        error, order = split_error_and_order(texts.pop("error"))
        cells = self._case(row, column.case_places) | read_cells(label.settings if label else {})
        cells |= read_cells(column.head.settings | texts | ({"order": order} if order else {}))
        conversion = column.head.conversion
        if label and label.conversion != UNCHANGED:
            conversion = label.conversion
        if value := read_cell("error", error, conversion):
            cells["error"] = value
        return ErrorEntry(row.line, cells, tuple(column.head.settings))

    def _case(self, row: CellRow, places: tuple[int, ...]) -> dict[str, Setting]:
        """Return the case and grid of a row.

        An empty cell repeats the one above it. If a new case starts on its left, only the scheme,
        α, β and parameters repeat. For example, a uniform mesh below a graded one has no grading.
        """
        above = self._groups.get(places, {})
        case: dict[str, Setting] = {}
        starts_group = False
        for k in sorted(places, key=lambda k: self.heads[k].is_step):
            head = self.heads[k]
            if (own := self._case_cells.get((k, row.cells[k]))) is None:
                own = self._case_cells[k, row.cells[k]] = _case_cell(head, row.cells[k])
            if row.cells[k] and not own and head.names in self._always_given:
                raise InputError(
                    f"{head.text}: `{row.cells[k]}` is no value, but other rows have one"
                )
            if "study" in own and own["study"] != above.get("study"):
                above = {}
            case |= own
            starts_group |= any(x in CASE_COLUMNS and own[x] != above.get(x) for x in own)
            for name in head.names if not row.cells[k] else ():
                is_parameter = head.role == "unknown" and k < self._first_error
                if name in above and (name in FIRST_AXES or is_parameter or not starts_group):
                    case[name] = above[name]
        return case


def _case_cell(head: ColumnHead, text: str) -> dict[str, Setting]:
    """Read a cell of a case or grid, which may be `0.3`, `α = 0.3`, `8x8` or `(8, 64)`."""
    if "=" in text and head.names != ("study",):
        words, settings = take_assignments(text[:300])
        if settings and not words:
            return read_cells(settings)
    parts = split_tuple(text) if head.is_step or len(head.names) > 1 else [text]
    if len(head.names) == 1 and len(set(parts)) == 1:
        parts = parts[:1]
    if len(parts) != len(head.names) and not is_no_value(text):
        raise InputError(
            f"`{text}` does not fit the head `{head.text}`; a column of pairs needs a head such "
            "as `(M,N)`, or `(M,-)` to use only the first number"
        )
    cells = zip(head.names, parts, strict=False)
    values = {name: read_cell(name, part, head.conversion) for name, part in cells if name}
    return {name: value for name, value in values.items() if value}
