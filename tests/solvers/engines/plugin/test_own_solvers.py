"""Plug-ins that do the whole solve."""

from pathlib import Path

import pytest
from support import column, run, study, write

import ultraslow_cli as us

PLAIN_L1 = """\
import sys, numpy as np
from math import gamma
from ultraslow_cli import Solver
class Mine(Solver):
    name = "mine"
    def order(self, alpha): return 2 - alpha
    def solve(self, case):
        x, a, b, k = case.x[1:-1], case.alpha, case.beta, np.arange(case.M - 1)
        w = gamma(b + 1) / gamma(b/2 + 1)**2 * np.cumprod([1, *((k - b/2) / (k + 1 + b/2))])
        self.matrix = w[abs(k[:, None] - k)] / (case.x[1] - case.x[0])**b
        u, steps = np.pad(case.initial(x), 1), np.zeros((case.N, len(x)))
        yield u
        for n, s in enumerate(case.s[1:]):
            c = -np.diff((s - case.s[:n + 2])**(1 - a)) / np.diff(case.s[:n + 2]) / gamma(2 - a)
            rhs = case.source(s, x) - c[:n] @ steps[:n] - self.matrix @ u[1:-1]
            steps[n] = np.linalg.solve(self.matrix + c[n] * np.eye(len(x)), rhs)
            u[1:-1] += steps[n]
            FAULT
            yield u
"""
KEYS = {"scheme": ["mine", "l1"], "space": "centered", "grids": {"M": [8, 16], "N": [4, 8]}}


def plugin(folder=Path(), fault="pass"):
    (folder / "mine.py").write_text(PLAIN_L1.replace("FAULT", fault))
    return folder / "mine.py"


def test_a_solver_may_be_a_dataclass(tmp_path):
    path = plugin(tmp_path)
    decorated = "from dataclasses import dataclass\n@dataclass\nclass Mine"
    path.write_text(path.read_text().replace("class Mine", decorated))
    errors = column(run(plugins=[path], **KEYS), "error")
    assert errors[:2] == pytest.approx(errors[2:], rel=1e-8)


@pytest.mark.parametrize("against", ["exact", "refined", "fine"])
def test_a_plain_l1_gives_the_built_in_errors_in_every_measure(tmp_path, against):
    """It reuses its array and keeps state on `self`, while solves advance side by side."""
    error = {"against": against, "norm": ["l2", "max", "h1"], "at": ["final", "max"]}
    error |= {"fine": {"M": 32, "N": 160}} if against == "fine" else {}
    problem = {"exact": "(1 + s^2)*sin(x*t)*sin(pi*x)^3"}
    errors = column(run(plugins=[plugin(tmp_path)], problem=problem, error=error, **KEYS), "error")
    assert errors[: len(errors) // 2] == pytest.approx(errors[len(errors) // 2 :], rel=1e-9)


@pytest.mark.parametrize(("name", "order"), [("fem", 2), ("compact", 4)])
def test_the_examples_show_their_orders_in_space(cli, name, order):
    assert f"--plugin {name}.py" in cli("init", "--from", f"solvers/{name}").stderr
    cli("run", "study.yaml", "--plugin", f"{name}.py", "--check", "-j", 1)
    own = [s for s in us.read("results/study.json").record.series if s.scheme != "l1"]
    assert own
    assert [s.rows[-1].order for s in own] == pytest.approx([order] * len(own), abs=0.1)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (plug-in mine.py, line 18)"),
        ("sys.exit(3)", "SystemExit: 3 (plug-in mine.py, line 18)"),
        ("yield u[1:-1]", "shape (15,) as level 1; expected the shape (17,), with a value for "
         "each node of the grid, including the boundary (plug-in mine.py, line 18)"),
        ("return", "1 levels; expected 9, one for each n from 0 to N (plug-in mine.py, line 12)"),
        ("yield u", "more than the 9 levels from 0 to N (plug-in mine.py, line 18)"),
        ("u[3] = np.nan", "not finite in level 1 (plug-in mine.py, line 19)"),
        ("yield u + 1j", "other than real numbers as level 1"),
        ("case.source(case.t[-1], x)", "one value of s (not t), from 0 to 0.693147, not 2."),
        ("case.source(s, x + 1)", "x outside the domain [0, 1] (plug-in mine.py, line 18)"),
    ],
)  # fmt: skip
def test_a_faulty_solver_fails_its_own_rows_with_the_cause_and_its_line(cli, fault, cause):
    ran = cli("run", write(**KEYS), "--plugin", plugin(fault=f"if case.M == 16: {fault}"), code=1)
    assert cause in ran.stderr
    assert [row["error"] is None for row in us.read("results/study.json").rows] == [0, 1, 0, 0]


