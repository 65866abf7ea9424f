"""Runs tasks on a Dask cluster. Everything travels with the task; no disk is shared."""

import os
import pickle
import queue
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ultraslow_cli.errors import InputError
from ultraslow_cli.execution import memory
from ultraslow_cli.execution.executor import Event, Parcel, failed, work
from ultraslow_cli.records.record import Outcome
from ultraslow_cli.solvers.plan import Task
from ultraslow_cli.studies.methods import Plugin, reason

_SECONDS_BETWEEN_POLLS = 0.5
"""Of the scheduler, while no news comes: soon enough for a person, and no load for Dask."""


class Cluster:
    """A connection to a scheduler, which repeats the tasks of workers that die.

    `waiting` hears a message whenever the cluster is found to have no workers.
    """

    def __init__(self, address: str, waiting: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'ultraslow[cluster]'") from None
        self._address, self._waiting = address, waiting
        self._memory_known = False
        with self._asking():
            self._client = Client(address, set_as_default=False)

    def close(self) -> None:
        """Cancels the tasks too, as the end of this process would."""
        self._client.close()

    def memory(self) -> int | None:
        with self._asking():
            workers = self._client.scheduler_info(n_workers=-1)["workers"]  # not only the first 5
        self._memory_known = bool(workers)
        limits = [worker.get("memory_limit") for worker in workers.values()]
        return max(limits) if limits and all(limits) else None

    def run(self, tasks: list[Task], plugins: list[Plugin], hear: Callable[[Event], None]) -> None:
        if not tasks:
            return
        self._wait_for_workers()
        if not self._memory_known:  # there were no workers when the run was planned
            memory.require("a task on the cluster", tasks, self.memory())
        topic = f"ultraslow-{os.urandom(8).hex()}"
        news: queue.SimpleQueue[Event | int] = queue.SimpleQueue()
        self._client.subscribe_topic(topic, lambda event: news.put(pickle.loads(event[1])))
        futures = {}
        for number, task in enumerate(tasks):
            call = partial(_remote, number, pickle.dumps(Parcel.of(task, plugins)), topic)
            futures[number] = self._submit(call, f"{topic}-{number}", priority=-number)
            futures[number].add_done_callback(lambda _, number=number: news.put(number))
        while futures:
            try:
                item = news.get(timeout=_SECONDS_BETWEEN_POLLS)
            except queue.Empty:
                self._wait_for_workers()
                continue
            hear(item if isinstance(item, Event) else _result(futures.pop(item), item, tasks[item]))

    def _submit(self, call: Callable[[], bytes], key: str, priority: int) -> Any:
        """The scheduler unpickles what it is given. A lambda and bytes need no import there."""
        return self._client.submit(
            lambda pickled: pickle.loads(pickled)(), pickle.dumps(call), key=key, priority=priority
        )

    def _wait_for_workers(self) -> None:
        if self._has_workers():
            return
        demand = self._client.submit(int, pure=False)  # or an adaptive cluster starts none
        self._waiting(f"the cluster at {self._address} has no workers; waiting for one")
        while not self._has_workers():
            time.sleep(_SECONDS_BETWEEN_POLLS)
        demand.release()

    def _has_workers(self) -> bool:
        with self._asking():
            if self._client.status != "running":
                raise ConnectionError("the connection was lost")
            return bool(self._client.nthreads())

    @contextmanager
    def _asking(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler: no Dask scheduler answers at {self._address}: {error}"
            ) from None


def _result(future: Any, number: int, task: Task) -> Event:
    try:
        event: Event = pickle.loads(future.result())
    except Exception as error:  # whatever the worker raised, or Dask's word that it died
        return failed(number, task, f"on the cluster: {reason(error)}")
    return event


class _Cancelled(BaseException):
    """Not an Exception, which would fail one solve and let the others go on."""


def _remote(number: int, parcel: bytes, topic: str) -> bytes:
    """Streams events so that rows are saved early, and returns them all in case some are lost."""
    from distributed import Reschedule, get_worker

    worker = get_worker()
    own = worker.state.tasks[worker.get_current_task()]
    outcomes: dict[int, Outcome] = {}

    def send(event: Event) -> None:
        if own.state == "cancelled":  # Dask cannot stop a running task; it only marks it
            raise _Cancelled
        outcomes.update(event.outcomes | outcomes)
        worker.log_event(topic, pickle.dumps(event))

    try:
        work(number, pickle.loads(parcel).open(), 1, send)
    except _Cancelled:
        raise Reschedule from None  # ends the task, unless it is wanted again by now
    return pickle.dumps(Event(number, outcomes))
