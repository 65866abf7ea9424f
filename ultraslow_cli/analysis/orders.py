"""Orders of convergence from errors."""

import math
from collections.abc import Sequence
from statistics import linear_regression


def fitted_order(
    counts: Sequence[float], errors: Sequence[float | None], refined: bool
) -> float | None:
    """The least-squares p in error = C·n^-p, over the rows that have a positive error.

    A difference between refined grids goes like n_{k-1}^-p - n_k^-p instead, which is the
    same power law only if the refinement ratio is constant. Its first row is never used.
    """
    rows = [k for k, error in enumerate(errors) if error and (k or not refined)]
    if len(rows) < 2:
        return None
    x = [-math.log(counts[k]) for k in rows]
    y = [math.log(errors[k] or 0) for k in rows]
    ratios = [math.log(counts[k] / counts[k - 1]) for k in rows]
    if not refined or len(set(ratios)) == 1:
        return linear_regression(x, y).slope

    def excess(p: float) -> float:
        gains = [math.log(math.expm1(p * ratio) / p) for ratio in ratios]
        return linear_regression(x, [a - b for a, b in zip(y, gains, strict=True)]).slope - p

    from scipy.optimize import brentq

    bound = 300 / max(ratios)
    return (
        float(brentq(excess, -bound, 1.1 * bound))
        if excess(-bound) > 0 > excess(1.1 * bound)
        else None
    )


def row_orders(
    counts: Sequence[float], errors: Sequence[float | None], refined: bool
) -> list[float | None]:
    """The order between each row and the one before it."""
    return [
        fitted_order(
            counts, [e if k - 1 <= j <= k else None for j, e in enumerate(errors)], refined
        )
        for k in range(len(errors))
    ]


def remaining_error(difference: float, ratio: float, order: float) -> float | None:
    """Richardson's estimate of the finer grid's error, from its difference to the coarser."""
    if order < 0.1:
        return None
    return difference / math.expm1(min(order * math.log(ratio), 700))
