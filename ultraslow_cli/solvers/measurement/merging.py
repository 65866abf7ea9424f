"""The merging of small tasks, so that their solves share time loops.

Merging stops before a task gets much more work than the average for one worker.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field

from ultraslow_cli.solvers.engines.choice import engine_of
from ultraslow_cli.solvers.engines.joint_groups import joint_groups
from ultraslow_cli.solvers.engines.reduced import REDUCED
from ultraslow_cli.solvers.measurement.tasks import Task
from ultraslow_cli.solvers.system.discretization import SpaceKey

_MAX_WORK_RATIO = 1.07
"""A merged task has at most this factor times the total work divided by the number of workers."""
_MAX_OPERATORS = 24
_MAX_UNKNOWNS = 2**17
"""With more operators or unknowns than these, a shared time loop saves little time."""


@dataclass
class _Group:
    """Tasks of the reduced engine that will be merged, and the operators of their solves."""

    tasks: list[Task] = field(default_factory=list)
    operators: set[SpaceKey] = field(default_factory=set)

    def has_room(self, operators: set[SpaceKey]) -> bool:
        both = self.operators | operators
        return len(both) <= _MAX_OPERATORS and sum(key.grid.size for key in both) <= _MAX_UNKNOWNS


def merged(tasks: list[Task], workers: int) -> list[Task]:
    """Merge the tasks that can share time loops. Return all tasks, the most expensive first."""
    max_work = _MAX_WORK_RATIO * _work(tasks) / workers
    groups = [[task] for task in tasks if task.rows[0].timed]
    untimed = [task for task in tasks if not task.rows[0].timed]
    reduced: list[Task] = []
    for group in joint_groups(untimed, lambda task: task.solves, lambda x: _work(x) <= max_work):
        if group[0].in_lockstep or any(engine_of(x) is not REDUCED for x in group[0].solves):
            groups.append(group)
        else:
            reduced += group
    groups += _with_shared_loops(reduced, max_work)
    return [_joined(group) for group in sorted(groups, key=_work, reverse=True)]


def _with_shared_loops(tasks: list[Task], max_work: float) -> list[list[Task]]:
    """Group the tasks of the reduced engine that have a discrete time derivative in common."""
    groups: list[_Group] = []
    by_derivative: dict[Hashable, _Group] = {}
    for task in tasks:
        operators = set(map(SpaceKey.of, task.solves))
        derivatives = dict.fromkeys(solve.derivative for solve in task.solves)
        group = next(filter(None, map(by_derivative.get, derivatives)), None)
        if not (group and group.has_room(operators) and _work([*group.tasks, task]) <= max_work):
            groups.append(group := _Group())
        group.tasks.append(task)
        group.operators |= operators
        by_derivative |= dict.fromkeys(derivatives, group)
    return [group.tasks for group in groups]


def _work(tasks: list[Task]) -> float:
    return sum(task.work for task in tasks)


def _joined(tasks: list[Task]) -> Task:
    return tasks[0] if len(tasks) == 1 else Task(tuple(row for task in tasks for row in task.rows))
