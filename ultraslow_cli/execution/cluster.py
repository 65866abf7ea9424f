"""Runs tasks on a Dask cluster. Everything travels with the task; no disk is shared."""

import os
import pickle
import queue
from collections.abc import Callable
from typing import Any

from ultraslow_cli.errors import InputError
from ultraslow_cli.execution.executor import Event, Parcel, failed, work
from ultraslow_cli.records.record import Outcome
from ultraslow_cli.solvers.plan import Task
from ultraslow_cli.solvers.tracks import reason
from ultraslow_cli.studies.methods import Plugin


class Cluster:
    """A connection to a scheduler, which repeats the tasks of workers that die."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'ultraslow[cluster]'") from None
        try:
            self._client = Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler: no Dask scheduler answers at {address}: {error}"
            ) from None

    def close(self) -> None:
        self._client.close()

    def memory(self) -> int | None:
        workers = self._client.scheduler_info()["workers"].values()
        return max((worker.get("memory_limit") or 0 for worker in workers), default=0) or None

    def run(self, tasks: list[Task], plugins: list[Plugin], hear: Callable[[Event], None]) -> None:
        topic = f"ultraslow-{os.urandom(8).hex()}"
        news: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._client.subscribe_topic(topic, lambda event: news.put(pickle.loads(event[1])))
        futures = {}
        for number, task in enumerate(tasks):
            parcel = pickle.dumps(Parcel.of(task, plugins))
            future = self._client.submit(
                _remote, number, parcel, topic, pure=False, priority=-number
            )
            futures[future.key] = number, future
            future.add_done_callback(lambda future: news.put(future.key))
        while futures:
            item = news.get()
            if isinstance(item, Event):
                hear(item)
                continue
            number, future = futures.pop(item)
            try:
                event = pickle.loads(future.result())
            except Exception as error:  # whatever the worker raised, or Dask's word that it died
                event = failed(number, tasks[number], f"on the cluster: {reason(error)}")
            hear(event)


def _remote(number: int, parcel: bytes, topic: str) -> bytes:
    """Streams events so that rows are saved early, and returns them all in case some are lost."""
    from distributed import get_worker

    outcomes: dict[int, Outcome] = {}

    def send(event: Event) -> None:
        outcomes.update(event.outcomes | outcomes)
        get_worker().log_event(topic, pickle.dumps(event))

    work(number, pickle.loads(parcel).open(), 1, send)
    return pickle.dumps(Event(number, outcomes))
