"""From validated keys to a study: every check that takes more than one key."""

import math
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from ultraslow_cli.config import grids, methods
from ultraslow_cli.config.captions import default_title, layout_of
from ultraslow_cli.config.cautions import cautions
from ultraslow_cli.config.faults import Faults
from ultraslow_cli.config.formulas import check_formulas
from ultraslow_cli.config.reference import read_reference
from ultraslow_cli.config.schema import Config
from ultraslow_cli.errors import InputError
from ultraslow_cli.formulas.expression import Node, evaluate
from ultraslow_cli.formulas.parser import parse
from ultraslow_cli.problems.statement import Formula, Statement
from ultraslow_cli.records.record import Measure, ReferenceValue
from ultraslow_cli.solvers.reduced import obstacle_to_reduction
from ultraslow_cli.spatial.grid import AXES, Box
from ultraslow_cli.studies.methods import Catalogue, Plugin
from ultraslow_cli.studies.study import Study
from ultraslow_cli.temporal.mesh import Clock, steepest_grading

MAX_SOLVES = 20_000


def build(
    config: Config,
    name: str,
    folder: Path,
    plugins: tuple[Plugin, ...],
    faults: Faults,
) -> Study:
    catalogue = Catalogue.of(plugins)
    domain, clock = _domain(config, faults), _clock(config, faults)
    cells = grids.space_counts(config.grids, domain, faults)
    steps = grids.time_counts(config.grids, clock, faults)
    measure = _measure(config, cells, steps, faults)
    sizes: list[tuple[int, int]] = []
    with faults.at("grids"):
        sizes = grids.rows(cells, steps) if cells and steps else []
    count = len(config.scheme) * len(config.alpha) * len(config.beta) * max(1, len(sizes))
    if count > MAX_SOLVES:
        faults.add(
            "grids", f"the study has {count} solves, and the limit is {MAX_SOLVES}; split it"
        )
        faults.raise_any()
    schemes = methods.schemes_of(config, catalogue, faults)
    schemes = methods.with_first_step(config, schemes, clock, steps, faults)
    stencil = methods.stencil_of(config, catalogue, faults)
    formulas = _formulas(config, faults)
    source_cells = _source_cells(config, domain, cells, faults)
    grading, expect = _grading(config, clock, steps, faults), _expect(config, faults)
    layout = layout_of(config, faults)
    reference: tuple[ReferenceValue, ...] = ()
    with faults.at("reference"):
        reference = read_reference(folder / config.reference) if config.reference else ()
    if not (domain and clock and sizes and schemes and stencil and config.alpha and config.beta):
        faults.raise_any()
    assert domain and clock and stencil
    study = Study(
        name=name,
        title=config.title or "",
        config={},
        problem=Statement(domain, clock, config.problem.diffusivity, *formulas, source_cells),
        stencil=stencil,
        schemes=tuple(schemes),
        alphas=tuple(config.alpha),
        betas=tuple(config.beta),
        sizes=tuple(sizes),
        mesh=config.grids.mesh,
        grading=grading,
        measure=measure,
        layout=layout,
        expect=expect,
        reference=reference,
        engine=config.engine,
        history=config.history,
        plugins=plugins,
    )
    check_formulas(study, faults)
    if study.engine == "reduced" and faults.clear("problem"):
        obstacles = (obstacle_to_reduction(series[0].solve) for series in study.series)
        if obstacle := next(filter(None, obstacles), None):
            faults.add("engine", f"`reduced` does not apply: {obstacle}; use `auto` or `stepping`")
    faults.raise_any()
    title = study.title or default_title(study)
    return replace(study, title=title, config=_in_full(config, study), notes=tuple(cautions(study)))


def _domain(config: Config, faults: Faults) -> Box | None:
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


def _clock(config: Config, faults: Faults) -> Clock | None:
    if not faults.clear("problem.time", "problem.derivative"):
        return None
    logarithmic = config.problem.derivative == "caputo-hadamard"
    start, end = config.problem.time or ((1.0, 2.0) if logarithmic else (0.0, 1.0))
    if logarithmic and not (start > 0 and end / start < 1e305):
        fault = "log(t/t0) needs t0 > 0" if start <= 0 else "T/t0 overflows"
        mend = "start later, as in [1, 2], or set `derivative: caputo`"
        faults.add("problem.time", f"t0 = {start:g}, but for Caputo-Hadamard {fault}; {mend}")
        return None
    return Clock(start, end, logarithmic)


