"""The discrete fractional derivative, which is a scheme applied to a kernel on a time mesh."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import cached, hashed_once
from ultraslow_cli.errors import SolveError
from ultraslow_cli.temporal.cells import kernel_cells
from ultraslow_cli.temporal.exponentials import ExponentialSum
from ultraslow_cli.temporal.kernel import Kernel
from ultraslow_cli.temporal.mesh import Instants, Mesh
from ultraslow_cli.temporal.product_rule import ProductRule
from ultraslow_cli.temporal.scheme import MAX_SIGMA_ITERATIONS, TimeScheme


@hashed_once
@dataclass(frozen=True)
class Derivative:
    """The approximation Σ_{i≤n} c_{n,i} (U^i - U^{i-1}) of the derivative at each step n.

    A `ProductRule` has no such weights. `Integral` computes its weights with this class, from the
    kernel of the integral.
    """

    scheme: TimeScheme
    kernel: Kernel
    mesh: Mesh

    @property
    def alpha(self) -> float:
        """The highest order of a time derivative in the equation."""
        return self.kernel.highest

    @cached_property
    def sigma(self) -> float:
        """The fraction σ of a step at which the scheme imposes the equation.

        If σ changes from step to step, this is a lower bound for it.
        """
        return float(min(map(self.scheme.sigma, (self.kernel.lowest, self.alpha))))

    @cached_property
    def stiffness(self) -> float:
        """An estimate of the largest number c in the matrix A + c·I that a time step solves with.

        A is the operator in space. The estimate is the largest Σ q Δ^-α, with the narrowest step Δ,
        times 2 / (2σ - 1). The denominator is kept at or above 1e-3.
        """
        mesh = self.mesh
        orders, weights = self.kernel.at(mesh.nodes(np.array([1, mesh.steps])))
        shift = (weights * mesh.narrowest() ** -orders).sum(axis=0).max()
        return float(shift * 2 / max(2 * self.sigma - 1, 1e-3))

    def overshoot(self) -> float:
        """Return the factor by which the first steps overshoot the model solution u = s^α.

        The scheme solves D u = f for up to 16 steps, where D is the operator in time and f is
        derived from u. The factor is the largest |U^n| / u(s_n). Return 0 if it is at most 1000. A
        larger factor means that the widths of the first steps grow too fast for this scheme.
        """
        from scipy.special import rgamma

        if isinstance(self.scheme, ProductRule):
            return 0.0  # The model's source is constant, and such a rule is exact for it.
        steps, power = self.blocks(16)[0], self.kernel.highest_at_start
        instants, weights, increments = (
            self.instants(steps),
            self.weights(steps),
            np.zeros(len(steps)),
        )
        orders, term_weights = self.kernel.at(instants.points)
        with np.errstate(all="ignore"):
            source_terms = (
                term_weights * rgamma(1 + power - orders) * instants.points ** (power - orders)
            )
            source = math.gamma(1 + power) * source_terms.sum(axis=0)
            for k, row in enumerate(weights):
                increments[k] = (source[k] - row @ increments) / row[k]
            ratios = np.cumsum(increments) / self.mesh.nodes(instants.steps) ** power
            factor = float(np.nanmax(np.abs(ratios)))
        return factor if factor > 1000 else 0.0

    def exponentials(self, skipped_steps: int = 0) -> ExponentialSum:
        """Return the sum of exponentials that approximates the kernel on the past cells.

        The sum need not be accurate on the last `skipped_steps` of these cells.
        """
        return _exponentials(self, skipped_steps)

    def blocks(self, length: int) -> list[range]:
        """Split the steps 1 to N into consecutive blocks of at most `length` steps."""
        stop = self.mesh.steps + 1
        return [range(n, min(n + length, stop)) for n in range(1, stop, length)]

    def instants(self, steps: range) -> Instants:
        """Return σ and the point s* at which each of these steps imposes the equation."""
        return _instants(self, steps)

    def weights(self, steps: range, first: int = 1) -> Array:
        """Return c_{n,i} for the steps n (rows) and the cells i from `first` on (columns).

        The last column is the cell of the last step. Entries with i > n are zero.
        """
        reach, name = self.scheme.cells_needed_before, self.scheme.name
        start = 1 if reach is None else max(1, first - reach)
        cells = kernel_cells(self.kernel, self.mesh, self.instants(steps), start)
        weights = np.asarray(self.scheme.weights(cells), dtype=float)
        shape = (len(steps), steps.stop - start)
        if weights.shape != shape:
            raise SolveError(
                f"{name} gave weights of shape {weights.shape}, not {shape}; `weights` must "
                "return a row for each step and a column for each cell"
            )
        weights = np.tril(weights[:, first - start :], steps.start - first)
        if not np.isfinite(weights).all():
            raise SolveError(f"{name} gave weights that are not finite")
        return weights


@cached(maxsize=256, clear_for_timing=True)
def _exponentials(derivative: Derivative, skipped_steps: int) -> ExponentialSum:
    kernel, mesh = derivative.kernel, derivative.mesh
    nearest = (derivative.sigma + skipped_steps) * mesh.narrowest(first=2)
    # A variable order may be lower between its samples than at them, so leave a margin.
    lowest = kernel.lowest / (10 if kernel.varies else 1)
    return ExponentialSum(lowest, min(nearest, mesh.time_axis.span), mesh.time_axis.span)


@cached(maxsize=16, clear_for_timing=True)
def _instants(derivative: Derivative, steps: range) -> Instants:
    """Compute for each step the time s* at which it imposes the equation, and its σ.

    σ is the fraction of the step that lies before s*. With derivatives of several orders, σ depends
    on the terms at s*, and s* depends on σ. A fixed-point iteration finds both. It converges fast,
    because σ moves s* by less than the width of the step.
    """
    kernel, mesh, n = derivative.kernel, derivative.mesh, np.arange(steps.start, steps.stop)
    sigma = np.full(len(n), derivative.sigma)
    if kernel.lowest == kernel.highest:
        iterations = 0
    elif kernel.varies:
        iterations = MAX_SIGMA_ITERATIONS
    else:
        iterations = 1
    for _ in range(iterations):
        terms, previous_sigma = kernel.at(mesh.points(n, sigma)), sigma
        sigma = np.broadcast_to(derivative.scheme.sigma_for_terms(*terms, mesh.widths(n)), n.shape)
        if np.abs(sigma - previous_sigma).max() < 1e-15:
            break
    return Instants(mesh, n, sigma, mesh.points(n, sigma))
