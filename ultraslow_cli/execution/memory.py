"""Estimates of the memory that tasks need, and the check that they fit in the available memory."""

from itertools import accumulate

from ultraslow_cli.errors import InputError
from ultraslow_cli.execution.lu_memory import lu_doubles
from ultraslow_cli.execution.machine import BASE_PROCESS_BYTES
from ultraslow_cli.problems.fields import source_terms
from ultraslow_cli.problems.problem import SpatialTerms
from ultraslow_cli.solvers.engines.choice import engine_of
from ultraslow_cli.solvers.engines.joint_groups import joint_groups
from ultraslow_cli.solvers.measurement.tasks import Task
from ultraslow_cli.solvers.system.discretization import SpaceKey
from ultraslow_cli.solvers.time_loop.march import history_of
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.line_preconditioner import LINE_SIZES, LINE_VECTORS
from ultraslow_cli.spatial.stencil import StencilWithMass
from ultraslow_cli.studies.study import Solve


def estimate(task: Task) -> float:
    """Estimate the peak memory, in bytes, of a process that runs the task."""
    return BASE_PROCESS_BYTES + 8 * max(
        _stage_doubles(stage, task.in_lockstep) for stage in task.stages()
    )


def _stage_doubles(solves: list[Solve], lockstep: bool) -> float:
    """Estimate the memory, in doubles, for a group of solves that run at the same time."""
    spaces = {SpaceKey.of(solve): solve for solve in solves}.values()
    final_levels = (
        2 * sum(solve.grid.size for solve in solves if solve.grid == solves[-1].grid) / len(spaces)
    )
    loops = [
        sum(engine_of(solve).memory_estimate(solve)[1] for solve in group)
        for group in joint_groups(solves, lambda solve: [solve])
    ]
    shared = sum(map(_space_doubles, spaces)) + _lu_factor_doubles(solves) + final_levels
    return shared + (sum(loops) if lockstep else max(loops))


def _lu_factor_doubles(solves: list[Solve]) -> float:
    """Return the memory, in doubles, for the sparse LU factors of these solves.

    Solves with the same operator share their factors.
    """
    by_operator: dict[SpaceKey, float] = {}
    for solve in solves:
        key = SpaceKey.of(solve)
        by_operator[key] = max(by_operator.get(key, 0.0), lu_doubles(solve))
    return sum(by_operator.values())


def _space_doubles(solve: Solve) -> float:
    """Estimate the memory, in doubles, for the spatial operator, source and reduced basis."""
    problem, size = solve.problem, solve.grid.size
    dimension = len(problem.domain)
    # The FFTs need these vectors. In 1D, several linear systems are solved at the same time.
    work_vectors = 56 if dimension == 1 else 8 + 2 * 2**dimension
    if dimension == 1 and problem.beta < 2 and size in LINE_SIZES:
        work_vectors += LINE_VECTORS
    terms = source_terms(problem)
    profiles = len(terms[1]) + 1 if terms else 1
    if not problem.spatial_terms.symmetric:
        work_vectors += 60  # GMRES stores these vectors.
    if isinstance(solve.stencil, StencilWithMass) and problem.beta == 2:
        # The matrix has 3^d bands. If its coefficients vary, each band is also assembled.
        is_assembled = problem.spatial_terms != SpatialTerms(2.0)
        work_vectors += 3**dimension * (4 if is_assembled else 1)
    # The source may be derived on a finer grid.
    if problem.source_cells:
        fine_size = Grid(problem.domain, problem.source_cells).size
    elif problem.derives_source and not terms and problem.beta < 2:
        fine_size = 4**dimension * size
    else:
        fine_size = 0
    engine_doubles = engine_of(solve).memory_estimate(solve)[0]
    return float(size * profiles + (size + fine_size) * work_vectors + engine_doubles)


def max_parallel_tasks(tasks: list[Task], jobs: int, available_bytes: float) -> int:
    """Return how many of the largest tasks fit in memory together, from 1 up to `jobs`."""
    if min(jobs, len(tasks)) < 2:
        return 1
    largest = sorted(map(estimate, tasks), reverse=True)[:jobs]
    return max(1, sum(total <= available_bytes for total in accumulate(largest)))


def require(
    name: str, tasks: list[Task], available_bytes: float | None, result_bytes: float = 0
) -> None:
    """Raise InputError if any single task, plus `result_bytes`, needs more memory than there is."""
    for task in tasks:
        if (
            available_bytes is not None
            and (needed := estimate(task) + result_bytes) > available_bytes
        ):
            solve = task.stages()[-1][-1]
            hint = ""
            if history_of(solve) == "direct" and solve.steps > 256:
                hint = ", or `history: fast`"
            raise InputError(
                f"{name}: needs about {in_units(needed)} of memory (for {solve}), and "
                f"{in_units(available_bytes)} is available; use coarser grids{hint}"
            )


def in_units(size: float) -> str:
    """Format a number of bytes in MB or GB."""
    return f"{size / 1e6:.0f} MB" if size < 1e9 else f"{size / 1e9:,.1f} GB"
