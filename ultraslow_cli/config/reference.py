"""Reference errors from a CSV, as a program or a spreadsheet writes it."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import fields
from itertools import islice
from pathlib import Path
from typing import Any

from ultraslow_cli.config import values
from ultraslow_cli.config.text import read_text
from ultraslow_cli.errors import InputError
from ultraslow_cli.names import lookup
from ultraslow_cli.records.record import ReferenceValue

MAX_BYTES = 2 * 1024**2
_COLUMNS = [field.name for field in fields(ReferenceValue)]
_RATES = ["rate", "eoc"]
_NO_VALUE = re.compile(r"[-–—−]*|n/?a|nan|null|none", re.IGNORECASE)


def read_reference(path: Path) -> tuple[ReferenceValue, ...]:
    text, _ = read_text(path, str(path), MAX_BYTES)
    try:
        rows, header = _below_header(text, path)
        found, faults = [], []
        for row in rows:
            try:
                if value := _value(row, header):
                    found.append(value)
            except InputError as error:
                faults.append(f"{path}:{rows.line_num}: {error}")
    except csv.Error as error:
        raise InputError(f"{path}: is not a CSV file: {error}") from None
    if faults or not found:
        raise InputError("\n".join(faults[:20]) or f"{path}: has no errors below its header")
    return tuple(found)


def _below_header(text: str, path: Path) -> tuple[Any, list[str | None]]:
    """The header is the first line with `error` and another known column."""
    for delimiter in ",;\t|":
        rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for row in islice(rows, 50):
            header = [
                "order" if lookup(cell, _RATES) else lookup(cell, _COLUMNS) for cell in row[:200]
            ]
            known = [name for name in header if name]
            if "error" in known and len(known) > 1:
                if repeated := [name for name in known if known.count(name) > 1]:
                    raise InputError(
                        f"{path}:{rows.line_num}: the column `{repeated[0]}` appears twice; "
                        "give one line for each error, as `ultraslow table --csv` does"
                    )
                return rows, header
    raise InputError(
        f"{path}: has no header with a column `error`, such as `alpha,beta,h,tau,error,order`"
    )


def _value(row: list[str], header: list[str | None]) -> ReferenceValue | None:
    if any(cell.strip() for cell in row[len(header) :]):
        raise InputError(
            "has more cells than the header; with decimal commas, separate by semicolons"
        )
    cells = {name: cell.strip() for name, cell in zip(header, row, strict=False) if name}
    cells = {name: cell for name, cell in cells.items() if not _NO_VALUE.fullmatch(cell)}
    if "error" not in cells or lookup(cells["error"], ["error"]):  # no value, or the header again
        return None
    read: dict[str, Any] = {}
    for name, cell in cells.items():
        try:
            read[name] = _reader(name)(cell if name == "scheme" else _with_point(cell))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if read["error"] < 0:
        raise InputError(f"error: {cells['error']} is negative, and an error is a norm")
    return ReferenceValue(**read)


def _reader(name: str) -> Callable[[str], Any]:
    return (
        values.text
        if name == "scheme"
        else values.count(1)
        if name in ("M", "N", "dimension")
        else values.number
    )


def _with_point(cell: str) -> str:
    cell = cell.removeprefix("'").removeprefix("=").strip('"')  # how spreadsheets protect 1/8
    return cell.replace(",", ".") if cell.count(",") == 1 and "." not in cell else cell
