"""Run the benchmarks, and print each figure for speed or memory beside its target.

To run only some benchmarks, give their names as arguments.
"""

import compileall
import json
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import commands
import nonlinear
import numpy as np
import psutil
import schemes
import space_methods
from measuring import (
    BASE,
    COMMAND,
    HERE,
    format_costs,
    measure_case,
    output,
    report,
    report_growth,
    timed,
)
from pycaputo_l1 import pycaputo_l1
from threadpoolctl import threadpool_limits

import ultraslow_cli as us
from ultraslow_cli.execution.local import Local
from ultraslow_cli.execution.machine import cores
from ultraslow_cli.solvers.measurement import outcomes
from ultraslow_cli.solvers.measurement.tasks import plan
from ultraslow_cli.solvers.system.discretization import SpaceDiscretization, SpaceKey


def peak_memory(command: list[str]) -> int:
    """Run the command, and return the peak memory in bytes of it and its workers together.

    A page that several of these processes share is counted once for each of them.
    """
    process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
        time.sleep(0.02)
    return peak


def paper() -> None:
    """Compare the time for the paper's eight tables with that of textbook.py."""

    def time_our_run(*flags: str) -> float:
        with tempfile.TemporaryDirectory() as folder:
            return timed(
                lambda: output(*COMMAND, "run", "paper", "-q", "--results", folder, *flags)
            )

    times, baseline_errors = [time_our_run() for _ in range(4)], []
    baseline = timed(
        lambda: baseline_errors.extend(json.loads(output(sys.executable, HERE / "textbook.py")))
    )
    seconds, one_core_seconds = (
        statistics.median(times + [time_our_run() for _ in range(4)]),
        time_our_run("--jobs", "1"),
    )
    with tempfile.TemporaryDirectory() as folder:
        peak = peak_memory([*COMMAND, "run", "paper", "-q", "--results", folder])
        rows = [row for n in range(1, 9) for row in us.read(f"{folder}/table{n}.json").rows]
    difference = max(
        abs(error / row["error"] - 1)
        for row, error in zip(rows, baseline_errors, strict=True)
        if error
    )
    figure = (
        f"{seconds:.2f} s against {baseline:.0f} s, {baseline / seconds:.0f} times faster "
        f"({baseline / one_core_seconds:.0f} on one core), {peak / 1e6:.0f} MB; "
        f"errors agree to {difference:.0e}"
    )
    report(
        "All eight tables",
        figure,
        "60 times (the aim is 100), under 1 GB",
        baseline > 60 * seconds and peak < 1e9 and difference < 1e-3,
    )


def pycaputo() -> None:
    """Compare the time of a linear 1D solve with that of pycaputo's L1 method."""
    config = BASE | {"scheme": "l1", "grids": {"M": 512, "N": 2000}}
    solve = us.load(config).series[0].finest
    space = SpaceDiscretization(SpaceKey.of(solve))
    matrix, source = space.operator.dense(), space.sampler.source(solve.problem)
    s, solutions = solve.mesh.nodes(np.arange(2001)), []
    times = [
        timed(lambda: solutions.append(us.solve(us.load(config)).u[0, 1:-1])) for _ in range(5)
    ]
    baseline = timed(
        lambda: solutions.append(
            pycaputo_l1(0.5, matrix, np.zeros(511), lambda r: source(np.array([r]))[0], s)
        )
    )
    seconds = statistics.median(times)
    difference = abs(solutions[0] - solutions[-1]).max() / abs(solutions[0]).max()
    figure = (
        f"{seconds:.3f} s against {baseline:.1f} s, {baseline / seconds:.0f} times faster; "
        f"they agree to {difference:.0e}"
    )
    report(
        "L1, M = 512, N = 2000, against pycaputo",
        figure,
        "100 times, 1e-9",
        baseline > 100 * seconds and difference < 1e-9,
    )


def long_runs() -> None:
    """Measure how time and memory grow with N, up to a million steps."""
    cases = {
        n: measure_case(grids={"M": 1024, "N": n}, error={"at": "max"})
        for n in (10**4, 10**5, 10**6)
    }
    extra = cases[10**6]["bytes"] - cases[10**4]["bytes"]
    report_growth(
        "M = 1024, errors over all levels, by N", cases, 12, ("two arrays of N more", extra < 16e6)
    )


def stepping() -> None:
    """Measure how time and memory grow with N for time stepping in 2D."""
    keys = {"dimension": 2, "engine": "stepping", "history": "fast"}
    cases = {n: measure_case("--profile", grids={"M": 128, "N": n}, **keys) for n in (200, 2000)}
    memory_met = cases[2000]["bytes"] <= 1.5 * cases[200]["bytes"]
    report_growth("Stepping in 2D, M = 128, by N", cases, 12, ("1.5 times the memory", memory_met))


