"""What the author of a valid config should know before trusting its table."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.problems.fields import Field, Sampler
from ultraslow_cli.studies.study import Study
from ultraslow_cli.temporal.scheme import TimeScheme


def cautions(study: Study) -> Iterator[str]:
    """Those that start with `warning: ` are shown even under --quiet."""
    problem = study.problem
    if not (problem.exact or problem.source or problem.initial):
        yield "warning: the problem has no `exact`, `source` or `initial`, so its solution is zero"
    yield from _contradictions(study)
    for scheme in study.schemes:
        if scheme.proved_below is not None and max(study.alphas) >= scheme.proved_below:
            yield f"the stability of {scheme} is not proved for α ≥ {scheme.proved_below:g}"
        if study.mesh == "graded":
            yield from _of_grading(study, scheme)


def _of_grading(study: Study, scheme: TimeScheme) -> Iterator[str]:
    capped = [f"{a:g}" for a in study.alphas if scheme.order(a) / a > study.steepest_grading]
    if capped and study.grading is None:
        yield (
            f"the grading of {scheme} at α = {', '.join(capped)} is capped at "
            f"{study.steepest_grading:.4g}, or the first step would underflow; "
            "its order may fall short"
        )
    derivatives = dict.fromkeys(series[-1].solve.derivative for series in study.series)
    with suppress(Exception):  # a plug-in that fails is reported with its solves
        factors = {d.alpha: d.overshoot() for d in derivatives if d.scheme == scheme}
        if wild := [f"{alpha:g}" for alpha, factor in factors.items() if factor]:
            yield (
                f"warning: at α = {', '.join(wild)} the first steps grow too fast for {scheme}, "
                f"which overshoots there by a factor of up to {max(factors.values()):.0e}; "
                "lower `grids.grading`, or use l2-1sigma"
            )


def _contradictions(study: Study) -> Iterator[str]:
    """Warnings where a given `initial` or `source` is not the one that `exact` implies."""
    if study.problem.exact is None or not (study.problem.source or study.problem.initial):
        return
    first, last = study.series[0][-1].solve, study.series[-1][-1].solve
    sampler = Sampler(first.stencil, first.grid.thinned(1000))
    s = first.problem.clock.span * np.array([0.23, 0.61, 1.0])
    gaps = {"initial": 0.0, "source": 0.0}
    for pair in set(product((first.alpha, last.alpha), (first.beta, last.beta))):
        given = study.problem.problem(*pair)
        implied = replace(given, source=None, initial=None)
        with suppress(SolveError):  # nothing is claimed where nothing can be derived
            if given.initial:
                theirs, ours = sampler.initial(given), sampler.initial(implied)
                scale = max(np.abs(sampler.exact(given)(s)).max(), np.abs(theirs).max(), 1e-300)
                gaps["initial"] = max(gaps["initial"], np.abs(theirs - ours).max() / scale)
            if given.source and not given.underivable():
                derived = sampler.source(implied)
                gap = _gap(sampler.source(given), derived, s)
                gaps["source"] = max(gaps["source"], gap if gap > 30 * derived.accuracy else 0)
    for key, gap in gaps.items():
        if gap > 1e-7:
            yield (
                f"warning: `problem.{key}` contradicts `problem.exact` (relative difference "
                f"{min(gap, 1):.1e}); mend it, or remove it to have it derived"
            )


def _gap(given: Field, derived: Field, s: Array) -> float:
    """Relative to the derived source's terms, since these may cancel to nothing."""
    terms = np.abs(derived.coefficients(s))
    scale = (terms if derived.profiles is None else terms @ np.abs(derived.profiles)).max()
    return float(np.abs(given(s) - derived(s)).max() / max(scale, 1e-300))