def _measure(config: Config, cells: list[int], steps: list[int], faults: Faults) -> Measure:
    keys, has_exact = config.error, config.problem.exact is not None
    against = keys.against or ("exact" if has_exact else "refined")
    if faults.clear("error.against", "dimension", "problem.exact"):
        if against == "exact" and not has_exact:
            faults.add("error.against", "there is no `problem.exact`; give one, or use `refined`")
        for symbol, step, counts in (
            (("M", "h", cells), ("N", "tau", steps)) if against == "refined" else ()
        ):
            with faults.at(f"grids.{step if getattr(config.grids, step) else symbol}"):
                grids.require_nested(counts, symbol)
    return Measure(against, keys.norm, keys.at, keys.relative)


def _formulas(
    config: Config, faults: Faults
) -> tuple[Formula | None, Formula | None, Formula | None]:
    names = [*AXES[: config.dimension or 3], "t", "s", "alpha", "beta", "t0"]

    def formula(key: str) -> Formula | None:
        with faults.at(f"problem.{key}"):
            if (text := getattr(config.problem, key)) is not None:
                return Formula(text, parse(text, names))
        return None

    return formula("exact"), formula("source"), formula("initial")


def _source_cells(
    config: Config, domain: Box | None, cells: list[int], faults: Faults
) -> int | None:
    keys = config.problem
    if keys.source_h is None or domain is None:
        return None
    with faults.at("problem.source_h"):
        if keys.exact is None or keys.source is not None:
            raise InputError("applies only to a source derived from `exact`; remove it")
        fine = grids.cells_for(keys.source_h, domain)
        if any(fine % m for m in cells):
            step = (domain[0][1] - domain[0][0]) / (2 * math.lcm(*cells))
            raise InputError(
                f"{keys.source_h:g} must divide every step in `grids`, as {step:.12g} does"
            )
        return fine
    return None


def _grading(config: Config, clock: Clock | None, steps: list[int], faults: Faults) -> Node | None:
    if config.grids.grading is None:
        return None
    with faults.at("grids.grading"):
        node = parse(config.grids.grading, ["alpha"])
        if config.grids.mesh != "graded" and faults.clear("grids.mesh"):
            raise InputError(f"has no effect on a {config.grids.mesh} mesh; add `mesh: graded`")
        steepest = steepest_grading(max(steps), clock.span) if clock and steps else math.inf
        for alpha in config.alpha:
            grading = float(evaluate(node, {"alpha": alpha}))
            if not 1 <= grading <= steepest:
                limit = f"above {steepest:.4g} the first step is too small for doubles"
                reason = limit if grading > steepest else "it must be at least 1"
                raise InputError(f"{grading:g} (at α = {alpha:g}) is out of range: {reason}")
        return node
    return None


def _expect(config: Config, faults: Faults) -> Node | None:
    with faults.at("expect"):
        if config.expect is not None:
            node = parse(config.expect, ["alpha", "beta"])
            for alpha, beta in product(config.alpha, config.beta):
                if not math.isfinite(evaluate(node, {"alpha": alpha, "beta": beta})):
                    raise InputError(
                        f"`{config.expect}` is not finite at α = {alpha:g}, β = {beta:g}"
                    )
            return node
    return None


def _in_full(config: Config, study: Study) -> dict[str, Any]:
    """The config with the defaults that depend on other keys filled in."""
    full = {
        key: dict(value) if hasattr(value, "model_fields_set") else value for key, value in config
    }
    clock = study.problem.clock
    full["scheme"], full["space"] = [scheme.name for scheme in study.schemes], study.stencil.name
    full["problem"] |= {
        "domain": list(map(list, study.problem.domain)),
        "time": [clock.start, clock.end],
    }
    full["error"]["against"] = study.measure.against
    full["table"] = {"rows": study.layout.rows, "columns": study.layout.columns}
    return {
        key: {k: v for k, v in value.items() if v is not None} if isinstance(value, dict) else value
        for key, value in full.items()
        if value is not None
    }
