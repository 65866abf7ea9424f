"""The worker processes on this machine. They stay alive from one list of tasks to the next."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from ultraslow_cli.execution.executor import Event, SerializedTask, failed, work
from ultraslow_cli.solvers.engines.plugin.pool import reusing_solver_processes
from ultraslow_cli.solvers.measurement.tasks import Task
from ultraslow_cli.solvers.system.discretization import SpaceKey
from ultraslow_cli.studies.methods import Plugin

_DEATH_MESSAGE = "its worker died, perhaps for lack of memory"
_SECONDS_TO_EXIT = 10
"""A worker gets this long to end the processes of its solvers, before it is killed."""


class _Worker:
    """One process, with the pipe through which it gets tasks and sends events."""

    def __init__(self, has_plugins: bool) -> None:
        # A forked process starts quickly, because everything is already imported. But it hangs if
        # it needs a lock that another thread held during the fork. So we fork only on Linux, with
        # a single thread, and without plug-ins, which may have started threads in any library.
        fork = sys.platform == "linux" and not has_plugins and threading.active_count() == 1
        context = (
            multiprocessing.get_context("fork") if fork else multiprocessing.get_context("spawn")
        )
        self.pipe, worker_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(worker_end,), daemon=True)
        self.process.start()
        worker_end.close()
        self.has_plugins = has_plugins
        self.operators: set[SpaceKey] = set()
        """The operators in space of its earlier tasks. It may still have their Krylov vectors."""

    def kill(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Workers:
    """A pool of processes that are started when they are needed. Call `close` to end them.

    It does not use concurrent.futures, which loses every task when one worker is killed.
    """

    def __init__(self) -> None:
        self._idle: list[_Worker] = []

    @property
    def has_processes(self) -> bool:
        return bool(self._idle)

    def run(
        self,
        tasks: list[Task],
        plugins: list[Plugin],
        on_event: Callable[[Event], None],
        count: int,
        threads: int,
    ) -> None:
        """Run the tasks in `count` processes at a time. If one dies, only its own task fails."""
        waiting = list(enumerate(tasks))
        busy: dict[_Worker, int] = {}
        try:
            while waiting or busy:
                while waiting and len(busy) < count:
                    worker, position = self._take_worker(waiting[: 2 * count], bool(plugins))
                    number, task = waiting.pop(position)
                    busy[worker] = number
                    worker.operators.add(_main_operator(task))
                    with suppress(ConnectionError):  # A dead worker is detected below.
                        worker.pipe.send((number, SerializedTask.of(task, plugins), threads))
                ready = wait([worker.pipe for worker in busy])
                for worker in [worker for worker in busy if worker.pipe in ready]:
                    try:
                        event = worker.pipe.recv()
                    except (EOFError, ConnectionError):
                        number = busy.pop(worker)
                        worker.kill()
                        on_event(failed(number, tasks[number], _DEATH_MESSAGE))
                        continue
                    if event is None:
                        self._idle.append(worker)
                        del busy[worker]
                    else:
                        on_event(event)
        finally:
            for worker in busy:
                worker.kill()

    def close(self) -> None:
        """End the processes. Plug-in solvers first get time to write their buffered output."""
        workers, self._idle = self._idle, []
        with_plugins = [worker for worker in workers if worker.has_plugins]
        try:
            for worker in with_plugins:
                worker.pipe.close()
            for worker in with_plugins:
                worker.process.join(_SECONDS_TO_EXIT)
        finally:
            for worker in workers:  # All are signalled first, so that they end at the same time.
                worker.process.kill()
            for worker in workers:
                worker.kill()

    def _take_worker(
        self, next_tasks: list[tuple[int, Task]], has_plugins: bool
    ) -> tuple[_Worker, int]:
        """Return an idle or a new worker, and the position of its task among `next_tasks`.

        A worker prefers a task whose operator it already knows. Otherwise it gets the first task.
        """
        for worker in [worker for worker in self._idle if not worker.process.is_alive()]:
            self._idle.remove(worker)
            worker.kill()
        for position, (_, task) in enumerate(next_tasks):
            for worker in self._idle:
                if _main_operator(task) in worker.operators:
                    self._idle.remove(worker)
                    return worker, position
        return self._idle.pop() if self._idle else _Worker(has_plugins), 0


def _main_operator(task: Task) -> SpaceKey:
    return SpaceKey.of(task.rows[-1].solve)


def _serve(pipe: Connection) -> None:
    """Compute the tasks that arrive through the pipe, and send None after each of them."""
    # Otherwise the first garbage collection would scan all imported objects during a timed solve.
    gc.freeze()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C, the parent ends the workers.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with reusing_solver_processes(), suppress(EOFError, ConnectionError):
        while True:
            number, serialized_task, threads = pipe.recv()
            work(number, serialized_task.open(), threads, pipe.send)
            pipe.send(None)


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
