"""The connection to a Dask scheduler. Every failure of it is raised as a ClusterError."""

import logging
import math
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from ultraslow_cli.errors import ClusterError, InputError
from ultraslow_cli.studies.methods import reason
from ultraslow_cli.version import __version__

SECONDS_BETWEEN_POLLS = 0.5
"""The scheduler is asked for its workers this often while no task reports anything."""
_SECONDS_TO_REPLACE_WORKERS = 600
"""How long a run waits after it has lost all its workers, unless Dask is configured otherwise."""
_SECONDS_TO_ANSWER = 300
"""A scheduler that keeps the connection open but is silent for this long counts as lost."""
_SECONDS_TO_FETCH_RESULT = 10
_SECONDS_TO_CLOSE = 10
_CLIENT_LOG = logging.getLogger("distributed.client")
"""It is silenced once the connection is lost, because it then logs long tracebacks."""


class WorkerDiedError(Exception):
    """Dask stopped retrying a task, because several workers died while they held it."""


class DaskConnection:
    """A Dask client. It calls `on_waiting` with a message whenever there are no workers."""

    def __init__(self, address: str, on_waiting: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'ultraslow[cluster]'") from None
        self._address, self._on_waiting = address, on_waiting
        self._had_workers = False
        self._configured_wait = _configured_wait_for_workers()
        try:
            self._client = Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ClusterError(
                f"--scheduler: no Dask scheduler answers at {address}: {_one_line(str(error))}"
            ) from error
        _CLIENT_LOG.addFilter(self._is_worth_logging)

    def close(self) -> None:
        """Close the connection, which cancels the unfinished tasks."""
        with suppress(Exception):  # A broken connection must not hide the error that it caused.
            self._client.close(timeout=_SECONDS_TO_CLOSE)
        _CLIENT_LOG.removeFilter(self._is_worth_logging)

    def memory_limits(self) -> list[int | None]:
        """Return the memory limit of each worker in bytes."""
        if not self._has_workers():
            return []
        with self._talking_to_scheduler():
            workers = self._client.scheduler_info(n_workers=-1)["workers"]  # The default is 5.
        return [worker.get("memory_limit") for worker in workers.values()]

    def subscribe(self, topic: str, on_message: Callable[[bytes], None]) -> None:
        with self._talking_to_scheduler():
            self._client.subscribe_topic(topic, lambda event: on_message(event[1]))

    def submit(self, call: Callable[[], Any], key: str, priority: int = 0) -> Any:
        """Send the function `call` to a worker, and return the Dask future for its result.

        The scheduler unpickles whatever it receives. So `call` is sent as bytes, with a lambda that
        unpickles it on the worker. The scheduler then does not need this package.
        """
        pickled_call = pickle.dumps(call)
        with self._talking_to_scheduler():
            return self._client.submit(
                lambda pickled: pickle.loads(pickled)(), pickled_call, key=key, priority=priority
            )

    def result(self, future: Any) -> Any:
        """Wait until a submitted Dask task has ended, and return its result.

        Raise WorkerDiedError if Dask stopped retrying the task because its workers kept dying.
        """
        from distributed import KilledWorker

        while True:
            try:
                return future.result(timeout=_SECONDS_TO_FETCH_RESULT)
            except TimeoutError as error:
                if future.status == "error":
                    raise self._cannot_run_tasks(error) from error
                self.wait_for_workers()  # The worker that held the value may have died.
            except KilledWorker as error:
                raise WorkerDiedError from error
            except CancelledError as error:
                self._has_workers()  # A lost connection cancels tasks too, and is reported here.
                raise self.failure("cancelled the tasks of this run") from error
            except Exception as error:
                self._has_workers()
                raise self._cannot_run_tasks(error) from error

    def wait_for_workers(self) -> None:
        """Return once the cluster has a worker.

        The first workers may wait in a batch queue for hours, so by default there is no time limit
        for them. There is a time limit if the cluster had workers and has lost them all.
        """
        if self._has_workers():
            return
        if self._configured_wait is not None:
            seconds = self._configured_wait
        elif self._had_workers:
            seconds = _SECONDS_TO_REPLACE_WORKERS
        else:
            seconds = math.inf
        deadline = time.monotonic() + seconds
        with self._talking_to_scheduler():
            demand = self._client.submit(int, pure=False)  # An adaptive cluster needs a task.
        self._on_waiting(f"the cluster at {self._address} has no workers; waiting for one")
        while not self._has_workers():
            if time.monotonic() > deadline:
                raise self.failure(f"has had no workers for {seconds:g} s")
            time.sleep(SECONDS_BETWEEN_POLLS)
        demand.release()

    def failure(self, what_happened: str) -> ClusterError:
        return ClusterError(f"the cluster at {self._address} {_one_line(what_happened)}")

    def _cannot_run_tasks(self, error: Exception) -> ClusterError:
        return self.failure(
            f"could not run a task ({reason(error)}); check that every worker has "
            f"ultraslow {__version__} and the libraries that your plug-ins import"
        )

    def _is_worth_logging(self, record: logging.LogRecord) -> bool:
        # If a result is lost with its worker, Dask computes it again, and the user need not know.
        return self._is_connected() and not str(record.msg).startswith("Couldn't gather")

    def _is_connected(self) -> bool:
        return bool(self._client.status == "running")

    def _has_workers(self) -> bool:
        with self._talking_to_scheduler():
            has_workers = bool(self._client.nthreads(callback_timeout=_SECONDS_TO_ANSWER))
        if has_workers:
            self._had_workers = True
        return has_workers

    @contextmanager
    def _talking_to_scheduler(self) -> Iterator[None]:
        try:
            if not self._is_connected():
                raise ConnectionError
            yield
        except Exception as error:  # Dask raises many types, depending on when the loss happens.
            raise ClusterError(
                f"the connection to the Dask scheduler at {self._address} was lost"
            ) from error


def _configured_wait_for_workers() -> float | None:
    """Return Dask's setting `no-workers-timeout` in seconds, or None if it is not set."""
    from dask import config
    from dask.utils import parse_timedelta

    key = "distributed.scheduler.no-workers-timeout"
    setting = config.get(key, None)
    if setting is None:
        return None
    try:
        return float(parse_timedelta(setting))
    except (ValueError, LookupError, TypeError):
        raise InputError(
            f"the Dask setting {key} is {setting!r}; give a time such as 90s or 2h"
        ) from None


def _one_line(text: str) -> str:
    return " ".join(text.split())
