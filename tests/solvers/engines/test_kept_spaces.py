"""Later tasks reuse the vectors of a reduced space, and get the same solution as without them."""

import numpy as np

import ultraslow_cli as us
from ultraslow_cli.caches import clear_caches_for_timing
from ultraslow_cli.solvers.system import discretization
from ultraslow_cli.spatial.linear_solver import LinearSolver


def solution(alpha, cells=600):
    config = {"dimension": 1, "scheme": "l1", "alpha": alpha, "beta": 1.5}
    data = {"problem": {"source": "t*x"}, "grids": {"M": cells, "N": 16}}
    return us.solve(us.load(config | data), jobs=1).u


def test_known_vectors_save_solves_and_change_no_digit(monkeypatch):
    calls, solve_each = [], LinearSolver.solve_each
    monkeypatch.setattr(LinearSolver, "solve_each", lambda *x: calls.append(1) or solve_each(*x))
    clear_caches_for_timing()
    fresh, fresh_count = solution(0.4), len(calls)
    clear_caches_for_timing()
    solution(0.7)
    calls.clear()
    np.testing.assert_array_equal(solution(0.4), fresh)
    assert len(calls) < fresh_count / 2


def test_the_kept_discretisations_stay_within_their_limit(monkeypatch):
    monkeypatch.setattr(discretization, "_MAX_KEPT_DOUBLES", 80_000)
    clear_caches_for_timing()
    for cells in range(600, 606):
        solution(0.4, cells)
    assert [key.grid.cells for key in discretization._kept()] == [604, 605]
