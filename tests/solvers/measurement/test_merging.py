"""Small tasks are merged so that they share time loops, but enough remain for all workers."""

import pytest
from support import study

from ultraslow_cli.solvers.measurement.merging import merged
from ultraslow_cli.solvers.measurement.outcomes import compute
from ultraslow_cli.solvers.measurement.tasks import plan

LINEAR = {"beta": [1.2, 1.6], "grids": {"M": 400, "N": [4, 8]}}
NONLINEAR = {
    "alpha": [k / 10 for k in range(1, 10)],
    "problem": {"exact": "s^2*x^2*(1 - x)^2", "reaction": "u - u^3"},
    "grids": {"M": 16, "N": [8, 16]},
}


def errors(tasks):
    return {row: x.error for task in tasks for row, x in compute(task, lambda _: None)}


@pytest.mark.parametrize("keys", [LINEAR, NONLINEAR])
def test_a_merged_task_gives_the_errors_of_its_parts(keys):
    tasks = plan(study(**keys).series)
    assert len(tasks) > len(merged(tasks, 1)) == 1
    assert errors(merged(tasks, 1)) == pytest.approx(errors(tasks), rel=1e-8)


@pytest.mark.parametrize("workers", [2, 3, 6])
def test_each_worker_gets_about_an_equal_share(workers):
    tasks = plan(study(**NONLINEAR).series)
    total = sum(task.work for task in tasks)
    shares = [task.work / total for task in merged(tasks, workers)]
    assert max(shares) < 1.1 / workers
    assert len(shares) <= workers + 1


def test_timed_tasks_large_grids_and_long_solves_stay_apart():
    timed = study(**LINEAR).with_timing()
    large = study(**LINEAR | {"grids": {"M": 10**5, "N": 4}})
    long = study(**NONLINEAR | {"grids": {"M": 12, "N": 10**5}})
    for each in (timed, large, long):
        tasks = plan(each.series)
        assert merged(tasks, 1) == tasks
