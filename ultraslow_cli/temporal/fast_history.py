"""Fast sums over past time steps. Their memory and their work per step do not grow with N."""

from abc import ABC, abstractmethod

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.temporal.convolution import ConvolutionScheme
from ultraslow_cli.temporal.derivative import Derivative
from ultraslow_cli.temporal.exponentials import ExponentialSum, decay, exponential_cells
from ultraslow_cli.temporal.kernel import TermValues

_DIRECT_LAGS = 32
"""A convolution sums this many recent steps directly. The part of its older weights that is no sum
of exponentials decreases like 3^-lag, so it is below round-off.
"""
_COLUMNS_IN_CACHE = 4096
"""The sums are updated for this many unknowns at a time, which stay in the processor's cache."""
_FIRST_REPEATING_STEP = 256
"""Earlier blocks are never reused, because a scheme may treat its first steps differently."""


class _RunningSums(ABC):
    """A `History` that keeps the old increments U^i - U^{i-1} only in running sums.

    The kernel is approximated by a sum of exponentials, and each exponential has one running sum.

    The newest `recent_count` increments are stored as they are. If the steps are equal and the
    kernel is constant, all blocks of one length have the same matrices, so these are reused.
    """

    def __init__(
        self, derivative: Derivative, exponentials: ExponentialSum, size: int, recent_count: int
    ) -> None:
        self._derivative, self._exponentials = derivative, exponentials
        self._rates, self._recent_count = exponentials.rates, recent_count
        self._memory = np.zeros((len(self._rates) + recent_count, size))
        """A row for each running sum, followed by the newest increments."""
        self._stored_count = 0
        self._previous = range(0)

    def recall(self, steps: range) -> tuple[Array, Array]:
        derivative, stored_count = self._derivative, self._stored_count
        self._is_repeated = self._repeats_previous_block(steps)
        if steps.start == 1 or derivative.kernel.varies:
            terms = derivative.kernel.at(derivative.instants(steps).points)
            self._kernel_weights = self._weights_of_exponentials(terms)
        if not self._is_repeated:
            weights = derivative.weights(steps, steps.start - stored_count)
            of_sums = self._kernel_weights * decay(np.outer(self._distances(steps), self._rates))
            self._of_memory = np.hstack([of_sums, weights[:, :stored_count]])
            self._of_block = weights[:, stored_count:]
        return self._of_memory @ self._memory[: len(self._rates) + stored_count], self._of_block

    def record(self, steps: range, increments: Array) -> None:
        rate_count, pending_count = len(self._rates), self._stored_count + len(increments)
        old_count = max(0, pending_count - self._recent_count)
        if not self._is_repeated:
            first = steps.stop - pending_count
            elapsed, self._into_sums = self._update(steps, range(first, first + old_count))
            # The sums are multiplied by exp(-λ · elapsed), written with expm1. The factor itself
            # is close to 1, and its rounding error would accumulate over a million steps.
            self._decrease = np.expm1(-self._rates * elapsed)[:, None]
        for start in range(0, increments.shape[1], _COLUMNS_IN_CACHE):
            columns = slice(start, start + _COLUMNS_IN_CACHE)
            sums, recent = self._memory[:rate_count, columns], self._memory[rate_count:, columns]
            pending = np.concatenate([recent[: self._stored_count], increments[:, columns]])
            change = self._into_sums @ pending[:old_count]
            change += self._decrease * sums
            sums += change
            recent[: pending_count - old_count] = pending[old_count:]
        self._stored_count, self._previous = pending_count - old_count, steps

    def _repeats_previous_block(self, steps: range) -> bool:
        derivative, previous = self._derivative, self._previous
        is_invariant = derivative.mesh.has_equal_steps and not derivative.kernel.varies
        is_late = previous.start > _FIRST_REPEATING_STEP + 2 * self._recent_count
        return is_invariant and is_late and len(steps) == len(previous)

    @abstractmethod
    def _weights_of_exponentials(self, terms: TermValues) -> Array:
        """Return the weight of each exponential, with a row for each column of the terms."""

    @abstractmethod
    def _distances(self, steps: range) -> Array:
        """Return the distance in s from the reference time of the running sums to each step."""

    @abstractmethod
    def _update(self, steps: range, old: range) -> tuple[float, Array]:
        """Return what is needed to update the running sums after a block of steps.

        The first result is how far the reference time of the sums moves. The second holds the
        weights with which the increments `old` enter the sums, with a row for each exponential.
        """


