"""What a run would compute."""

from ultraslow_cli.execution import memory
from ultraslow_cli.reports.text import Spell, columns
from ultraslow_cli.solvers.engines import engine_of
from ultraslow_cli.solvers.march import history_of
from ultraslow_cli.solvers.plan import Task
from ultraslow_cli.studies.study import Study


def plan_text(studies: list[Study], tasks: list[Task], spell: Spell) -> str:
    needs = {
        solve: need for task in tasks for need in [memory.estimate(task)] for solve in task.solves
    }
    rows = [
        [
            study.name,
            solve.scheme.name + solve.remark,
            *(
                f"{value:.10g}"
                for value in (solve.alpha, solve.beta, solve.grid.cells, solve.steps)
            ),
            str(solve.grid.size),
            engine_of(solve).name,
            history_of(solve),
            memory.in_units(needs[solve]),
        ]
        for study in studies
        for solve in study.solves
    ]
    heads = ["Study", "Case", "α", "β", "M", "N", "Unknowns", "Engine", "History", "Memory"]
    peak = memory.in_units(max(needs.values()))
    return (
        f"{columns(heads, rows, spell)}\n{len(rows)} solves, {len(needs)} of them distinct; "
        f"about {peak} a job\n"
    )
