"""Benchmarks of whole commands, against an author's own scripts and against an earlier commit.

They compare CPU time on one core, including the start of Python and any child processes.
"""

import json
import os
import re
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import distributions
from io import BytesIO
from itertools import pairwise
from pathlib import Path

import yaml
from measuring import COMMAND, HERE, output, report, timed

import ultraslow_cli as us

EARLIER_COMMIT = os.environ.get("EARLIER_COMMIT", "5e646ad")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@contextmanager
def temporary_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def cpu_seconds(command: list, folder: Path, package: Path = HERE.parent) -> float:
    """Run the command in `folder` with one thread, and return its CPU time.

    Its output goes to the file `output` there. `package` is the folder that holds ultraslow_cli.
    """
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(package)}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with (folder / "output").open("w") as file:
        subprocess.run(
            list(map(str, command)), check=True, cwd=folder, env=environment, stdout=file
        )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def run_command(config: object, folder: Path, jobs: int = 1) -> list:
    return [*COMMAND, "run", config, "-q", "--jobs", jobs, "--results", folder]


def install_missing_dependencies(project: Path) -> None:
    """Install into the folder of a project those of its dependencies that are not installed."""
    settings = tomllib.loads((project / "pyproject.toml").read_text(encoding="utf-8"))
    for requirement in settings["project"]["dependencies"]:
        if not any(distributions(name=re.split(r"[^\w.-]", requirement)[0])):
            output(sys.executable, "-m", "pip", "install", "-q", "--target", project, requirement)


@contextmanager
def earlier_package() -> Iterator[Path | None]:
    """Provide a folder with the commit `EARLIER_COMMIT`, or None if git does not have it."""
    archive = subprocess.run(
        ["git", "archive", EARLIER_COMMIT], cwd=HERE.parent, capture_output=True
    )
    if archive.returncode:
        yield None
        return
    with temporary_folder() as earlier:
        with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
            files.extractall(earlier, filter="data")
        install_missing_dependencies(earlier)
        output(sys.executable, "-m", "compileall", "-q", earlier / "ultraslow_cli")
        yield earlier


def against_script(name: str, what: str, target: float, aim: float, pairs: int) -> None:
    """Compare `run` on a study with the author's script, and check that their errors agree.

    The earlier commit runs too. Its ratio shows how hard this script is to beat. All three studies
    are symmetric, so each also runs with a tiny asymmetry, which makes it need the whole grid.
    """
    with temporary_folder() as folder, earlier_package() as earlier:
        config = HERE / "studies" / f"{name}.yaml"
        exact = yaml.safe_load(config.read_text())["problem"]["exact"]
        command = run_command(config, folder)
        asymmetric = [*command, "--set", f"problem.exact={exact} * (1 + 1e-12*x)"]
        ours, theirs, before, on_whole_grid = [], [], [], []
        for _ in range(pairs):
            if earlier:
                before.append(cpu_seconds(command, folder, earlier))
            on_whole_grid.append(cpu_seconds(asymmetric, folder))
            ours.append(cpu_seconds(command, folder))
            theirs.append(cpu_seconds([sys.executable, HERE / "author_script.py", name], folder))
            their_rows = json.loads((folder / "output").read_text())
            ours.append(cpu_seconds(command, folder))
        our_rows = us.read(folder / f"{name}.json").rows

    def errors(rows: list[dict]) -> list[float]:
        in_order = sorted(rows, key=lambda row: (row["alpha"], row.get("grading", 0), row["N"]))
        return [row["error"] for row in in_order]

    difference = max(
        abs(a / b - 1) for a, b in zip(errors(our_rows), errors(their_rows), strict=True)
    )
    seconds, baseline = statistics.median(ours), statistics.median(theirs)
    figure = f"{seconds:.2f} s against {baseline:.1f} s, {baseline / seconds:.1f} times faster"
    figure += f", {baseline / statistics.median(on_whole_grid):.1f} without symmetry"
    if before:
        figure += f", {baseline / statistics.median(before):.2f} for commit {EARLIER_COMMIT}"
    report(
        what,
        f"{figure}; errors agree to {difference:.0e}",
        f"{target} times (the aim is {aim}), 1e-5",
        baseline >= target * seconds and difference < 1e-5,
    )


def gradings() -> None:
    against_script("gradings", "The table of gradings, against solve_banded", 1.5, 3, 5)


def fractional_gradings() -> None:
    against_script("fractional", "That table with β = 1.5, against dense solves", 12, 25, 3)


