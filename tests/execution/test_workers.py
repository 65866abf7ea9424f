"""Worker processes stay alive between lists of tasks, and end when the pool is closed."""

import json
import multiprocessing
from contextlib import closing

import pytest
from support import study

import ultraslow_cli as us
from ultraslow_cli.execution import machine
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


def test_idle_workers_give_their_memory_to_the_diagnosis(monkeypatch):
    problem = {"exact": "s^alpha*x^4*(1 - x)^4", "reaction": "u - u^3"}
    grids, error = {"M": 64, "N": [32, 64, 128]}, {"at": "max"}
    loaded = study(alpha=[0.4, 0.6], problem=problem, grids=grids, error=error)
    monkeypatch.setattr(
        machine, "available", lambda: 1 if multiprocessing.active_children() else 10**10
    )
    for jobs in (1, 2):
        series = json.loads(us.run(loaded, jobs=jobs).json())["series"]
        assert all("grids.mesh=graded" in each["diagnosis"]["mend"] for each in series)
