"""The merging of small tasks that a single process will compute one after another.

Separate tasks let several cores work. On one core it is faster to share the time loops.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field

from ultraslow_cli.solvers.engines.choice import engine_of
from ultraslow_cli.solvers.engines.joint_groups import joint_groups
from ultraslow_cli.solvers.engines.reduced import REDUCED
from ultraslow_cli.solvers.measurement.tasks import Task
from ultraslow_cli.solvers.system.discretization import SpaceKey

MERGED_TASK_BYTES = 10**9
"""Tasks are merged only if this much memory is available, which is ample for the limits below."""
_MAX_OPERATORS = 24
_MAX_UNKNOWNS = 2**17


@dataclass
class _Group:
    """Tasks of the reduced engine that will be merged, and the operators of their solves."""

    tasks: list[Task] = field(default_factory=list)
    operators: set[SpaceKey] = field(default_factory=set)

    def has_room(self, operators: set[SpaceKey]) -> bool:
        both = self.operators | operators
        return len(both) <= _MAX_OPERATORS and sum(key.grid.size for key in both) <= _MAX_UNKNOWNS


def merged(tasks: list[Task]) -> list[Task]:
    """Return tasks with the same rows, in which small solves share as many time loops as can be."""
    timed = [task for task in tasks if task.rows[0].timed]
    untimed = (task for task in tasks if not task.rows[0].timed)
    joint = map(Task.of_all, joint_groups(untimed, lambda task: task.solves))
    return timed + _with_shared_loops(list(joint))


def _with_shared_loops(tasks: list[Task]) -> list[Task]:
    """Merge the tasks of the reduced engine that have a discrete time derivative in common."""
    groups: list[_Group] = []
    by_derivative: dict[Hashable, _Group] = {}
    for task in tasks:
        if task.in_lockstep or any(engine_of(solve) is not REDUCED for solve in task.solves):
            groups.append(_Group([task]))
            continue
        operators = set(map(SpaceKey.of, task.solves))
        derivatives = dict.fromkeys(solve.derivative for solve in task.solves)
        group = next(filter(None, map(by_derivative.get, derivatives)), None)
        if group is None or not group.has_room(operators):
            groups.append(group := _Group())
        group.tasks.append(task)
        group.operators |= operators
        by_derivative |= dict.fromkeys(derivatives, group)
    return [Task.of_all(group.tasks) for group in groups]
