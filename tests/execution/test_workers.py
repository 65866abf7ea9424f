"""Worker processes stay alive between lists of tasks, and end when the pool is closed."""

import multiprocessing
from contextlib import closing

import pytest
from support import study

from ultraslow_cli.execution.workers import Workers
from ultraslow_cli.solvers.measurement.tasks import plan


@pytest.fixture
def workers():
    with closing(Workers()) as pool:
        yield pool
    assert not multiprocessing.active_children()


def errors_from(workers):
    """Run two tasks in two processes, and return the error of each."""
    tasks, events = plan(study(beta=[1.2, 1.6], grids={"M": 64, "N": 4}).series), []
    workers.run(tasks, [], events.append, 2, 1)
    outcomes = {event.task: x for event in events for x in event.outcomes.values()}
    assert [outcomes[k].failure for k in range(2)] == [None, None]
    return [outcomes[k].error for k in range(2)]


def test_later_tasks_use_the_same_processes(workers):
    first, processes = errors_from(workers), set(multiprocessing.active_children())
    assert errors_from(workers) == first
    assert len(processes) == 2
    assert set(multiprocessing.active_children()) == processes


def test_a_worker_that_dies_while_it_is_idle_fails_no_task(workers):
    first = errors_from(workers)
    for process in multiprocessing.active_children():
        process.kill()
        process.join()
    assert errors_from(workers) == first