def allen_cahn() -> None:
    against_script("allen_cahn", "2D Allen-Cahn, against sparse LU", 45, 80, 3)


def paper_against_earlier() -> None:
    """Compare the paper's run with that of the commit in the variable EARLIER_COMMIT."""
    what = f"The paper's run, against commit {EARLIER_COMMIT}"
    with temporary_folder() as folder, earlier_package() as earlier:
        if not earlier:
            print(f"{what}: skipped, because git does not have this commit")
            return
        command = run_command("paper", folder / "results")
        pairs = [
            (cpu_seconds(command, folder), cpu_seconds(command, folder, earlier)) for _ in range(9)
        ]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    ratio = statistics.median(a / b for a, b in pairs)
    figure = f"{ours:.2f} s against {theirs:.2f} s, {ratio:.2f} times the time"
    report(what, figure, "at most 0.7 times (the aim is 0.5)", ratio <= 0.7)


def elapsed_seconds(*commands: list) -> float:
    """Return the time until all the commands, which are started together, have ended."""
    with ThreadPoolExecutor(len(commands)) as pool:
        return timed(lambda: list(pool.map(lambda command: output(*command), commands)))


def two_cores() -> None:
    """Compare the elapsed times with one and with two jobs. The machine must be idle.

    Two separate runs with one job each show what the machine itself gains from its second core.
    """
    with temporary_folder() as folder:
        long_study = folder / "long.yaml"
        config = yaml.safe_load((HERE / "studies/gradings.yaml").read_text())
        config["grids"]["N"] = [512, 1024, 2048, 4096]
        long_study.write_text(yaml.safe_dump(config))
        for what, study in {
            "The table of gradings": HERE / "studies/gradings.yaml",
            "That table up to N = 4096": long_study,
            "The paper's run": "paper",
        }.items():
            serial, parallel = (run_command(study, folder, jobs) for jobs in (1, 2))
            ways = [serial], [parallel], [serial, run_command(study, folder / "other")]
            times = [[elapsed_seconds(*way) for way in ways] for _ in range(5)]
            one, two, both = map(statistics.median, zip(*times, strict=True))
            figure = f"{two:.2f} s against {one:.2f} s, {one / two:.2f} times faster"
            figure += f" ({2 * one / both:.2f} for two separate runs)"
            report(f"{what}, two cores against one", figure, "1.8 times", one >= 1.8 * two)


def report_linear_growth(what: str, seconds: dict[int, float]) -> None:
    """Report whether the time for each item stays within 1.2 times that of the size before."""
    figure = ", ".join(f"{time:.2f} s for {size}" for size, time in seconds.items())
    met = all(b / n <= 1.2 * a / m for (m, a), (n, b) in pairwise(seconds.items()))
    report(what, figure, "linear growth", met)


def many_solves() -> None:
    """Measure studies of 200 and 2,000 small solves, both linear and nonlinear."""
    for reaction in ("0", "u - u^3"):
        seconds = {}
        for count in (200, 2000):
            config = {
                "dimension": 1,
                "scheme": "l1",
                "alpha": [0.3 + 2 * k / count for k in range(count // 4)],
                "beta": 2,
                "problem": {"exact": "s^2*x*(1 - x)", "reaction": reaction},
                "grids": {"M": 32, "N": [16, 32, 64, 128]},
            }
            with temporary_folder() as folder:
                (folder / "many.yaml").write_text(yaml.safe_dump(config))
                seconds[count] = cpu_seconds(run_command("many.yaml", folder), folder)
        report_linear_growth(f"Small solves with the reaction {reaction}, by number", seconds)


def long_tables() -> None:
    """Measure `table` on CSV files with up to 50,000 rows."""
    seconds = {}
    for count in (500, 5000, 49995):  # A file may have at most 50,000 lines.
        rows = [
            f"{0.1 + 4 * k / count},{steps},{(k + 1) / steps**2:.6e}\n"
            for k in range(count // 5)
            for steps in (16, 32, 64, 128, 256)
        ]
        with temporary_folder() as folder:
            (folder / "errors.csv").write_text("alpha,N,error\n" + "".join(rows))
            seconds[count] = cpu_seconds([*COMMAND, "table", "errors.csv", "-q"], folder)
    report_linear_growth("table, by the number of rows", seconds)


BENCHMARKS = [
    gradings,
    fractional_gradings,
    allen_cahn,
    paper_against_earlier,
    two_cores,
    many_solves,
    long_tables,
]
