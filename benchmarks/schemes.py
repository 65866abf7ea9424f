"""Benchmarks of the schemes in time against L1 and against pycaputo. They measure CPU time."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import numpy as np
from measuring import BASE, report
from threadpoolctl import threadpool_limits

import ultraslow_cli as us
from ultraslow_cli.caches import clear_caches_for_timing
from ultraslow_cli.execution import executor

IMPLICIT = ("l2", "cq-bdf1", "cq-bdf2", "product-rectangle", "product-trapezoid")
DIFFUSION = BASE | {"problem": {"initial": "x^2*(1 - x)^2", "source": "cos(s)*x"}}
ODE = {
    "dimension": 0,
    "alpha": 0.5,
    "problem": {"derivative": "caputo", "initial": 0.5, "source": "cos(3*t)", "reaction": "-u^3"},
}


def cpu_time(action: Callable[[], object], repeats: int = 1) -> float:
    """Return the least CPU time that `action` takes on one thread, with empty caches."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            clear_caches_for_timing()
            start = time.process_time()
            action()
            times.append(time.process_time() - start)
    return min(times)


def peak_allocation(action: Callable[[], object]) -> int:
    """Return the largest number of bytes that `action` holds at any time."""
    clear_caches_for_timing()
    tracemalloc.start()
    # `keep_freed_memory` reserves a block of 16 MB, which would hide every smaller peak.
    with patch.object(executor, "keep_freed_memory"):
        action()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def solver(scheme: str, steps: int, **keys: str) -> Callable[[], us.Result]:
    """Return a function that solves the ODE with the explicit scheme, and else the 1D problem."""
    grids = {"N": steps, "mesh": "log"}
    config = ODE if scheme == "predictor-corrector" else DIFFUSION
    if config["dimension"]:
        grids["M"] = 1024
    return partial(us.run, us.load(config | {"scheme": scheme, "grids": grids} | keys), jobs=1)


def schemes_against_l1() -> None:
    for engine, steps in (("reduced", 10**5), ("stepping", 10**4)):
        seconds = {x: cpu_time(solver(x, steps, engine=engine), 2) for x in ("l1", *IMPLICIT)}
        ratios = {scheme: seconds[scheme] / seconds["l1"] for scheme in IMPLICIT}
        figure = f"L1 takes {seconds['l1']:.2f} s; times that: "
        figure += ", ".join(f"{scheme} {ratio:.2f}" for scheme, ratio in ratios.items())
        what = f"M = 1024 and N = {steps} with `engine: {engine}`"
        report(what, figure, "at most twice the time of L1", max(ratios.values()) <= 2)


def schemes_in_long_runs() -> None:
    for scheme in (*IMPLICIT, "predictor-corrector"):
        solvers = solver(scheme, 10**5), solver(scheme, 10**6)
        short, long = map(cpu_time, solvers)
        small, large = map(peak_allocation, solvers)
        figure = (
            f"{short:.2f} s and {small / 1e6:.1f} MB, then {long:.2f} s and {large / 1e6:.1f} MB"
        )
        # The numbers of exponentials and of Krylov vectors grow like log N. One number for each
        # step would add 7.2 MB.
        target = "at most 12 times the time, and no array of length N (under 3.6 MB more)"
        is_met = long <= 12 * short and large < small + 3.6e6
        report(f"{scheme} from N = 1e5 to 1e6", figure, target, is_met)


def solve_with_pycaputo(scheme: str, steps: int) -> float:
    """Return the final value of `ODE` by pycaputo's method that equals this scheme."""
    from pycaputo.controller import make_fixed_controller
    from pycaputo.derivatives import CaputoDerivative
    from pycaputo.fode import caputo
    from pycaputo.stepping import evolve

    arguments = {
        "ds": (CaputoDerivative(ODE["alpha"]),),
        "control": make_fixed_controller(1 / steps, tstart=0, tfinal=1),
        "source": lambda t, u: np.cos(3 * t) - u**3,
        "y0": (np.array([0.5]),),
    }
    if scheme == "predictor-corrector":
        method = caputo.PECE(**arguments, corrector_iterations=1)
    else:
        kind = caputo.BackwardEuler if scheme == "product-rectangle" else caputo.Trapezoidal
        method = kind(**arguments, source_jac=lambda _, u: -3 * u**2)
    *_, last = evolve(method, dtinit=1 / steps)
    return float(last.y[0])


def schemes_against_pycaputo() -> None:
    steps = 16384
    for scheme in ("product-rectangle", "product-trapezoid", "predictor-corrector"):
        study = us.load(ODE | {"scheme": scheme, "grids": {"N": steps}})
        ours = cpu_time(partial(us.solve, study), 2)
        with threadpool_limits(1):
            start = time.process_time()
            their_value = solve_with_pycaputo(scheme, steps)
            theirs = time.process_time() - start
        difference = abs(us.solve(study).u.flat[-1] - their_value)
        figure = f"{ours:.2f} s against {theirs:.1f} s, or {theirs / ours:.0f} times as fast; "
        figure += f"the final values differ by {difference:.0e}"
        what = f"{scheme} for a nonlinear ODE with N = {steps}, against pycaputo"
        report(what, figure, "10 times as fast", theirs >= 10 * ours and difference < 1e-9)


BENCHMARKS = [schemes_against_l1, schemes_in_long_runs, schemes_against_pycaputo]
