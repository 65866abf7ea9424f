"""A compact scheme of fourth order in 1D, with L1 in time, in plain NumPy."""

import math
from collections.abc import Iterator

import numpy as np

from ultraslow_cli import Solver, SolverCase


class Compact(Solver):
    """Fractional centred differences, with their h² term cancelled by an average.

    With P = 1 + β/24 δ², each step solves P (D^α u - f) + κ A u = 0 for a constant κ and zero
    boundary values. At β = 2 this is Numerov's scheme.
    """

    name = "compact"
    label = "Compact"
    space_order = 4

    def order(self, alpha: float) -> float:
        return 2 - alpha

    def solve(self, case: SolverCase) -> Iterator[np.ndarray]:
        x, alpha, beta = case.x, case.alpha, case.beta
        k = np.arange(case.M)
        ratios = (k - beta / 2) / (k + 1 + beta / 2)
        centred = math.gamma(beta + 1) / math.gamma(beta / 2 + 1) ** 2 * np.cumprod([1, *ratios])

        # Both matrices go from all nodes to the interior ones.
        offsets = np.abs(np.arange(1, case.M)[:, None] - np.arange(case.M + 1))
        operator = case.diffusivity(0, x[0]) * centred[offsets] / (x[1] - x[0]) ** beta
        average = np.select([offsets == 0, offsets == 1], [1 - beta / 12, beta / 24])

        u = case.initial(x)
        increments = np.zeros((case.N, len(x)))
        yield u
        for n, s in enumerate(case.s[1:]):
            nodes = case.s[: n + 2]
            c = -np.diff((s - nodes) ** (1 - alpha)) / np.diff(nodes) / math.gamma(2 - alpha)
            rhs = average @ (case.source(s, x) - c[:n] @ increments[:n]) - operator @ u
            matrix = c[n] * average + operator
            increments[n, 1:-1] = np.linalg.solve(matrix[:, 1:-1], rhs)
            u = u + increments[n]
            yield u
