"""The title of a table, where the config gives none.

It says what all series have in common; heads and stubs say the rest. Mathematics stands in it
as `name = formula`, with no space in the formula, so that views can find it and typeset it.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from ultraslow_cli.config.examples import PROBLEMS
from ultraslow_cli.config.schema import Config
from ultraslow_cli.formulas.expression import ONE
from ultraslow_cli.formulas.notation import formula, symbol
from ultraslow_cli.formulas.parser import parse
from ultraslow_cli.names import NORMS, step_text
from ultraslow_cli.problems.statement import Formula, Statement
from ultraslow_cli.records.record import Measure
from ultraslow_cli.studies.study import Series
from ultraslow_cli.temporal.mesh import Clock

_TABLE_4 = "Temporal convergence of the L1-2 scheme with h = 0.00005 for Example 1"
"""The one caption of the paper under which the errors are the largest over time."""
_MESHES = {"uniform": "uniform", "graded": "graded", "log": "logarithmic"}
_DEFAULT_GRADINGS: dict[str, Callable[[float], float]] = {
    "2/α": lambda alpha: 2 / alpha,
    "(2-α)/α": lambda alpha: (2 - alpha) / alpha,
    "(3-α)/α": lambda alpha: (3 - alpha) / alpha,
}


def default_title(config: Config, series: Sequence[Series], statement: Statement) -> str:
    """The paper's examples, measured as in the paper, keep its short captions."""
    first, example = series[0], next(_examples(statement), None)
    mesh = first.case["mesh"] if _is_evolving(first) and "mesh" not in first.axes else None
    fixed = [*_grading(config, series), *_steps(config, series, statement), *_others(config, first)]
    subject, on = _subject(series), f" on a {_MESHES[mesh]} mesh" if mesh else ""
    rest = (f" with {_listing(fixed)}" if fixed else "") + (f" for {example}" if example else "")
    short = subject + on * (mesh != "uniform") + rest
    papers = Measure(first.measure.against, "l2", "max" if short == _TABLE_4 else "final", False)
    if example and papers.against != "fine" and all(each.measure == papers for each in series):
        return short
    return f"{subject}{on}{rest}: {_measure(series, statement)}"


def _is_evolving(series: Series) -> bool:
    return series.case["scheme"] is not None


def _listing(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def _subject(series: Sequence[Series]) -> str:
    first = series[0]
    if first.refines_space == first.refines_time:
        what = "Convergence" if first.refines_space else "Errors"
    else:
        what = "Temporal convergence" if first.refines_time else "Spatial convergence"
    if not _is_evolving(first):
        return f"{what} for the steady problem"
    schemes = dict.fromkeys(str(each.finest.scheme) for each in series)
    return f"{what} of the {_listing(schemes)} scheme{'s' * (len(schemes) > 1)}"


def _grading(config: Config, series: Sequence[Series]) -> Iterator[str]:
    graded = [each for each in series if _is_evolving(each) and each.case["mesh"] == "graded"]
    if not graded or "grading" in graded[0].axes:
        return
    name = "grading" if "r" in config.parameters else "r"
    if given := graded[0].case["grading"]:
        yield f"{name} = {formula(given).plain}"
        return
    found = [(each.case["alpha"], each.finest.mesh.grading or 1.0) for each in graded]
    texts = [
        text
        for text, grading in _DEFAULT_GRADINGS.items()
        if all(alpha and math.isclose(grading(alpha), r) for alpha, r in found)
    ]
    texts += [f"{found[0][1]:.4g}"] * (len({r for _, r in found}) == 1)
    yield f"{name} = {texts[0]}" if texts else "the default grading"


def _steps(config: Config, series: Sequence[Series], statement: Statement) -> Iterator[str]:
    """A coupled step, or the one that is held while the other is refined."""
    first, solve = series[0], series[0].finest
    given = {key: getattr(config.grids, key) for key in ("h", "M", "tau", "N")}
    if coupled := {key: text for key, text in given.items() if isinstance(text, str)}:
        yield from (f"{symbol(key).plain} = {formula(text).plain}" for key, text in coupled.items())
    elif first.refines_time and not first.refines_space and statement.domain:
        step = step_text(solve.grid.step)
        rounded = not ({"/", "π"} & set(step) or math.isclose(float(step), solve.grid.step))
        yield f"M = {solve.grid.cells}" if given["M"] and rounded else f"h = {step}"
    elif first.refines_space and not first.refines_time and _is_evolving(first):
        uniform = all(each.case["mesh"] == "uniform" for each in series)
        yield f"τ = {step_text(solve.mesh.tau)}" if uniform else f"N = {solve.steps}"


def _others(config: Config, first: Series) -> Iterator[str]:
    """The single parameters, and the methods that are not the usual ones."""
    for name in config.parameters:
        if name not in first.axes:
            yield f"{symbol(name).plain} = {formula(first.case[name]).plain}"
    usual = "wsgd" if config.dimension == 1 else "centered"
    if "space" not in first.axes and config.space and first.case["space"] != usual:
        yield f"the {first.case['space']} stencil"
    if config.problem.reaction and config.nonlinear == "linearized":
        yield "the linearized reaction"


def _measure(series: Sequence[Series], statement: Statement) -> str:
    first, measure = series[0], series[0].measure
    words = ["relative"] if measure.relative else []
    if "part" not in first.axes:
        words += {"time": ["temporal"], "space": ["spatial"]}.get(str(measure.part), [])
    words.append("difference between successive grids" if measure.against == "refined" else "error")
    if statement.domain and measure.norm and "norm" not in first.axes:
        words.append(f"in the {NORMS[measure.norm]}")
    if _is_evolving(first) and "at" not in first.axes:
        words = ["largest", *words, "over time"] if measure.at == "max" else words
        words += ["at the final time"] * (measure.at == "final")
    return " ".join(words) + (f", against {_fine(series)}" if measure.against == "fine" else "")


def _fine(series: Sequence[Series]) -> str:
    """The counts in which the fine grid differs from the rows'."""
    found = set()
    for row in (each.rows[0] for each in series):
        own, fine = row.solves
        counts = {"M": (own.grid.cells, fine.grid.cells), "N": (own.steps, fine.steps)}
        found.add(_listing(f"{name} = {b}" for name, (a, b) in counts.items() if a != b))
    return f"a fine grid with {found.pop()}" if len(found) == 1 else "a fine grid for each case"


def _examples(statement: Statement) -> Iterator[str]:
    """The label of the named problem that this one is, however its source is derived."""
    for label, dimension, keys in PROBLEMS.values():
        domain = (tuple(keys["domain"]),) * dimension
        exact = Formula(keys["exact"], parse(keys["exact"], "xyt"))
        named = Statement(domain, Clock(*keys["time"]), Formula("1", ONE), exact)
        if replace(statement, source_cells=None) == named:
            yield label