def test_a_solver_that_changes_what_it_was_given_harms_no_other_solve(cli):
    spoil = (
        "if n == case.N - 1: print('done'); [a.fill(7) for a in (case.source(s, x), "
        "case.initial(x), case.diffusivity(s, x), case.x, case.s, case.t)]; case.parameters.clear()"
    )
    write(beta=[1.3, 1.5], parameters={"k": 2}, problem={"exact": "s^k*sin(pi*x)^4"}, **KEYS)
    clean = cli("run", "study.yaml", "--plugin", plugin(), "--csv", "-j", 1).stdout
    assert (
        cli("run", "study.yaml", "--plugin", plugin(fault=spoil), "--csv", "-j", 1).stdout == clean
    )


def test_jobs_timing_resume_and_the_other_commands(cli):
    write(**KEYS | {"grids": {"M": [16, 32], "N": [64, 128]}, "history": "fast"})
    mine = ["study.yaml", "--plugin", plugin()]
    alone = cli("run", *mine, "--csv", "-j", 1)
    assert "do not apply to it: `space`, `history`" in alone.stderr
    assert cli("run", *mine, "--csv", "-j", 2).stdout == alone.stdout
    assert "4 solves reused" in cli("run", *mine, "--resume").stderr
    assert float(cli("run", *mine, "--timing", "--csv").stdout.split("\n")[1].split(",")[-1]) > 0
    assert "solver" in cli("run", *mine, "--dry-run").stdout
    assert "a plug-in solver has no weights" in cli("stability", *mine).stdout
    assert "does not provide" in cli("run", *mine, "--set", "error.part=time", code=2).stderr
    cli("solve", *mine, "-o", "u.npz")


def test_the_case_holds_the_whole_problem(tmp_path):
    (tmp_path / "probe.py").write_text(
        "import numpy as np\n"
        "from ultraslow_cli import Solver\n"
        "class Probe(Solver):\n"
        "    name = 'probe'\n"
        "    def order(self, alpha): return 1\n"
        "    def solve(self, c):\n"
        "        x, y, s = np.array([[0.1], [1]]), np.array([0.3, 0.9, 2]), 0.25\n"
        "        u, t = (1 + s) * x * y, np.exp(s)\n"
        "        assert (c.alpha, c.beta, c.parameters) == (None, 2, {'k': 3})\n"
        "        assert (c.M, c.N, c.z, c.form) == (2, 1, None, 'divergence')\n"
        "        assert (list(c.y), list(c.t)) == ([0, 0.5, 1, 1.5, 2], [1, 2])\n"
        "        assert np.allclose(c.terms(s), [(1, t)])\n"
        "        for found, value in [\n"
        "            (c.initial(x, y), x * y), (c.boundary(s, x, y), u),\n"
        "            (c.diffusivity(s, x, y), 3 + x), (c.velocity(s, x, y)[1], x),\n"
        "            (c.reaction(u, s, x, y), u**2), (c.reaction_derivative(u, s, x, y), 2 * u),\n"
        "            (c.source(s, x, y), t * x * y + (1 + s) * (x * x - y) - u**2),\n"
        "        ]:\n"
        "            assert found.shape == (2, 3) and np.allclose(found, value, rtol=1e-12)\n"
        "        return [(1 + s) * np.outer(c.x, c.y) for s in c.s]\n"
    )
    problem = {
        "domain": [[0, 1], [0, 2]], "exact": "(1 + s)*x*y", "diffusivity": "k + x",
        "form": "divergence",
        "velocity": [0, "x"], "reaction": "u^2", "terms": [{"order": 1, "weight": "t"}],
    }  # fmt: skip
    keys = {
        "dimension": 2,
        "alpha": None,
        "beta": 2,
        "parameters": {"k": 3},
        "grids": {"M": 2, "N": 1},
    }
    result = run(scheme="probe", plugins=[tmp_path / "probe.py"], problem=problem, **keys)
    assert result.rows[0]["error"] < 1e-15


def test_a_config_alone_runs_no_code(cli):
    plugin().write_text("open('ran', 'w')")
    for name in ("mine", "mine.py", "./mine.py:Mine"):
        with pytest.raises(us.InputError, match="a method of your own, pass --plugin"):
            study(scheme=name)
    assert not Path("ran").exists()
