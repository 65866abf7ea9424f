"""Computed errors against reference values. The reference never touches a computed table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

from ultraslow_cli.errors import InputError
from ultraslow_cli.names import fold
from ultraslow_cli.records.record import Record, ReferenceValue, RowRecord, SeriesRecord

AGREEMENT = 0.01
_ORDER_AGREEMENT = 0.02
"""Printed orders have two decimals, and may come from errors rounded to three digits."""


@dataclass(frozen=True)
class Cell:
    series: SeriesRecord
    row: RowRecord
    reference: ReferenceValue
    verdict: Literal["agrees", "misprint", "differs"]

    @property
    def ratio(self) -> float | None:
        error = self.row.outcome.error
        return None if error is None or not self.reference.error else error / self.reference.error

    @property
    def order_agrees(self) -> bool | None:
        if self.row.order is None or self.reference.order is None:
            return None
        return abs(self.row.order - self.reference.order) <= _ORDER_AGREEMENT


@dataclass(frozen=True)
class Comparison:
    cells: list[Cell]
    unmatched: list[ReferenceValue]
    """Reference values for which nothing was computed."""

    def having(self, verdict: str) -> list[Cell]:
        return [cell for cell in self.cells if cell.verdict == verdict]

    @property
    def passes(self) -> bool:
        return bool(self.cells) and not self.having("differs")


def compare(record: Record, reference: Sequence[ReferenceValue]) -> Comparison:
    cells: list[Cell] = []
    used: set[int] = set()
    for series in record.series:
        own = [(k, value) for k, value in enumerate(reference) if _describes(value, record, series)]
        line: list[Cell | None] = []
        for row in series.rows:
            matches = [(k, value) for k, value in own if _on_grids(value, row)]
            if len({value.error for _, value in matches}) > 1 or used & {k for k, _ in matches}:
                raise InputError(
                    f"the reference does not match `{record.name}` one to one at α = "
                    f"{series.alpha}, β = {series.beta}, M = {row.M}, N = {row.N}; give it a column for each of "
                    "scheme, alpha, beta, h and tau that varies, and one line for each cell"
                )
            used.update(k for k, _ in matches)
            line.append(_judged(series, row, matches[0][1]) if matches else None)
        cells += _with_misprints(line)
    return Comparison(cells, [value for k, value in enumerate(reference) if k not in used])


def _same(given: float | None, ours: float | None) -> bool:
    """Whether ours is the given value, or rounds to it as 1/120 does to 0.00833."""
    if given is None or ours is None:
        return given is None
    if not math.isclose(given, ours, rel_tol=0.005):
        return False
    last_digit = 10.0 ** int(Decimal(repr(given)).as_tuple().exponent)
    return math.isclose(given, ours, rel_tol=1e-12, abs_tol=0.51 * last_digit)


def _describes(value: ReferenceValue, record: Record, series: SeriesRecord) -> bool:
    numbers = (
        (value.alpha, series.alpha),
        (value.beta, series.beta),
        (value.dimension, record.dimension),
    )
    return all(_same(*pair) for pair in numbers) and (
        not value.scheme or fold(value.scheme) == fold(series.scheme or "")
    )


def _on_grids(value: ReferenceValue, row: RowRecord) -> bool:
    counts_match = value.M in (None, row.M) and value.N in (None, row.N)
    return counts_match and _same(value.h, row.h) and _same(value.tau, row.tau)


def _judged(series: SeriesRecord, row: RowRecord, value: ReferenceValue) -> Cell:
    error = row.outcome.error
    agrees = error is not None and abs(error - value.error) <= AGREEMENT * value.error
    return Cell(series, row, value, "agrees" if agrees else "differs")


def _with_misprints(line: list[Cell | None]) -> list[Cell]:
    """A misprint is off by a power of ten, while the printed orders beside it agree with ours.

    A whole series that is off by one factor keeps its orders too, so some value must agree.
    """
    anchored = any(cell and cell.verdict == "agrees" for cell in line)
    cells = []
    for cell, below in zip(line, [*line[1:], None], strict=True):
        if cell and cell.verdict == "differs" and cell.ratio and anchored:
            beside = {cell.order_agrees, below and below.order_agrees} - {None}
            power = 10.0 ** round(math.log10(cell.ratio))
            if abs(cell.ratio / power - 1) <= AGREEMENT and beside == {True}:
                cell = replace(cell, verdict="misprint")
        if cell:
            cells.append(cell)
    return cells
