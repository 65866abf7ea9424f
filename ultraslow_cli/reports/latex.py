"""Tables as LaTeX, with booktabs and multirow."""

import re

from ultraslow_cli.records.record import SeriesRecord
from ultraslow_cli.reports.model import Table, order_text
from ultraslow_cli.reports.tex_text import escape


def as_latex(table: Table, *, orders: bool = False) -> str:
    stubs, pairs = table.stub_heads, table.column_heads
    by_scheme = table.record.layout.columns == "scheme"
    error = re.sub(r"[EF]\(.*\)", lambda found: _math(found[0]), table.error_head)
    caption = re.sub(r"(?<= )([hN])(?= = \d)", r"$\1$", escape(table.title))
    lines = [
        r"\begin{table}[!htbp]",
        rf"\caption{{{caption}}}",
        rf"\label{{{table.label}}}",
        r"\vskip 3pt",
        r"\centering",
        rf"\begin{{tabular}}{{*{{{len(stubs) + 2 * len(pairs)}}}{{c}}}}",
        r"\toprule",
        _line(
            [rf"\multirow{{2}}*{{{head if head == 'Scheme' else _math(head)}}}" for head in stubs]
            + [
                rf"\multicolumn{{2}}{{c}}{{{escape(head) if by_scheme else _math(head)}}}"
                for head in pairs
            ]
        ),
        _line([""] * len(stubs) + [error, "Order"] * len(pairs)),
    ]
    for group in table.groups:
        body = zip(table.steps(), table.body(group), strict=True)
        rows = [[*map(_math, steps), *map(_signed, cells)] for steps, cells in body]
        rows += _order_rows(group, len(stubs) - 1) if orders else []
        lines += [r"\midrule", rf"\multirow{{{len(rows)}}}*{{{escape(table.group_head(group))}}}"]
        lines += [_line(["", *row]) for row in rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def as_document(tables: list[Table], *, orders: bool = False) -> str:
    """A page a table, on A4 or as much larger as the largest table needs."""
    width = max(7 + 3.5 * len(table.column_heads) for table in tables)
    height = max(
        8 + len(table.groups) * (0.43 * (len(table.steps()) + 2 * orders) + 0.2) for table in tables
    )
    width, height = min(max(21, width), 500), min(max(29.7, height), 500)  # TeX ends at 575 cm
    preamble = [
        r"\documentclass{article}",
        rf"\usepackage[paperwidth={width:.1f}cm,paperheight={height:.1f}cm,margin=2cm]{{geometry}}",
        r"\usepackage{booktabs,multirow}",
        r"\pagestyle{empty}",
        r"\begin{document}",
    ]
    pages = "\\clearpage\n".join(as_latex(table, orders=orders) for table in tables)
    return "\n".join([*preamble, pages + r"\end{document}", ""])


def _order_rows(group: list[SeriesRecord], stubs: int) -> list[list[str]]:
    found = {
        "fitted": [s.fitted_order for s in group],
        "expected": [s.expected_order for s in group],
    }
    return [
        [
            name,
            *[""] * (stubs - 1),
            *(cell for order in orders for cell in ("", _signed(order_text(order)))),
        ]
        for name, orders in found.items()
    ]


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _math(text: str) -> str:
    for letter, name in (("α", "alpha"), ("β", "beta"), ("τ", "tau")):
        text = text.replace(letter, "\\" + name)
    text = re.sub(
        r"(?<=\d)e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", re.sub(r"\^(\d\d+)", r"^{\1}", text)
    )
    return f"${text}$"


def _signed(cell: str) -> str:
    return f"${cell}$" if re.match(r"-\d", cell) else cell
