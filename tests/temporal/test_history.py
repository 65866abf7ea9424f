import numpy as np
import pytest
from support import run, study

import ultraslow_cli as us

PROBLEM = {"initial": "sin(pi*x)", "source": "cos(3*t)*x", "time": [1, 5]}


@pytest.mark.parametrize("scheme", ["l1", "l1-2", "l2-1sigma"])
@pytest.mark.parametrize("alpha", [0.05, 0.5, 0.95])
@pytest.mark.parametrize("mesh", ["uniform", "log", "graded"])
@pytest.mark.parametrize("engine", ["reduced", "stepping"])
def test_fast_and_direct_history_agree(scheme, alpha, mesh, engine):
    grids = {"M": 6, "N": 300 if engine == "reduced" else 135, "mesh": mesh}
    if (scheme, alpha, mesh) == ("l1-2", 0.05, "graded"):
        grids["grading"] = 8  # at the default of 59 it amplifies round-off by 1e40, and says so
    keys = {"scheme": scheme, "alpha": alpha, "grids": grids, "problem": PROBLEM, "engine": engine}
    fast, direct = (us.solve(study(history=h, **keys), at=[2, 4, 5]) for h in ("fast", "direct"))
    np.testing.assert_allclose(fast.norm, direct.norm, rtol=1e-10)
    assert np.abs(fast.u - direct.u).max() <= 1e-10 * np.abs(direct.u).max()


def test_auto_takes_the_fast_history_for_long_runs_only():
    rows = run(grids={"M": 8, "N": [32, 2048]}).record.series[0].rows
    assert [row.outcome.history for row in rows] == ["direct", "fast"]
