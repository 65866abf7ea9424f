"""A comparison with reference values, as a summary and cell by cell."""

from collections.abc import Iterator

from ultraslow_cli.analysis.comparison import Cell, Comparison
from ultraslow_cli.records.record import Record
from ultraslow_cli.reports.model import case, error_text, order_text
from ultraslow_cli.reports.text import Spell, columns

_SERIES_SHOWN = 3
_VERDICTS = {"agrees": "agrees", "misprint": "likely exponent misprint", "differs": "DIFFERS"}


def agreement(record: Record, comparison: Comparison) -> str:
    return "\n    ".join(_agreement(record, comparison))


def _agreement(record: Record, comparison: Comparison) -> Iterator[str]:
    cells, misprints = comparison.cells, comparison.having("misprint")
    if not cells:
        yield "no reference value matches the study's scheme, α, β and grids"
        return
    summary = (
        f"{len(comparison.having('agrees'))} of {len(cells)} errors agree with the reference "
        "within 1%"
    )
    counts = {
        "differing": len(comparison.having("differs")),
        "likely exponent misprints": len(misprints),
        "printed orders that differ": sum(cell.order_agrees is False for cell in cells),
        "reference values not computed": len(comparison.unmatched),
    }
    yield "; ".join([summary, *(f"{what}: {count}" for what, count in counts.items() if count)])
    for cell in misprints:
        printed, ours = error_text(cell.reference.error), error_text(cell.row.outcome.error)
        yield (
            f"{case(record, cell.series)}, M = {cell.row.M}, N = {cell.row.N}: {printed} printed, "
            f"{ours} computed"
        )


def comparison_text(record: Record, comparison: Comparison, spell: Spell) -> str:
    heads = [
        "Scheme",
        "α",
        "β",
        "M",
        "N",
        "Computed",
        "Reference",
        "Ratio",
        "Order",
        "Ref. order",
        "Verdict",
    ]
    table = columns(heads, list(map(_compared, comparison.cells)), spell)
    lines = [f"{record.name}: {agreement(record, comparison)}"]
    for value in comparison.unmatched[:_SERIES_SHOWN]:
        given = ", ".join(f"{name} = {x}" for name, x in vars(value).items() if x is not None)
        lines.append(f"    not computed: {given}")
    return table + "\n" + "\n".join(lines) + "\n"


def _compared(cell: Cell) -> list[str]:
    series, row = cell.series, cell.row
    return [
        series.label,
        *("-" if x is None else f"{x:.10g}" for x in (series.alpha, series.beta, row.M, row.N)),
        error_text(row.outcome.error),
        error_text(cell.reference.error),
        "-" if cell.ratio is None else f"{cell.ratio:#.4g}",
        order_text(row.order),
        order_text(cell.reference.order),
        _VERDICTS[cell.verdict] + ("; the order differs" if cell.order_agrees is False else ""),
    ]
