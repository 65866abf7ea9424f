"""The interface of executors, which run tasks, and the function with which a worker runs one."""

import pickle
from collections.abc import Callable
from time import monotonic
from typing import NamedTuple, Protocol

from ultraslow_cli.errors import SolveError
from ultraslow_cli.execution.machine import keep_freed_memory, threads_for
from ultraslow_cli.records.record import Outcome
from ultraslow_cli.solvers.measurement.outcomes import compute
from ultraslow_cli.solvers.measurement.tasks import Task
from ultraslow_cli.studies.methods import Plugin, reason
from ultraslow_cli.version import __version__


class Event(NamedTuple):
    """A progress report from the task with the number `task`.

    `outcomes` holds the results of the finished table rows, by their index in the task. `under_way`
    is the progress of the running solves: a solve that is half done adds 0.5.
    """

    task: int
    outcomes: dict[int, Outcome]
    under_way: float = 0.0


class Executor(Protocol):
    """An object that computes tasks, either on this machine or on a cluster."""

    workers: int
    """The number of tasks that it may compute at the same time."""

    def memory(self) -> int | None:
        """Return the bytes of memory that one task may use, or None if that is not known."""

    def run(
        self, tasks: list[Task], plugins: list[Plugin], on_event: Callable[[Event], None]
    ) -> None:
        """Compute the tasks, and call `on_event` with their progress and their outcomes.

        A table row may be reported more than once. The caller must keep the first outcome.
        """

    def free_memory(self) -> None:
        """Release the memory that the executor holds on this machine between two calls of `run`."""

    def close(self) -> None:
        """End the processes or the connection that the executor has started."""


def failed(number: int, task: Task, why: str) -> Event:
    """Return an event that reports every table row of the task as failed.

    Rows that already have an outcome keep it, because only the first outcome of a row counts.
    """
    return Event(
        number, {k: Outcome(failure=f"{row.solve}: {why}") for k, row in enumerate(task.rows)}
    )


def work(number: int, task: Task, threads: int, send: Callable[[Event], None]) -> None:
    """Compute the task, and send the result of each table row as soon as it is known.

    The progress is also sent, up to ten times a second.
    """
    index = {row: k for k, row in enumerate(task.rows)}
    last_report = monotonic()

    def report(under_way: float) -> None:
        nonlocal last_report
        if monotonic() > last_report + 0.1:
            send(Event(number, {}, under_way))
            last_report = monotonic()

    keep_freed_memory()
    with threads_for(max(row.solve.grid.size for row in task.rows), threads):
        try:
            for row, outcome in compute(task, report):
                send(Event(number, {index[row]: outcome}))
        except MemoryError as error:
            send(failed(number, task, reason(error)))


class SerializedTask(NamedTuple):
    """A pickled task with the source of its plug-ins, so that a worker needs none of our files."""

    version: str
    plugins: list[Plugin]
    pickled: bytes

    @classmethod
    def of(cls, task: Task, plugins: list[Plugin]) -> "SerializedTask":
        return cls(__version__, plugins, pickle.dumps(task))

    def open(self) -> Task:
        """Check the version of the package, load the plug-ins, and return the unpickled task."""
        if self.version != __version__:
            raise SolveError(f"a worker has ultraslow {__version__}; install {self.version} there")
        for plugin in self.plugins:
            plugin.methods()
        task: Task = pickle.loads(self.pickled)
        return task
