import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, EXAMPLES, ROOT, SHELL_ENV, l1_plugin, study, write

import ultraslow_cli as us

TABLE1 = ROOT / "results/paper/table1.json"


def saved():
    return sorted(path.stem for path in Path("results").iterdir())


def test_tables_go_to_stdout_and_progress_to_stderr(cli):
    ran = cli("run", write(grids={"M": [16, 32], "N": 512}))
    assert ran.stdout == cli("table").stdout == us.read("results/study.json").text()
    assert ran.stderr.startswith("computing 2 solves\n")
    assert cli("run", "study.yaml", "--quiet").stderr == ""
    assert saved() == ["study"]


def test_folders_stdin_and_bundled_names(cli):
    Path("many").mkdir()
    write("many/a.yaml"), write("many/b.yml", alpha=0.2)
    cli("run", "many", "-", "paper/table1", stdin=Path("many/a.yaml").read_bytes())
    assert saved() == ["a", "b", "stdin", "table1"]
    assert len(json.loads(cli("table", "--json").stdout)) == 4
    assert cli("table", "paper/table1").stdout == cli("table", "results/table1.json").stdout
    assert cli("table", "many/b.yml").stdout == cli("table", "b").stdout
    assert "did you mean `paper/table1`" in cli("run", "paper/tabel1", code=2).stderr
    assert "did you mean `stdin`" in cli("table", "stdn", code=2).stderr


def test_table_falls_back_on_subfolders(cli):
    assert "holds no results" in cli("table", code=2).stderr
    cli("run", write(), "--results", "results/old")
    assert (
        cli("table").stdout
        == cli("table", "old").stdout
        == cli("table", "--results", "results/old").stdout
    )


@pytest.mark.parametrize(
    ("ending", "flags"),
    [
        ("txt", []),
        ("tex", ["--latex"]),
        ("csv", ["--csv"]),
        ("md", ["--markdown"]),
        ("json", ["--json"]),
    ],
)
def test_the_ending_names_the_format(cli, ending, flags):
    assert cli("table", TABLE1, "-o", f"out.{ending}").stdout == ""
    assert Path(f"out.{ending}").read_text(encoding="utf-8") == cli("table", TABLE1, *flags).stdout


@pytest.mark.parametrize("flags", [["--csv", "--latex"], ["--csv", "-o", "t.tex"], ["-o", "t.pdf"]])
def test_formats_that_conflict_are_refused_before_computing(cli, flags):
    cli("run", write(), *flags, code=2)
    assert not Path("results").exists()


def test_overrides_join_the_name(cli):
    for override in (
        "alpha=0.25",
        "α=[0.2, 0.4]",
        "grids.h=1/4",
        "grids.h=1-3/4",
        "problem.time=[1, 3]",
    ):
        cli("run", write(), "--set", override)
    assert len(saved()) == 5
    assert [row["alpha"] for row in us.read("results/study_alpha=0.25.json").rows] == [0.25] * 3
    config = us.load(
        "study.yaml", overrides=["grids.tau=1/4", "problem.time=[1, 3]", "title=a: #1"]
    ).config
    assert config["grids"] == {"M": [8, 16, 32], "tau": [0.25], "mesh": "uniform"}
    assert (config["problem"]["exact"], config["title"]) == ("log(t)^3 * x^4 * (1 - x)^4", "a: #1")
    assert (
        "--set: grids.Nn: unknown key"
        in cli("run", "study.yaml", "--set", "grids.Nn=3", code=2).stderr
    )


@pytest.mark.parametrize("name", ["../up", "a/b", "..", "a\\b", "x" * 300])
def test_a_name_stays_in_the_results_folder(cli, name):
    assert "plain file name" in cli("run", write(), "--name", name, code=2).stderr


def test_all_configs_are_checked_before_any_is_computed(cli):
    ran = cli("run", write("a.yaml"), write("b.yaml", alpha=2), write("c.yaml", beta=3), code=2)
    assert [line.split(": ")[:2] for line in ran.stderr.splitlines()] == [
        ["b.yaml:1", "alpha"],
        ["c.yaml:2", "beta"],
    ]
    assert "both write the result `A`" in cli("run", "a.yaml", write("A.yml"), code=2).stderr
    assert not Path("results").exists()