class FastHistory(_RunningSums):
    """A fast sum over the past steps, for a scheme in which each weight uses only nearby cells.

    The scheme's `reach` says how many neighbouring cells a weight uses.

    This class replaces the kernel by a sum of exponentials, and keeps one running sum of the old
    increments for each exponential. The weights of a scheme are linear in the kernel. The scheme's
    own `weights` method, applied to the moments of one exponential, therefore gives the weights for
    that running sum.

    An increment enters the running sums once all cells within the scheme's `reach` of it lie in the
    past. Until then it is stored as it is.
    """

    def __init__(self, derivative: Derivative, size: int, reach: int) -> None:
        super().__init__(derivative, derivative.exponentials(), size, reach)

    def _weights_of_exponentials(self, terms: TermValues) -> Array:
        return self._exponentials.weights(terms)

    def _distances(self, steps: range) -> Array:
        mesh, n, sigma, _ = self._derivative.instants(steps)
        since_block_start = mesh.widths(n, sigma)
        since_block_start[1:] += np.cumsum(mesh.widths(n[:-1]))
        return since_block_start

    def _update(self, steps: range, old: range) -> tuple[float, Array]:
        derivative = self._derivative
        index = np.arange(max(1, old.start - self._recent_count), steps.stop)
        cells = exponential_cells(derivative.kernel, derivative.mesh, self._rates, index)
        weights = derivative.scheme.weights(cells)[:, old.start - index[0] :][:, : len(old)]
        return float(cells.widths[-len(steps) :].sum()), weights


class FastConvolutionHistory(_RunningSums):
    """A fast sum over the past steps, for a `ConvolutionScheme` with generating function ω(z).

    The weight of the increment k steps ago is Δ^-α b_k, where Σ b_k z^k = ω(z) / (1 - z). Cauchy's
    integral for b_k, taken along the branch cut z = exp(x) > 1, is

        b_k = ∫ Im ω(z - i0) / (π (z - 1)) exp(-kx) dx.

    With x = λΔ this is the integral that `ExponentialSum` uses for the kernel, times a smooth
    factor that is 1 at x = 0. So the same exponentials can be used, and only their weights change.
    """

    def __init__(self, derivative: Derivative, scheme: ConvolutionScheme, size: int) -> None:
        super().__init__(derivative, derivative.exponentials(_DIRECT_LAGS), size, _DIRECT_LAGS)
        self._scheme, self._step = scheme, derivative.mesh.narrowest()

    def _weights_of_exponentials(self, terms: TermValues) -> Array:
        return np.asarray(sum(self._term_weights(*term) for term in zip(*terms, strict=True)))

    def _distances(self, steps: range) -> Array:
        return self._step * (self._stored_count + 1 + np.arange(len(steps)))

    def _update(self, steps: range, old: range) -> tuple[float, Array]:
        distances = self._step * np.arange(len(old))[::-1]
        return self._step * len(old), decay(np.outer(self._rates, distances))

    def _term_weights(self, orders: Array, weights: Array) -> Array:
        """Return the weights of the exponentials for one term, as `ExponentialSum.weights` does."""
        x = np.maximum(self._rates * self._step, 1e-100)
        d = np.expm1(x) * complex(-1, 1e-100)  # This is 1 - z just below the cut.
        factors = [
            self._scheme.generating_function(float(alpha), d).imag / (d**alpha).imag
            for alpha in orders
        ]
        ratio = (np.expm1(x) / x) ** (orders[:, None] - 1) * factors
        return np.asarray(
            ratio * self._exponentials.weights(TermValues(orders[None], weights[None]))
        )
