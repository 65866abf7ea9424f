"""From the keys under `problem` to the problem's statement."""

from ultraslow_cli.config import grids
from ultraslow_cli.config.cases import Cases
from ultraslow_cli.config.faults import Faults
from ultraslow_cli.config.schema import Config
from ultraslow_cli.errors import InputError
from ultraslow_cli.problems.statement import Formula, Statement
from ultraslow_cli.spatial.grid import AXES, Box
from ultraslow_cli.temporal.mesh import Clock


def statement_of(
    config: Config, cases: Cases, domain: Box | None, clock: Clock | None, faults: Faults
) -> Statement | None:
    """A faulty formula is left out, so that the others can still be checked."""
    space_and_time = [*AXES[: config.dimension or 3], "t", "s", "t0"]

    def formula(key: str, variables: list[str] = space_and_time) -> Formula | None:
        with faults.at(f"problem.{key}"):
            if (text := getattr(config.problem, key)) is not None:
                return cases.formula(text, *variables)
        return None

    diffusivity = formula("diffusivity", [])
    exact, source, initial = map(formula, ("exact", "source", "initial"))
    source_cells = _source_cells(config, domain, faults)
    if not (domain and clock and diffusivity):
        return None
    return Statement(domain, clock, diffusivity, exact, source, initial, source_cells)


def domain_of(config: Config, faults: Faults) -> Box | None:
    if not faults.clear("dimension", "problem.domain"):
        return None
    sides = config.problem.domain
    if len(sides) not in (1, config.dimension):
        faults.add(
            "problem.domain",
            f"has {len(sides)} axes, but `dimension` is {config.dimension}; make them agree",
        )
        return None
    return tuple(sides * (config.dimension // len(sides)))


def clock_of(config: Config, faults: Faults) -> Clock | None:
    if not faults.clear("problem.time", "problem.derivative"):
        return None
    logarithmic = config.problem.derivative == "caputo-hadamard"
    start, end = config.problem.time or ((1.0, 2.0) if logarithmic else (0.0, 1.0))
    if logarithmic and not (start > 0 and end / start < 1e305):
        fault = "log(t/t0) needs t0 > 0" if start <= 0 else "T/t0 overflows"
        fix = "start later, as in [1, 2], or set `derivative: caputo`"
        faults.add("problem.time", f"t0 = {start:g}, but for Caputo-Hadamard {fault}; {fix}")
        return None
    return Clock(start, end, logarithmic)


def _source_cells(config: Config, domain: Box | None, faults: Faults) -> int | None:
    keys = config.problem
    if keys.source_h is None or domain is None:
        return None
    with faults.at("problem.source_h"):
        if keys.exact is None or keys.source is not None:
            raise InputError("applies only to a source derived from `exact`; remove it")
        return grids.cells_for(keys.source_h, domain)
    return None