def test_a_dry_run_lists_solves_engines_and_memory(cli):
    text = cli(
        "run", write(), write("b.yaml"), write("c.yaml", engine="stepping"), "--dry-run"
    ).stdout
    assert (text.count("reduced"), text.count("stepping")) == (6, 3)
    assert re.search(r"9 solves, 6 of them distinct; about \d+ MB", text)
    assert not Path("results").exists()


def test_a_failed_solve_is_marked_and_the_others_finish(cli):
    plugin = l1_plugin("mine.py", "if cells.mesh.steps == 8: raise KeyError('eight')")
    ran = cli(
        "run",
        write(scheme="mine", grids={"M": 8, "N": [4, 8, 16]}),
        "--plugin",
        plugin,
        "-q",
        code=1,
    )
    assert "N = 8: KeyError: 'eight' (plug-in mine.py, line 9)" in ran.stderr
    assert ran.stdout.count("failed") == 1
    assert [row["error"] is None for row in us.read("results/study.json").rows] == [
        False,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def", "SyntaxError"),
        ("x = 1", "defines no subclass"),
        ("import ultraslow_cli as us\nclass A(us.TimeScheme): name = 'a'", "abstract"),
        (
            "import ultraslow_cli as us\nclass A(us.Stencil): name = 'WSGD'; weights = max",
            "is taken",
        ),
    ],
)
def test_a_bad_plugin_is_bad_input(cli, source, message):
    Path("mine.py").write_text(source)
    assert message in cli("run", write(), "--plugin", "mine.py", code=2).stderr


def test_a_plugin_that_claims_a_reach_it_lacks_is_refused(cli):
    plugin = Path(l1_plugin("mine.py", "w = w + 1"))
    plugin.write_text(plugin.read_text() + "    reach = 0\n")
    assert "remove `reach`" in cli("run", write(scheme="mine"), "--plugin", plugin, code=2).stderr


def test_captions_follow_overrides_and_tell_results_apart(cli):
    ran = cli("run", "paper/table6", "--set", "scheme=l1", "--set", "grids.h=1/4")
    assert ran.stdout.startswith(
        "Temporal convergence of the L1 scheme with h = 1/4 for Example 2\n"
    )
    assert (
        "Example 1 (β = 1.5) [b]\n"
        in cli("run", write("a.yaml"), write("b.yaml", alpha=0.2)).stdout
    )


def test_solve_saves_arrays(cli):
    write(
        dimension=2,
        problem={"domain": [[0, 2], [0, 1]], "initial": "x + 10*y"},
        grids={"M": [4, 8], "N": 10},
    )
    cli("solve", "study.yaml", "-o", "u.npz", "--at", "1,1.52")
    cli("solve", "study.yaml", "-o", "u.csv", "--at", "1,1.52")
    data, flat = np.load("u.npz"), np.genfromtxt("u.csv", delimiter=",", names=True)
    assert (list(data["t"]), data["u"].shape, "z" in data) == ([1, 1.5], (2, 9, 5), False)
    assert np.allclose(data["u"][0], np.pad(data["x"][1:-1, None] + 10 * data["y"][1:-1], 1))
    assert flat.dtype.names == ("t", "x", "y", "u")
    assert np.array_equal(flat["u"], data["u"].ravel())
    assert tuple(flat[6]) == pytest.approx((1, 0.25, 0.25, 2.75))
    assert "outside" in cli("solve", "study.yaml", "-o", "u.npz", "--at", "3", code=2).stderr


def test_solve_saves_the_whole_trajectory_of_an_ode(cli):
    problem = {"exact": "1 + s"}  # for which L1 is exact
    write(dimension=0, beta=None, scheme="l1", problem=problem, grids={"N": 8})
    assert "--at all" in cli("solve", "study.yaml", "-o", "u.csv").stderr
    cli("solve", "study.yaml", "-o", "u.csv", "--at", "all")
    flat = np.genfromtxt("u.csv", delimiter=",", names=True)
    assert flat["t"] == pytest.approx(np.linspace(1, 2, 9))
    assert flat["u"] == pytest.approx(1 + np.log(flat["t"]))
    with pytest.raises(us.InputError, match="a list of times"):
        us.solve(us.load("study.yaml"), at="1.5")


def test_init_writes_a_config_that_passes_and_overwrites_nothing(cli):
    cli("init")
    cli("run", "study.yaml", "--check")
    assert "exists" in cli("init", code=2).stderr
    cli("init", "new/mine.yaml", "--from", "paper/table1")
    assert "45 of 45" in cli("run", "new/mine.yaml").stderr


