"""Why the finest order of a series misses the expected one."""

import math
from dataclasses import dataclass

from ultraslow_cli.analysis import singularity
from ultraslow_cli.analysis.verdict import TOLERANCE
from ultraslow_cli.formulas.expression import ZERO
from ultraslow_cli.names import step_text
from ultraslow_cli.records.record import Diagnosis, SeriesRecord
from ultraslow_cli.studies.study import Series, Solve, Study

_ROUND_OFF = 1e-12
"""Errors below this share of the solution are the solver's as much as the scheme's."""


@dataclass
class Case:
    """A series, with what is known about it. Each cause returns its note if the evidence fits."""

    study: Study
    series: Series
    record: SeriesRecord
    fixed_error: float | None = None
    """The error of the step that is not refined, once it is measured."""

    @property
    def finest(self) -> Solve:
        return self.series.finest

    @property
    def order(self) -> float:
        return self.record.rows[-1].order or 0.0

    @property
    def deviation(self) -> float:
        """The finest order less the expected one; zero if it is within tolerance or missing."""
        order, expected = self.record.rows[-1].order, self.record.expected_order
        if order is None or expected is None or abs(order - expected) <= TOLERANCE:
            return 0.0
        return order - expected

    @property
    def falls_short(self) -> bool:
        """Whether the order is below the expected one, and below the method's own too."""
        return self.deviation < 0 and self.order < (self.series.own_order or 0) - TOLERANCE

    @property
    def wants_probe(self) -> bool:
        series = self.series
        whole = (series.measure.against, series.measure.part) == ("exact", "total")
        suspect = whole and series.refines_space != series.refines_time
        return bool(suspect and self.deviation and self.fixed_error is None and not self._floor())

    def diagnosis(self) -> Diagnosis | None:
        """The first cause that the measurements support; None if the order is as expected."""
        rows = self.record.rows
        if not self.deviation:
            return (
                self._floor()
                if len(rows) > 1 and 0 in [r.outcome.error for r in rows[-2:]]
                else None
            )
        causes = (
            self._overshoot, self._floor, self._pollution, self._kink, self._growth,
            self._singular_boundary, self._singular_start, self._long_span, self._too_coarse,
        )  # fmt: skip
        return next(filter(None, (cause() for cause in causes)), None) or self._unknown()

    def _overshoot(self) -> Diagnosis | None:
        if self.series.case["mesh"] != "graded" or not (
            factor := self.finest.derivative.overshoot()
        ):
            return None
        message = "the scheme does not bear this grading; lower `grids.grading`, or use l2-1sigma"
        return Diagnosis("overshoot", message, f"its first steps overshoot by {factor:.0e}")

    def _floor(self) -> Diagnosis | None:
        outcome = self.record.rows[-1].outcome
        if outcome.error is None:
            return None
        share = outcome.error / outcome.scale if outcome.scale else 0.0
        evidence = f"the error is {share:.0e} of the solution" if share else "the error is zero"
        if share <= max(_ROUND_OFF, outcome.solver_error):
            message = (
                "the errors have reached round-off or the solver's tolerance; drop the finest grids"
            )
            return Diagnosis("floor", message, evidence)
        if self.series.measure.against == "exact" and share <= 10 * outcome.source_accuracy:
            given = self.finest.problem.source_cells is not None
            mend = (
                "refine or remove `problem.source_h`"
                if given
                else "give `problem.source`, or a smoother `exact`"
            )
            message = f"the errors have reached the accuracy of the derived source; {mend}"
            return Diagnosis(
                "floor", message, f"{evidence}, the source's {outcome.source_accuracy:.0e}"
            )
        return None

    def _pollution(self) -> Diagnosis | None:
        fine = self.record.rows[-1]
        if self.fixed_error is None or not fine.outcome.error:
            return None
        # A share q of the error moves the order by up to about q / log(ratio).
        share, ratio = (
            self.fixed_error / fine.outcome.error,
            self.series.counts[-1] / self.series.counts[-2],
        )
        if share < 0.8 * -math.expm1(-abs(self.deviation) * math.log(ratio)):
            return None
        in_time = f"τ = {step_text(fine.tau)}" if fine.tau else f"N = {fine.N}"
        fixed = f"h = {step_text(self.finest.grid.step)}" if self.series.refines_time else in_time
        message = (
            f"the error of the fixed {fixed} pollutes the rows; "
            "refine it, or set `error.against: refined`"
        )
        return Diagnosis(
            "pollution", message, f"it is {self.fixed_error:.1e}, {share:.0%} of the finest error"
        )

    def _kink(self) -> Diagnosis | None:
        series, problem = self.series, self.finest.problem
        node = problem.exact or problem.source or ZERO
        for kink in problem.kinks(node):
            if (
                series.refines_time
                if kink.variable == "s"
                else series.refines_space and problem.exact
            ):
                key = "exact" if problem.exact else "source"
                message = (
                    f"`problem.{key}` is not smooth, which makes orders low or erratic; "
                    "choose a smoother one"
                )
                return Diagnosis("kink", message, f"it is {problem.describe(kink)}")
        return None

    def _growth(self) -> Diagnosis | None:
        if self.order > -TOLERANCE:
            return None
        message = (
            "the errors grow as the grids are refined; check the scheme with `ultraslow stability`"
        )
        return Diagnosis("growth", message, "")

    def _singular_boundary(self) -> Diagnosis | None:
        if not (self.falls_short and self.series.refines_space):
            return None
        exponent = singularity.boundary_exponent(self.finest, self.record)
        if exponent is None or not -0.05 < exponent < 1.75 or self.order < min(exponent, 1) / 3:
            return None
        if (
            self.record.beta == 2 and abs(exponent - 1) < 0.15
        ):  # regular for the classical Laplacian
            return None
        mend = (
            "choose an `exact` that is flatter there, or set"
            if self.finest.problem.exact
            else "set"
        )
        message = (
            "the solution is singular at the boundary, like distance^γ, which caps the order on a "
            f"uniform grid; {mend} `expect` to the lower order"
        )
        return Diagnosis("singular-boundary", message, f"γ ≈ {exponent:.2f}")

    def _singular_start(self) -> Diagnosis | None:
        series, fine = self.series, self.record.rows[-1]
        if not (self.falls_short and series.refines_time):
            return None
        layer = singularity.start_layer(self.finest, series.measure, fine.outcome.error or 0)
        if layer is None:
            return None
        # The layer allows at least the order γ·grading in N; orders refer to h if that is refined.
        pace = math.log(
            self.finest.steps / series.rows[-2].solve.steps, series.counts[-1] / series.counts[-2]
        )
        allowed = layer.exponent * (self.record.grading or 1) * pace
        if allowed > (series.own_order or 0) - TOLERANCE / 2 or self.order < min(
            allowed / 2, allowed - 0.5
        ):
            return None
        if series.case["mesh"] == "graded":
            mend = "raise `grids.grading` to the order divided by γ"
        else:
            mend = "set `grids.mesh: graded`, with `grids.N` for the steps"
        if layer.discrete:
            message = (
                "the error in space makes the discrete solution singular at the start, like s^γ; "
                f"refine h, or {mend}"
            )
        else:
            message = f"the solution is singular at the start, like s^γ; {mend}"
        return Diagnosis("singular-start", message, f"γ ≈ {layer.exponent:.2f}")

    def _long_span(self) -> Diagnosis | None:
        mesh = self.finest.mesh
        if not (self.series.refines_time and mesh.grading is None and mesh.clock.logarithmic):
            return None
        if mesh.tau < mesh.clock.start:
            return None
        message = (
            "the uniform mesh is too coarse in the clock over this long span; set `grids.mesh: "
            "log`, with `grids.N` for the steps"
        )
        share = math.log1p(mesh.tau / mesh.clock.start) / mesh.clock.span
        return Diagnosis("coarse", message, f"its first step takes {share:.0%} of the clock")

    def _too_coarse(self) -> Diagnosis | None:
        """The order is closing in, or the errors fall fast from the size of the solution itself."""
        before, expected = self.record.rows[-2], self.record.expected_order or 0
        share = (before.outcome.error or 0) / (before.outcome.scale or math.inf)
        if before.order is not None and (before.order - expected) / self.deviation >= 1 / 0.9:
            evidence = f"closing in from {before.order:.2f}"
        elif share > 0.1 and self.order > expected / 2:
            evidence = f"the error of the row before is {share:.0%} of the solution"
        else:
            return None
        return Diagnosis(
            "coarse", "the grids are still too coarse; add finer ones to `grids`", evidence
        )

    def _unknown(self) -> Diagnosis:
        series, evidence = self.series, ""
        before, last = (round(row.outcome.peak * (row.N or 1)) for row in self.record.rows[-2:])
        if abs(self.order - (series.own_order or 0)) <= TOLERANCE:
            evidence = "that is the method's own order, so check `expect`"
        elif series.measure.at == "max" and series.refines_time and before != last:
            evidence = f"the largest error moves from step {before} to step {last}"
        return Diagnosis("unknown", "no cause is established; finer grids may show one", evidence)
