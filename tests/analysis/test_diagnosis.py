import pytest
from support import EXAMPLES, l1_plugin, run, write

from ultraslow_cli.analysis import pollution

SINGULAR = {"exact": "(1 + s^alpha)*(x*(1 - x))^4"}
REFINED = {"against": "refined"}
CASES = {
    "fixed h": ("fixed h = 1/32 pollutes", {"grids": {"M": 32, "N": [16, 32, 64]}}),
    "fixed tau": ("fixed τ = 1/16 pollutes", {"grids": {"M": [64, 128, 256], "N": 16}}),
    "start, exact": (
        "set `grids.mesh: graded`",
        {"problem": SINGULAR, "grids": {"M": 2000, "N": [16, 32, 64]}, "error": {"at": "max"}},
    ),
    "start, source": (
        "singular at the start",
        {
            "problem": {"initial": "sin(pi*x)^4"},
            "scheme": "l1",
            "grids": {"M": 32, "N": [64, 128, 256]},
        },
    ),
    "start, too mild a grading": (
        "raise `grids.grading`",
        {
            "problem": SINGULAR,
            "grids": {"M": 32, "N": [64, 128, 256], "mesh": "graded", "grading": 2},
            "error": REFINED | {"at": "max"},
        },
    ),
    "boundary": (
        "singular at the boundary",
        {"problem": {"source": 1}, "grids": {"M": [32, 64, 128, 256], "N": 16}},
    ),
    "round-off": (
        "reached round-off",
        {"problem": {"exact": "s*x*(1 - x)"}, "beta": 2, "scheme": "l1"},
    ),
    "zero": ("reached round-off", {"problem": {"exact": 0}}),
    "source": (
        "accuracy of the derived source",
        {
            "problem": {"exact": "s^3*(x*(1 - x))^4", "source_h": "1/128"},
            "grids": {"M": [16, 32, 64], "N": 512},
        },
    ),
    "coarse": (
        "still too coarse",
        {"problem": {"exact": "s^3*sin(5*pi*x)^4"}, "grids": {"M": [8, 16, 32], "N": 512}},
    ),
    "closing in": (
        "still too coarse",
        {"scheme": "l1", "alpha": 0.1, "grids": {"M": 8, "N": [4, 8, 16, 32]}, "error": REFINED},
    ),
    "fixed h, beyond the cheap probe": (
        "fixed h = 1/4096 pollutes",
        {
            "beta": 2,
            "problem": {"exact": "s^3*sin(64*pi*x)", "diffusivity": 1e-4},
            "grids": {"M": 4096, "N": [256, 512]},
        },
    ),
    "start, set off by a coarse h": (
        "refine h, or set",
        {
            "problem": {"exact": "t^2*sin(pi*x)^4"},
            "grids": {"M": 32, "N": [64, 128, 256]},
            "error": REFINED | {"at": "max"},
        },
    ),
    "boundary, though the start is singular too": (
        "singular at the boundary",
        {"problem": {"source": 1}, "grids": {"M": [32, 64, 128], "N": [256, 512, 1024]}},
    ),
    "boundary, after decay by 1e-9": (
        "singular at the boundary",
        {
            "scheme": "l1",
            "alpha": 0.9,
            "problem": {"initial": "sin(pi*x)", "derivative": "caputo", "time": [0, 1e9]},
            "grids": {"M": [256, 512, 1024], "N": 16},
        },
    ),
    "kink": (
        "distance^1.2 at t = 1.5",
        {
            "problem": {"exact": "abs(t - 1.5)^1.2*sin(pi*x)^4"},
            "grids": {"M": 8, "N": [32, 64, 128]},
            "error": REFINED,
        },
    ),
    "long span": (
        "set `grids.mesh: log`",
        {
            "problem": {"time": [1, 1e6], "exact": "s^3*sin(pi*x)^4"},
            "grids": {"M": [32, 64], "N": [32, 64]},
        },
    ),
    "smooth but steep": (
        "still too coarse",
        {
            "beta": 2,
            "problem": {"exact": "t^3*x*(1 - x)", "time": [1, 1e6]},
            "grids": {"M": 4, "N": [16, 32, 64], "mesh": "log"},
        },
    ),
    "single grid": (
        "no error for a single grid",
        {"problem": {"source": 1}, "grids": {"M": 8, "N": 8}},
    ),
    "unknown": ("no cause is established", {"expect": 1}),
}