def test_the_keys_that_the_starter_has_in_comments_go_together(cli):
    text = re.sub(r"(?m)^( *)# (?=[a-z]+: )", r"\1", cli("init", "-").stdout)
    config = us.load(io.BytesIO(text.encode())).config
    assert {"reaction", "velocity", "terms"} < set(config["problem"])
    assert (list(config["parameters"]), config["error"]["part"]) == (["eps"], "space")


def test_list(cli):
    text = cli("list", "--plugin", EXAMPLES / "plugin.py").stdout
    assert all(
        name in text
        for name in ("paper/table8", "examples/box", "example2", "l1-2", "bdf2", "centered4")
    )
    assert "Solver" not in text
    text = cli("list", "--plugin", EXAMPLES.parent / "solvers" / "compact.py").stdout
    assert text.partition("\nSolver ")[2].splitlines()[2].startswith("variable-compact ")


@pytest.mark.parametrize("name", ["box", "decay", "rectangle", "subdiffusion"])
def test_examples_meet_their_orders(cli, name):
    assert "check passed" in cli("run", f"examples/{name}", "--check").stderr


def test_the_public_api(tmp_path):
    assert len(us.__all__) == 18
    assert all(getattr(us, name) for name in us.__all__)
    result = us.run(study(alpha=np.array([0.2, 0.4])), results=tmp_path)
    assert us.read(tmp_path / "study.json").record == result.record
    assert "Least-squares" in result.markdown(orders=True).removeprefix(result.markdown())
    result.plot(tmp_path / "errors.pdf")
    assert (tmp_path / "errors.pdf").read_bytes().startswith(b"%PDF")


def test_a_module_that_is_loaded_late_still_works():
    script = (
        "import sys; from ultraslow_cli.commands.common import lazy_modules\n"
        "lazy_modules.postpone_unused_modules()\n"
        "import scipy.special\n"
        "print('numpy.f2py.rules' in sys.modules, 'numpy.testing._private' in sys.modules)\n"
        "from numpy.testing import assert_equal\n"
        "print(assert_equal.__name__)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.split() == ["False", "False", "assert_equal"]


def test_quick_commands_import_nothing_heavy():
    script = (
        "import sys; from ultraslow_cli.commands.main import main\n"
        f"for a in (['--help'], ['table', {str(TABLE1)!r}, '--latex'], ['table', "
        f"{str(TABLE1)!r}]):\n"
        "    main(a, standalone_mode=False)\n"
        "assert not {'numpy', 'scipy'} & set(sys.modules)\n"
        "main(['list'], standalone_mode=False)\n"
        "print({'scipy', 'sympy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).endswith(b"set()\n")


@pytest.mark.parametrize(
    "encoding", [{"LC_ALL": "C", "PYTHONUTF8": "0"}, {"PYTHONIOENCODING": "cp1252"}]
)
def test_output_survives_narrow_encodings(encoding):
    text = subprocess.check_output([*COMMAND, "table", TABLE1], env=os.environ | encoding).decode(
        "ascii"
    )
    lines = text.splitlines()
    assert "L2-1sigma scheme with tau" in lines[0]
    assert lines[2].index("alpha = 0.9") == lines[5].index("4.48e-5")
    assert b"Example" in subprocess.check_output([*COMMAND, "run", "-h"], env=os.environ | encoding)


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run([*COMMAND, "table", TABLE1], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_version_and_completion(cli):
    assert us.__version__ in cli("--version").stdout
    asked = {
        "_ULTRASLOW_COMPLETE": "bash_complete",
        "COMP_WORDS": "ultraslow run --res",
        "COMP_CWORD": "2",
    }
    assert "--resume" in subprocess.check_output(["ultraslow"], env=SHELL_ENV | asked, text=True)


def test_the_batch_script(tmp_path):
    command = ["sh", EXAMPLES / "batch.sh", "examples/starter", tmp_path, "0.2", "0.7"]
    subprocess.run(command, env=SHELL_ENV, check=True)
    lines = (tmp_path / "all.csv").read_text().splitlines()[1:]
    assert [line.split(",")[3] for line in lines] == ["0.2"] * 10 + ["0.7"] * 10
    assert (tmp_path / "all.tex").read_text().count(r"\caption") == 2


def test_a_tolerance_of_nan_is_refused(cli):
    assert "not a number" in cli("run", write(), "--check", "--tolerance", "nan", code=2).stderr
