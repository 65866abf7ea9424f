"""Log-log plots of errors, against the step or the cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import NullFormatter, NullLocator

from ultraslow_cli.errors import InputError
from ultraslow_cli.records.record import Record, SeriesRecord
from ultraslow_cli.reports.figures import figure, line_style, wrapped
from ultraslow_cli.reports.model import SYMBOLS, Table, all_tables, naming, one_line

_ACROSS = 3
_MOST_PANELS = 60


@dataclass(frozen=True)
class _Line:
    x: list[float]
    y: list[float]
    order: float | None = None


@dataclass(frozen=True)
class _Sheet:
    """Panels under one title and one legend."""

    title: str
    x_label: str
    y_label: str
    panels: dict[str, dict[str, _Line]]
    ticks: dict[float, str]

    @property
    def shape(self) -> tuple[int, int]:
        across = 2 if len(self.panels) == 4 else min(len(self.panels), _ACROSS)
        return math.ceil(len(self.panels) / across), across

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(label for lines in self.panels.values() for label in lines))


def plot_errors(records: Sequence[Record], path: Path, *, cost: bool = False) -> None:
    sheets = [_by_cost(records)] if cost else list(map(_by_step, all_tables(records)))
    lines = [line for sheet in sheets for lines in sheet.panels.values() for line in lines.values()]
    if not any(line.y for line in lines):
        raise InputError("there is nothing to draw: no error is above zero")
    if (count := sum(len(sheet.panels) for sheet in sheets)) > _MOST_PANELS:
        raise InputError(
            f"the plot would have {count} panels, and the limit is {_MOST_PANELS}; "
            "name fewer results"
        )
    width = max(4.6, *(0.6 + 2.7 * sheet.shape[1] for sheet in sheets))
    heights = [0.8 + 2.7 * sheet.shape[0] + 0.2 * (len(sheet.labels) // 3) for sheet in sheets]
    with figure(path, width, sum(heights)) as drawing:
        parts = drawing.subfigures(len(sheets), squeeze=False, height_ratios=heights)
        for part, sheet in zip(parts[:, 0], sheets, strict=True):
            _draw(part, sheet, width)


def _line(series: SeriesRecord, x: list[float], order: float | None = None) -> _Line:
    points = [
        (a, row.outcome.error)
        for a, row in zip(x, series.rows, strict=True)
        if row.outcome.error and a
    ]
    return _Line([a for a, _ in points], [error for _, error in points], order)


def _error_label(record: Record) -> str:
    measure = record.measure
    words = ["relative"] * measure.relative + [
        {"l2": r"$\ell^2$", "max": "max", "h1": "$H^1$"}[measure.norm]
    ]
    words.append("error" if measure.against != "refined" else "difference")
    return " ".join(words) + (", largest over time" if measure.at == "max" else "")


def _by_step(table: Table) -> _Sheet:
    record = table.record
    key = record.layout.steps[0]
    x = [getattr(row, key) for row in record.series[0].rows]
    sign = -1 if key in ("M", "N") else 1
    panels = {
        naming(group[0], *record.layout.down): {
            head: _line(series, x, series.expected_order and sign * series.expected_order)
            for head, series in zip(table.column_heads, group, strict=True)
        }
        for group in table.groups
    }
    texts = [steps[0] for steps in table.steps()]
    texts = [f"$2^{{-{text[4:]}}}$" if text.startswith("1/2^") else text for text in texts]
    stride = math.ceil(
        sum(min(len(text), 5) + 1 for text in texts if "$" not in text) / 30
        + len(x) / 80
        + (len(x) > 7)
    )
    ticks = dict(list(zip(x, texts, strict=True))[::-stride])
    return _Sheet(table.title, f"${SYMBOLS[key]}$", _error_label(record), panels, ticks)


def _by_cost(records: Sequence[Record]) -> _Sheet:
    """A panel for each α and β, in which the schemes of all the results meet."""
    in_time = all(record.layout.steps in (("tau",), ("N",)) for record in records)
    panels: dict[str, dict[str, _Line]] = {}
    for record in records:
        for series in record.series:
            seconds = [
                r.outcome.seconds + (0 if in_time else r.outcome.setup_seconds) for r in series.rows
            ]
            label = f"{series.label}, {record.name}" if len(records) > 1 else series.label
            panel = panels.setdefault(f"{naming(series, 'alpha')}, {naming(series, 'beta')}", {})
            panel[one_line(label)] = _line(series, seconds)
    labels = set(map(_error_label, records))
    return _Sheet(
        one_line(records[0].title) if len(records) == 1 else "Error against cost",
        "seconds in the time loop" if in_time else "seconds",
        labels.pop() if len(labels) == 1 else "error",
        panels,
        {},
    )


def _draw(part: SubFigure, sheet: _Sheet, width: float) -> None:
    part.suptitle(wrapped(sheet.title, width))
    grid = part.subplots(*sheet.shape, squeeze=False)
    handles = {}
    for axes, (title, lines) in zip(grid.flat, sheet.panels.items(), strict=False):
        axes.set(xscale="log", yscale="log", xlabel=sheet.x_label, title=wrapped(title, 3))
        for label, line in lines.items():
            (handles[label],) = axes.plot(line.x, line.y, **line_style(sheet.labels.index(label)))
        drawn = [line for line in lines.values() if line.y]
        if not drawn:
            axes.set(xlim=(0.1, 1), ylim=(0.1, 1))
            axes.text(0.5, 0.5, "no errors", transform=axes.transAxes, ha="center")
        _slopes(axes, drawn)
        axes.margins(0.06, 0.08)
        if sheet.ticks and drawn:
            shown = {
                x: text for x, text in sheet.ticks.items() if any(x in line.x for line in drawn)
            }
            axes.set_xticks(list(shown), list(shown.values()))
            axes.xaxis.set_minor_locator(NullLocator())
        else:  # whole decades, so that there are two labels and no crowd of minor ones
            low, high = map(math.log10, axes.get_xlim())
            axes.set_xlim(10.0 ** math.floor(low), 10.0 ** math.ceil(high))
            axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(color="0.9", linewidth=0.6)
    for axes in grid.flat[len(sheet.panels) :]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(sheet.y_label)
    labels = [wrapped(label, 4) for label in handles]
    across = max(1, int(width / (0.75 + 0.075 * max(map(len, labels)))))
    part.legend(list(handles.values()), labels, loc="outside lower center", ncols=across)


def _slopes(axes: Axes, lines: list[_Line]) -> None:
    """A dotted guide for each expected order, under the lowest line that has it.

    Only the lowest and the highest guide are drawn where there are more: between the lines
    their labels could not be read.
    """
    lines = sorted(
        (line for line in lines if line.order and len(line.x) > 1), key=lambda line: line.y[-1]
    )
    if not lines:
        return
    guides = [(lines[0], -1)] + [(lines[-1], 1)] * (lines[-1].order != lines[0].order)
    for line, side in guides:
        order, ends = line.order or 0, line.x[-3:] if len(line.x) > 3 else line.x[-2:]
        heights = [
            y * (ends[-1] / x) ** order
            for other in lines
            for x, y in zip(other.x, other.y, strict=True)
            if x in ends
        ]
        level = max(heights) * 2 if side > 0 else min(heights) / 2
        x, y = [ends[0], ends[-1]], [level * (ends[0] / ends[-1]) ** order, level]
        axes.plot(x, y, color="0.35", linestyle=":")
        right = (side > 0) == (order < 0)
        axes.annotate(
            f"order {abs(order):.3g}",
            (math.sqrt(x[0] * x[1]), math.sqrt(y[0]) * math.sqrt(y[1])),
            xytext=(3 if right else -3, 3 * side),
            textcoords="offset points",
            ha="left" if right else "right",
            va="bottom" if side > 0 else "top",
            color="0.25",
            fontsize=8,
        )
