"""What the benchmarks share: timing, fresh processes, and the form of a report."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

HERE = Path(__file__).parent
COMMAND = [sys.executable, "-m", "ultraslow_cli"]
BASE = {"dimension": 1, "scheme": "l2-1sigma", "alpha": 0.5, "beta": 1.5}


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def output(*command: object) -> str:
    return subprocess.run(
        list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def case(*flags: str, **keys: object) -> dict:
    return json.loads(output(sys.executable, HERE / "case.py", json.dumps(BASE | keys), *flags))


def report(what: str, figure: str, target: str, met: bool) -> None:
    print(f"{what}: {figure}\n    target: {target}: {'met' if met else 'MISSED'}", flush=True)


def costs(found: dict) -> str:
    text = f"{found['seconds']:.2f} s, {found['bytes'] / 1e6:.0f} MB"
    if any((shares := found["shares"]).values()):
        text += f" (estimated {found['estimate'] / 1e6:.0f})"
        text += f", FFT {shares['fft']:.0%}, BLAS {shares['blas']:.0%}"
    return text


def growth(what: str, cases: dict[int, dict], time_factor: float, memory: tuple[str, bool]) -> None:
    ratios = [b["seconds"] / a["seconds"] for a, b in pairwise(cases.values())]
    figure = "".join(f"\n    {size}: {costs(found)}" for size, found in cases.items())
    figure += f"\n    ratios of time: {', '.join(f'{ratio:.1f}' for ratio in ratios)}"
    report(
        what,
        figure,
        f"{time_factor} times the time, {memory[0]}",
        max(ratios) <= time_factor and memory[1],
    )
