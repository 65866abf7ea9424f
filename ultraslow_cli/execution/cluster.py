"""The executor for a Dask cluster. A task carries all its data, so no shared disk is needed."""

import os
import pickle
import queue
from collections.abc import Callable
from functools import partial

from ultraslow_cli.errors import ClusterError
from ultraslow_cli.execution import memory
from ultraslow_cli.execution.dask_connection import (
    SECONDS_BETWEEN_POLLS,
    DaskConnection,
    WorkerDiedError,
)
from ultraslow_cli.execution.dask_worker import compute_task, load_task
from ultraslow_cli.execution.executor import Event, SerializedTask, failed
from ultraslow_cli.solvers.measurement.tasks import Task
from ultraslow_cli.studies.methods import Plugin

_CRASH_MESSAGE = "its worker died every time, also when it ran alone, perhaps for lack of memory"


class Cluster:
    """An executor that uses the Dask scheduler at `address`.

    It calls `waiting` with a message whenever the cluster has no workers. A failure of the cluster
    itself raises ClusterError, and is never reported as the failure of a solve.
    """

    workers = 32
    """A cluster may grow during a run, so the tasks are planned for this many workers."""

    def __init__(self, address: str, waiting: Callable[[str], None]) -> None:
        self._connection = DaskConnection(address, waiting)
        self._memory_known = False

    def close(self) -> None:
        """Close the connection, which cancels the unfinished tasks."""
        self._connection.close()

    def free_memory(self) -> None:
        """Do nothing, because the memory limits of the workers do not depend on earlier tasks."""

    def memory(self) -> int | None:
        """Return the largest memory limit of a worker, or None if there is no known limit."""
        limits = self._connection.memory_limits()
        self._memory_known = bool(limits)
        if not limits or not all(limits):
            return None
        return max(limit for limit in limits if limit)

    def run(
        self, tasks: list[Task], plugins: list[Plugin], on_event: Callable[[Event], None]
    ) -> None:
        """Compute the tasks.

        When a worker dies, Dask counts a failure for every task that was assigned to it, even for
        tasks that had not started. After several failures, Dask stops retrying a task. Such a task
        is then run alone, and is reported as failed only if its workers die again.
        """
        if not tasks:
            return
        self._connection.wait_for_workers()
        if not self._memory_known:  # There were no workers when the run was planned.
            memory.require("a task on the cluster", tasks, self.memory())
        pickled_tasks = {
            number: pickle.dumps(SerializedTask.of(task, plugins))
            for number, task in enumerate(tasks)
        }
        for number in self._compute(pickled_tasks, on_event):
            self._require_that_workers_can_load(pickled_tasks[number])
            if self._compute({number: pickled_tasks[number]}, on_event):
                on_event(failed(number, tasks[number], _CRASH_MESSAGE))

    def _compute(
        self, pickled_tasks: dict[int, bytes], on_event: Callable[[Event], None]
    ) -> list[int]:
        """Compute the tasks together. Return the numbers of those whose workers kept dying."""
        topic = _unique_name()
        # The queue receives the events of running tasks, and the number of each task that ends.
        messages: queue.SimpleQueue[Event | int] = queue.SimpleQueue()
        self._connection.subscribe(topic, lambda message: messages.put(pickle.loads(message)))
        futures = {}
        for number, pickled_task in pickled_tasks.items():
            call = partial(compute_task, number, pickled_task, topic)
            futures[number] = self._connection.submit(call, f"{topic}-{number}", priority=-number)
            futures[number].add_done_callback(lambda _, number=number: messages.put(number))
        given_up = []
        try:
            while futures:
                try:
                    item = messages.get(timeout=SECONDS_BETWEEN_POLLS)
                except queue.Empty:
                    self._connection.wait_for_workers()
                    continue
                if isinstance(item, Event):
                    on_event(item)
                    continue
                try:
                    on_event(pickle.loads(self._connection.result(futures.pop(item))))
                except WorkerDiedError:
                    given_up.append(item)
        except ClusterError:
            while not messages.empty():  # Rows that have already arrived must reach the journal.
                if isinstance(item := messages.get(), Event):
                    on_event(item)
            raise
        return sorted(given_up)

    def _require_that_workers_can_load(self, pickled_task: bytes) -> None:
        """Raise ClusterError if workers die while they only load the task.

        The cause is then the cluster, and not one of the solves.
        """
        self._connection.wait_for_workers()
        future = self._connection.submit(partial(load_task, pickled_task), _unique_name())
        try:
            self._connection.result(future)
        except WorkerDiedError as error:
            raise self._connection.failure(
                "has workers that die before they start to compute; see their logs"
            ) from error


def _unique_name() -> str:
    return f"ultraslow-{os.urandom(8).hex()}"
