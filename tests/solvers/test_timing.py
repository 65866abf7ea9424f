import pytest
from support import column, l1_plugin, study, write

import ultraslow_cli as us
from ultraslow_cli.temporal import derivative


@pytest.mark.parametrize("error", [{}, {"against": "refined", "at": "max"}])
def test_timing_adds_seconds_and_changes_no_error(error):
    config = study(history=["direct", "fast"], grids={"M": [150, 300], "N": 64}, error=error)
    plain, timed = us.run(config), us.run(config, timing=True)
    assert column(timed, "error") == pytest.approx(column(plain, "error"), rel=1e-7)
    assert timed.csv().split("\n")[0] == plain.csv().split("\n")[0] + ",seconds"
    assert len(set(column(timed, "seconds"))) == 4


def test_timed_solves_share_no_weights(monkeypatch):
    sizes, cells = [], derivative.kernel_cells
    monkeypatch.setattr(
        derivative, "kernel_cells", lambda *a: sizes.append(a[1].steps) or cells(*a)
    )
    us.run(study(beta=[1.2, 1.4], grids={"M": [4, 8], "N": 37}), timing=True)
    assert sizes.count(37) == 4


def test_resume_does_not_take_untimed_rows_for_timed_ones(cli):
    arguments = ["run", write(scheme="mine"), "--plugin", l1_plugin("mine.py", "pass"), "--resume"]
    cli(*arguments)
    assert "computing 3 solves" in cli(*arguments, "--timing").stderr
    assert "3 solves reused" in cli(*arguments, "--timing").stderr
