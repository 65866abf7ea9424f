"""The title of a table, where the config gives none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ultraslow_cli.config.examples import PROBLEMS
from ultraslow_cli.formulas.expression import ONE
from ultraslow_cli.formulas.parser import parse
from ultraslow_cli.names import step_text
from ultraslow_cli.problems.statement import Formula, Statement
from ultraslow_cli.studies.study import Series
from ultraslow_cli.temporal.mesh import Clock


def default_title(series: Sequence[Series], statement: Statement) -> str:
    first, solve = series[0], series[0].finest
    *others, last = dict.fromkeys(str(each.finest.scheme) for each in series)
    schemes = f"the {', '.join(others)} and {last} schemes" if others else f"the {last} scheme"
    meshes = {each.case["mesh"] for each in series}
    if first.refines_space == first.refines_time:
        title = f"{'Convergence' if first.refines_space else 'Errors'} of {schemes}"
    elif first.refines_time:
        title = f"Temporal convergence of {schemes} with h = {step_text(solve.grid.step)}"
    else:
        fixed = (
            f"τ = {step_text(solve.mesh.tau)}" if meshes == {"uniform"} else f"N = {solve.steps}"
        )
        title = f"Spatial convergence of {schemes} with {fixed}"
    if meshes in ({"graded"}, {"log"}):
        title += f" on a {'graded' if meshes == {'graded'} else 'logarithmic'} mesh"
    return title + "".join(f" for {label}" for label in _examples(statement))


def _examples(statement: Statement) -> Iterator[str]:
    """The label of the named problem that this one is, however its source is derived."""
    for label, dimension, keys in PROBLEMS.values():
        domain = (tuple(keys["domain"]),) * dimension
        exact = Formula(keys["exact"], parse(keys["exact"], "xyt"))
        named = Statement(domain, Clock(*keys["time"]), Formula("1", ONE), exact)
        if replace(statement, source_cells=None) == named:
            yield label
