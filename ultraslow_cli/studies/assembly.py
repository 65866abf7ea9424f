"""Turns the outcomes of a study's rows into its record."""

import hashlib
import json
import math
import platform
from collections.abc import Mapping

import numpy as np
import scipy

from ultraslow_cli.problems.expression import evaluate
from ultraslow_cli.studies import orders
from ultraslow_cli.studies.record import Outcome, Record, RowRecord, SeriesRecord
from ultraslow_cli.studies.study import Row, Series, Study
from ultraslow_cli.version import __version__


def versions(study: Study) -> dict[str, str]:
    packages = {"ultraslow": __version__, "numpy": np.__version__, "scipy": scipy.__version__}
    plugins = {plugin.file: plugin.digest for plugin in study.plugins}
    return packages | {"python": platform.python_version()} | plugins


def fingerprint(study: Study) -> str:
    """Changes with the config, a plug-in or a version."""
    text = json.dumps([study.config, versions(study), [plugin.digest for plugin in study.plugins]])
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def record_of(study: Study, series: list[SeriesRecord], seconds: float) -> Record:
    return Record(
        name=study.name,
        title=study.title,
        dimension=len(study.problem.domain),
        measure=study.measure,
        layout=study.layout,
        config=study.config,
        versions=versions(study),
        fingerprint=fingerprint(study),
        seconds=seconds,
        notes=study.notes,
        series=tuple(series),
        reference=study.reference,
    )


def series_record(study: Study, series: Series, outcomes: Mapping[Row, Outcome]) -> SeriesRecord:
    counts = [size[0 if study.refines_space else 1] for size in study.sizes]
    found = [outcomes[row] for row in series]
    errors = [outcome.error for outcome in found]
    refined = study.measure.against == "refined"
    observed = orders.row_orders(counts, errors, refined)
    rows = []
    for row, order, outcome in zip(series, observed, found, strict=True):
        grid, mesh = row.solve.grid, row.solve.derivative.mesh
        tau = mesh.tau if mesh.grading is None else None
        rows.append(RowRecord(grid.step, tau, grid.cells, mesh.steps, order, outcome))
    solve = series[-1].solve
    scheme = solve.derivative.scheme
    return SeriesRecord(
        scheme=scheme.name,
        label=str(scheme),
        alpha=solve.alpha,
        beta=solve.beta,
        grading=solve.derivative.mesh.grading,
        rows=tuple(rows),
        expected_order=_expected_order(study, series),
        fitted_order=orders.fitted_order(counts, errors, refined),
        remaining_error=(
            orders.remaining_error(errors[-1], counts[-1] / counts[-2], observed[-1])
            if refined
            else None
        ),
    )


def _expected_order(study: Study, series: Series) -> float | None:
    solve = series[-1].solve
    if study.expect is not None:
        return float(evaluate(study.expect, {"alpha": solve.alpha, "beta": solve.beta}))
    in_space, in_time = (
        float(solve.stencil.order),
        float(solve.derivative.scheme.order(solve.alpha)),
    )
    if study.refines_space and study.refines_time:
        (m, n), (finer_m, finer_n) = study.sizes[-2:]
        return min(in_space, in_time * math.log(finer_n / n) / math.log(finer_m / m))
    return in_space if study.refines_space else in_time if study.refines_time else None