@pytest.mark.parametrize("case", CASES)
def test_each_cause_gets_its_note_and_no_other(case):
    words, keys = CASES[case]
    result = run(**keys)
    (note,) = result.notes
    assert words in note
    assert "nan" not in result.text() + result.csv()


def test_growing_errors(tmp_path):
    plugin = l1_plugin(tmp_path / "mine.py", "w *= cells.mesh.steps**0.5")
    (note,) = run(plugins=[plugin], scheme="mine", grids={"M": 200, "N": [8, 16, 32]}).notes
    assert "the errors grow" in note


def test_a_wrong_source_or_a_wild_grading_is_not_blamed_on_something_else():
    wrong = run(problem={"exact": "s^3*sin(pi*x)^4", "source": "s^3"})
    assert [note.split()[0] for note in wrong.notes] == ["warning:", "no"]
    wild = run(
        scheme="l1-2",
        alpha=0.1,
        problem={"initial": 1},
        grids={"M": 8, "N": [32, 64, 128], "mesh": "graded"},
    )
    assert wild.record.series[0].diagnosis.cause == "overshoot"


def test_the_measured_pollution_is_the_fixed_steps_error():
    (note,) = run(grids={"M": 400, "N": [64, 128, 256]}).notes
    measured = float(note.split("it is ")[1].split(",")[0])
    assert measured == pytest.approx(run(grids={"M": 400, "N": 8192}).rows[0]["error"], rel=0.05)


def test_no_extra_solve_where_the_order_is_right(monkeypatch):
    monkeypatch.delattr(pollution, "probe")
    assert run(grids={"M": [16, 32], "N": 512}).notes == []


def test_one_note_says_where_l12_is_unproved():
    keys = {"scheme": "l1-2", "grids": {"M": 8, "N": 8}}
    assert run(alpha=0.3737, **keys).notes == []
    assert run(alpha=[0.3738, 0.9], **keys).notes == [
        "the stability of L1-2 is not proved for α ≥ 0.3738"
    ]


@pytest.mark.parametrize(("fault", "code"), [("pass", 0), ("w[:, :-1] *= 1.01", 3)])
def test_check_finds_a_faulty_plugin(cli, fault, code):
    write(scheme="mine", grids={"M": 2000, "N": [16, 32, 64]})
    result = cli("run", "study.yaml", "--check", "--plugin", l1_plugin("mine.py", fault), code=code)
    assert ("not within 0.1 of 1.50" in result.stderr) == bool(code)


def test_check_holds_a_study_to_expect_and_the_tolerance(cli):
    write(expect="beta + 0.3", grids={"M": [16, 32], "N": 512})
    cli("run", "study.yaml", "--check", code=3)
    cli("run", "study.yaml", "--check", "--tolerance", 0.25)
    assert (
        "cannot be computed"
        in cli("run", "study.yaml", "--check", "--set", "grids.M=8", code=3).stderr
    )


@pytest.mark.parametrize("engine", ["reduced", "stepping"])
@pytest.mark.parametrize(
    ("keys", "order"),
    [
        ({"scheme": "bdf2", "grids": {"M": 2000, "N": [16, 32, 64], "mesh": "log"}}, 2),
        (
            {
                "space": "centered4",
                "problem": {"exact": "s*sin(pi*x)^6"},
                "scheme": "l1",
                "grids": {"M": [75, 150, 300], "N": 2},
            },
            4,
        ),
    ],
)
def test_the_example_plugin_converges_on_both_engines(engine, keys, order):
    result = run(plugins=[EXAMPLES / "plugin.py"], engine=engine, **keys)
    assert result.rows[-1]["order"] == pytest.approx(order, abs=0.1)
    assert result.rows[-1]["error"] < 1e-6
    assert result.check() == []