def fine_1d() -> None:
    """Check that round-off does not spoil the order in space, up to M = 2^20."""
    grids = {"M": [2**k for k in range(14, 21)], "N": 32}
    measurement = measure_case("--profile", beta=1.9, grids=grids, error={"against": "refined"})
    *orders, last = measurement["orders"][2:]
    met = (
        all(abs(order - 2) <= 0.1 for order in orders)
        and abs(last - 2) <= 0.2
        and measurement["bytes"] < 2e9
    )
    listed_orders = ", ".join(f"{order:.3f}" for order in [*orders, last])
    figure = f"{format_costs(measurement)}; orders {listed_orders}"
    report(
        "1D study to M = 2^20, β = 1.9", figure, "order 2 within 0.1 (0.2 last), under 2 GB", met
    )


def large_2d() -> None:
    cases = {
        m: measure_case("--profile", dimension=2, grids={"M": m, "N": 32})
        for m in (256, 512, 1024, 2048)
    }
    report_growth("2D, N = 32, by M", cases, 6, ("under 4 GB", cases[2048]["bytes"] < 4e9))


def large_3d() -> None:
    problem = {"domain": [-1, 1], "exact": "s^3 * (1 - x^2)^4 * (1 - y^2)^4 * (1 - z^2)^4"}
    measurement = measure_case("--profile", dimension=3, problem=problem, grids={"M": 128, "N": 32})
    report(
        "3D, M = 128, N = 32", format_costs(measurement), "under 4 GB", measurement["bytes"] < 4e9
    )


def symmetry() -> None:
    """Compare symmetric problems with the same ones after a tiny change that is not symmetric."""
    for dimension, cells, reaction in (
        (1, 2**20, "0"),
        (2, 1024, "0"),
        (2, 512, "u - u^3"),
        (3, 128, "0"),
    ):
        exact = "s^3" + "".join(f" * (1 - {x}^2)^4" for x in "xyz"[:dimension])
        half, whole = (
            measure_case(
                "--one-core",
                dimension=dimension,
                problem={"domain": [-1, 1], "exact": exact + change, "reaction": reaction},
                grids={"M": cells, "N": 32},
            )
            for change in ("", " * (1 + 1e-12*x)")
        )
        report(
            f"{dimension}D, M = {cells}, N = 32, reaction {reaction}, with and without symmetry",
            f"{format_costs(half)} against {format_costs(whole)}",
            "less time and memory",
            half["seconds"] < whole["seconds"] and half["bytes"] < whole["bytes"],
        )


def start_up() -> None:
    """Compare the time of a command that solves nothing with that of importing NumPy."""
    table = [*COMMAND, "table", "--latex", "-q", HERE.parent / "results/paper/table4.json"]
    pairs = [
        (timed(lambda: output(*table)), timed(lambda: output(sys.executable, "-c", "import numpy")))
        for _ in range(15)
    ]
    ours, numpy = map(statistics.median, zip(*pairs, strict=True))
    figure = f"{ours:.3f} s against {numpy:.3f} s for importing numpy, {ours / numpy:.2f} times"
    report("table --latex", figure, "at most 2 times", ours <= 2 * numpy)


def parallelism() -> None:
    """Compare worker processes with threads on the tasks of the paper's tables."""
    tasks = plan(series for n in range(1, 9) for series in us.load(f"paper/table{n}").series)
    with closing(Local(cores())) as executor:
        processes = timed(lambda: executor.run(tasks, [], lambda _: None))
    with threadpool_limits(1), ThreadPoolExecutor(cores()) as pool:
        threads = timed(
            lambda: list(pool.map(lambda t: list(outcomes.compute(t, lambda _: None)), tasks))
        )
    figure = f"{processes:.2f} s in processes against {threads:.2f} s in threads"
    report("The paper's tasks", figure, "the default, processes, is faster", processes < threads)


BENCHMARKS = [
    parallelism,
    paper,
    pycaputo,
    long_runs,
    stepping,
    fine_1d,
    large_2d,
    large_3d,
    symmetry,
    start_up,
    *commands.BENCHMARKS,
    *nonlinear.BENCHMARKS,
    *schemes.BENCHMARKS,
    *space_methods.BENCHMARKS,
]

if __name__ == "__main__":
    by_name = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(
            f"unknown benchmark: {', '.join(unknown)}; the benchmarks are {', '.join(by_name)}"
        )
    # Compile the bytecode first, as an installer does, so that this is not part of any timing.
    compileall.compile_dir(Path(us.__file__).parent, quiet=1)
    print(
        f"{cores()} cores, {platform.machine()}, Python {platform.python_version()}, "
        f"numpy {np.__version__}"
    )
    for name in sys.argv[1:] or by_name:
        by_name[name]()
