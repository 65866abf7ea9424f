"""The executor that runs tasks on the cores of this machine."""

import sys
from collections.abc import Callable

from ultraslow_cli.execution import machine, memory
from ultraslow_cli.execution.executor import Event, work
from ultraslow_cli.execution.workers import Workers
from ultraslow_cli.solvers.measurement.tasks import Task
from ultraslow_cli.studies.methods import Plugin

_MIN_WORK_FOR_PROCESSES = 1e5
"""If the total `Task.work` is below this, starting processes takes more time than it saves."""

_MAX_PROCESSES = {"win32": 63}
"""On Windows, `multiprocessing.connection.wait` accepts at most this many handles."""


class Local:
    """An executor that uses up to `jobs` processes. With fewer processes, each gets more threads.

    The processes are kept for the next call of `run`, until `close` is called.
    """

    def __init__(self, jobs: int) -> None:
        self.workers, self._pool = jobs, Workers()

    def close(self) -> None:
        self._pool.close()

    def free_memory(self) -> None:
        self._pool.close()

    def memory(self) -> int:
        return machine.available()

    def run(
        self, tasks: list[Task], plugins: list[Plugin], on_event: Callable[[Event], None]
    ) -> None:
        max_processes = min(self.workers, _MAX_PROCESSES.get(sys.platform, self.workers))
        count = memory.max_parallel_tasks(tasks, max_processes, machine.available_to_all())
        is_worth_processes = count > 1 and sum(x.work for x in tasks) > _MIN_WORK_FOR_PROCESSES
        if is_worth_processes or self._pool.has_processes:
            threads = max(1, min(self.workers, machine.cores()) // count)
            self._pool.run(tasks, plugins, on_event, count, threads)
            return
        for number, task in enumerate(tasks):
            work(number, task, self.workers, on_event)
