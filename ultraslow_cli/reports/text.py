"""Tables as plain text and as Markdown."""

import re
from collections.abc import Callable, Iterator, Sequence

from ultraslow_cli.records.record import SeriesRecord
from ultraslow_cli.reports.model import Table, error_text, order_text

Spell = Callable[[str], str]
"""Rewrites text for where it goes, before columns are aligned."""


def columns(
    heads: Sequence[str], rows: Sequence[Sequence[str]], spell: Spell = str, style: str = "simple"
) -> str:
    from tabulate import tabulate

    spelt = [list(map(spell, row)) for row in rows]
    text = tabulate(spelt, list(map(spell, heads)), style, disable_numparse=True)
    return "".join(line.rstrip() + "\n" for line in text.split("\n"))


def as_text(table: Table, spell: Spell = str) -> str:
    heads = [f"\n{head}" for head in table.stub_heads]
    for head in table.column_heads:
        heads += [f"{head}\n{table.error_head}", "\nOrder"]
    rows: list[list[str]] = []
    for group in table.groups:
        rows += [[" "] * len(heads)] * bool(rows) + _rows(table, group)
    parts = [spell(table.title) + "\n", columns(heads, rows, spell)]
    return "\n".join(parts + list(_footers(table, spell, "simple")))


def as_markdown(table: Table, *, orders: bool = False) -> str:
    heads = list(table.stub_heads)
    for head in table.column_heads:
        heads += [f"{table.error_head}, {head}", "Order"]
    rows = [row for group in table.groups for row in _rows(table, group)]
    parts = [f"**{_escape(table.title)}**\n", columns(heads, rows, _escape, "github")]
    return "\n".join(parts + list(_footers(table, _escape, "github") if orders else ()))


def _escape(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", text)


def _rows(table: Table, group: list[SeriesRecord]) -> list[list[str]]:
    return [
        ["" if k else table.group_head(group), *steps, *cells]
        for k, (steps, cells) in enumerate(zip(table.steps(), table.body(group), strict=True))
    ]


def _footers(table: Table, spell: Spell, style: str) -> Iterator[str]:
    def footer(name: str, cell: Callable[[SeriesRecord], str]) -> str:
        rows = [[table.group_head(group), *map(cell, group)] for group in table.groups]
        heads = [table.stub_heads[0], *table.column_heads]
        return name + ("\n" if style == "simple" else "\n\n") + columns(heads, rows, spell, style)

    if len(table.steps()) > 1:
        yield footer(
            "Least-squares order (expected order)",
            lambda series: (
                f"{order_text(series.fitted_order)} ({order_text(series.expected_order)})"
            ),
        )
    if any(series.remaining_error for group in table.groups for series in group):
        yield footer(
            "Remaining error of the finest grid (Richardson's estimate)",
            lambda series: error_text(series.remaining_error),
        )
