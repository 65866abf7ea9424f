"""Why errors or an order cannot be trusted, even where the order is the expected one."""

from ultraslow_cli.analysis.diagnosis import overrides, regularity
from ultraslow_cli.analysis.diagnosis.trials import Bench, Steps, Trial
from ultraslow_cli.analysis.verdict import TOLERANCE
from ultraslow_cli.records.record import Doubt

_ROUND_OFF = 1e-12
"""Errors below this share of the solution are the solver's as much as the scheme's."""
_ROUNDING_IN_THE_OPERATOR = 1e-16
"""Its entries are rounded, and their sums cancel by a factor of M^β."""
_LARGEST_SHARE = 0.5
"""An error above the true solution is above this share of the computed one, however large."""
_LEAP = 3 * TOLERANCE
"""An order that moved this far in the last row does not pass without further evidence."""
_ASTRAY = 2 * TOLERANCE
"""Finer grids refute an order if they end this far from it; honest ones may drift a little."""
_CHANGED = 1.3
"""An error that something else changes by this factor is not the method's."""
_MOST_FINER = 3
"""An order that only swings past the expected one is back within so many more grids."""


def at_round_off(trial: Trial) -> bool:
    solve, outcome = trial.series.finest, trial.outcome
    cancellation = _ROUNDING_IN_THE_OPERATOR * solve.grid.cells**solve.problem.beta
    return trial.share <= max(_ROUND_OFF, outcome.solver_error, cancellation)


def overshoot(trial: Trial) -> float:
    """The factor by which the first steps of a graded mesh overshoot, or 0."""
    solve = trial.series.finest
    graded = (solve.mesh.grading or 1) > 1
    return solve.derivative.overshoot() if graded and not solve.has_own_solver else 0.0


def too_large(trial: Trial) -> bool:
    return trial.share > _LARGEST_SHARE or bool(trial.series.measure.relative and trial.error > 1)


def source_error(trial: Trial) -> float:
    """The relative error of the source, or of the cut-off tail, as far as it enters the errors."""
    series, problem = trial.series, trial.series.finest.problem
    if problem.discrete_source:
        return trial.outcome.source_accuracy
    if series.measure.against != "exact" and (problem.source_cells or not series.refines_space):
        return 0.0  # it is the same in the solves that are compared
    return max(trial.outcome.source_accuracy, problem.tail)


def wrong_numbers(trial: Trial) -> Doubt | None:
    if too_large(trial):
        return Doubt("the errors are as large as the solution", f"the finest is {trial.error:.1e}")
    floor = source_error(trial)
    if trial.share >= floor or at_round_off(trial):
        return None
    message = "the derived source is too inexact for the errors shown"
    if floor == trial.series.finest.problem.tail:
        message = "the tail that is cut off at the boundary is too large for the errors shown"
    return Doubt(message, f"it is {floor:.0e} of the solution, the finest error {trial.share:.0e}")


def wrong_solution(bench: Bench, own: Trial) -> Steps[Doubt | None]:
    """Solves that share an overshoot, or wrong data, may well converge to each other."""
    if overshoot(own):
        stable = yield from bench.trial(own, overrides.STABLE_SCHEME)
        if stable and own.outcome.size > stable.outcome.size / _LARGEST_SHARE:
            evidence = (
                f"with l2-1sigma its size is {stable.outcome.size:.1e}, not {own.outcome.size:.1e}"
            )
            return Doubt("the errors are as large as the solution", evidence)
    if own.meets_order and any("contradicts" in note for note in bench.study.notes):
        derived = {"problem.source": "null", "problem.initial": "null"}
        true = yield from bench.trial(own, derived, in_full=True)
        if true and _differ(own, true) and not wrong_numbers(true):
            evidence = f"with derived data, the finest error is {true.error:.2e}"
            return Doubt("the given data are too inexact for the errors shown", evidence)
    return None


def accident(bench: Bench, own: Trial, trial: Trial) -> Steps[str | None]:
    """For a trial that meets its order: the evidence that it does so by accident, if any."""
    series, ways = trial.series, overrides.directions(trial.series)
    if not ways or (trial.jump <= TOLERANCE and not _hides_its_start(trial)):
        return None
    true = yield from _against_exact(bench, own, trial)
    if true and true.meets_order:
        return None
    evidence = (
        [f"against `exact` the error is {true.error:.2e}, of order {true.order:.2f}"]
        if true
        else []
    )
    # The error of a fixed step would spoil any order on finer grids.
    alone = overrides.alone(series, ways[0]) if len(ways) == 1 else {}
    last = None
    for more in range(1, _MOST_FINER + 1):
        finer = overrides.finer(bench.study.config, series, more)
        if not (further := (yield from bench.trial(own, trial.overrides | alone | finer))):
            break
        if at_round_off(further) or not abs(further.gap) > _ASTRAY:
            return (yield from _cancellation(bench, own, trial, alone))
        last = further
    if last:
        return "; ".join([*evidence, f"on finer grids the order is {last.order:.2f}"])
    if trial.jump > _LEAP and series.measure.against != "exact":
        return "; ".join(
            [*evidence, f"it jumped from {trial.orders[-2]:.2f}, and needs a finer grid"]
        )
    return None


def _against_exact(bench: Bench, own: Trial, trial: Trial) -> Steps[Trial | None]:
    """The errors of a series that is measured against other grids, where they can be known."""
    series, ways = trial.series, overrides.directions(trial.series)
    if series.measure.against == "exact" or not series.finest.problem.exact or series.expect:
        return None
    changes = overrides.default_fine_grid(bench.study.config) | {"error.against": "exact"}
    if len(ways) == 1 and overrides.has_parts(series):
        changes["error.part"] = ways[0]
    return (yield from bench.trial(own, trial.overrides | changes))


def _cancellation(
    bench: Bench, own: Trial, trial: Trial, alone: overrides.Overrides
) -> Steps[str | None]:
    """Where the error of the fixed step cancels the other, the order passes through every value."""
    if not ("error.part" in alone and trial.jump > _LEAP):
        return None
    part = yield from bench.trial(own, trial.overrides | alone)
    if part and not part.cheap and _differ(trial, part):
        return f"without the error of the fixed step, the finest error is {part.error:.2e}"
    return None


def _differ(one: Trial, other: Trial) -> bool:
    return max(one.error, other.error) > _CHANGED * min(one.error, other.error)


def _hides_its_start(trial: Trial) -> bool:
    """Two solves are compared on the coarser mesh, which misses the first step of the finer."""
    series, problem = trial.series, trial.series.finest.problem
    if series.measure.against == "exact" or series.measure.at != "max" or not problem.exact:
        return False
    limit = regularity.limit_at_start(series, regularity.power_at_start(problem, problem.exact))
    return series.refines_time and limit < series.finest.order_in_time - TOLERANCE
