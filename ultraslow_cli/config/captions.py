"""The title and layout of a table, where the config leaves them open."""

from collections.abc import Iterator
from dataclasses import replace

from ultraslow_cli.config.examples import PROBLEMS
from ultraslow_cli.config.faults import Faults
from ultraslow_cli.config.schema import Config
from ultraslow_cli.formulas.expression import ZERO
from ultraslow_cli.names import step_text
from ultraslow_cli.problems.statement import Formula, Statement
from ultraslow_cli.records.record import Layout, Parameter, StepKey
from ultraslow_cli.studies.study import Study
from ultraslow_cli.temporal.mesh import Clock


def layout_of(config: Config, faults: Faults) -> Layout:
    """Like the paper's: β down and α across. Schemes go side by side where there is room."""
    rows, columns = config.table.rows, config.table.columns
    if rows and rows == columns:
        faults.add(
            "table.columns",
            f"`{rows}` is also in `table.rows`; choose two of alpha, beta and scheme",
        )
    varying = {name for name in ("alpha", "beta", "scheme") if len(getattr(config, name)) > 1}
    across: list[Parameter] = ["alpha", "beta", "scheme"]
    down: list[Parameter] = ["beta", "alpha", "scheme"]
    if "scheme" in varying and len(varying) < 3:
        across.insert(0, "scheme")
    if rows or columns or "scheme" in varying:
        across.sort(key=lambda name: name not in varying)
        down.sort(key=lambda name: name not in varying)
    columns = columns or next(name for name in across if name != rows)
    rows = rows or next(name for name in down if name != columns)
    keys: list[StepKey] = ["h", "M", "tau", "N"]
    given = [key for key in keys if getattr(config.grids, key)]
    return Layout(
        rows, columns, tuple([key for key in given if len(getattr(config.grids, key)) > 1] or given)
    )


def default_title(study: Study) -> str:
    solve = study.series[0][0].solve
    *others, last = map(str, study.schemes)
    schemes = f"the {', '.join(others)} and {last} schemes" if others else f"the {last} scheme"
    if study.refines_space == study.refines_time:
        title = f"{'Convergence' if study.refines_space else 'Errors'} of {schemes}"
    elif study.refines_time:
        title = f"Temporal convergence of {schemes} with h = {step_text(solve.grid.step)}"
    else:
        uniform = study.mesh == "uniform"
        fixed = f"τ = {step_text(solve.mesh.tau)}" if uniform else f"N = {solve.steps}"
        title = f"Spatial convergence of {schemes} with {fixed}"
    if study.mesh != "uniform":
        title += f" on a {'graded' if study.mesh == 'graded' else 'logarithmic'} mesh"
    return title + "".join(f" for {label}" for label in _examples(study.problem))


def _examples(problem: Statement) -> Iterator[str]:
    """The label of the named problem that this one is, however its source is derived."""
    for label, dimension, keys in PROBLEMS.values():
        domain, exact = (tuple(keys["domain"]),) * dimension, Formula(keys["exact"], ZERO)
        if replace(problem, source_cells=None) == Statement(domain, Clock(*keys["time"]), 1, exact):
            yield label
