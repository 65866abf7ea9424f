"""This module approximates the fractional Laplacian by a discrete operator on fine grids.

This works for any formula, but it is less accurate than quadrature.
"""

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import cached
from ultraslow_cli.calculus.points import Points, flatten
from ultraslow_cli.calculus.quadrature import relative_difference
from ultraslow_cli.formulas.expression import Node, sample
from ultraslow_cli.spatial.centered import Centered
from ultraslow_cli.spatial.grid import Grid, fits
from ultraslow_cli.spatial.half_grid import HalfGrid
from ultraslow_cli.spatial.half_toeplitz import HalfToeplitz
from ultraslow_cli.spatial.stencil import AlongAxes, Stencil
from ultraslow_cli.spatial.toeplitz import Toeplitz

_MIN_NODES = {1: 1000, 2: 100**2, 3: 15**3}
"""The least number of nodes of the coarsest of the three grids, for each dimension."""
_CENTERED = Centered()
_SECOND_ORDER_RATIO = 3.8
"""Convergence counts as second order if halving h divides the change by more than this."""
_MIN_RATIO = 1.05
"""The error estimate assumes at least this ratio, so that it stays finite."""
_SAFETY_FACTOR = 3
"""The error near a kink varies by about this factor with the kink's position between nodes."""


def extrapolated(
    node: Node, beta: float, grid: Grid, points: Points | None, *, riesz: bool = False
) -> tuple[Array, float]:
    """Return (-Δ)^(β/2) of the formula by Richardson extrapolation, and its relative error.

    Centred differences give values v on three grids with steps h, h/2 and h/4. The result is
    (4·v(h/4) - v(h/2))/3, at the nodes of `grid` or interpolated to `points`. The error is
    estimated from the differences between the grids.
    """
    base = grid
    while base.size < _MIN_NODES[len(grid.shape)]:
        base = Grid(grid.domain, 2 * base.cells)
    grids = [Grid(grid.domain, k * base.cells) for k in (1, 2, 4)]
    grid_values = [
        _apply_stencil(node, AlongAxes(_CENTERED) if riesz else _CENTERED, beta, g) for g in grids
    ]
    a, b, c = (
        g.restrict(values, grid) if points is None else _interpolated(values, g, points)
        for g, values in zip(grids, grid_values, strict=True)
    )
    best = (4 * c - b) / 3
    # If each refinement divides the change by `ratio`, the remaining error is the last change
    # divided by (ratio - 1). The ratio is measured at all nodes of the base grid, because the
    # requested points may miss a kink.
    coarse, middle, finest = (g.restrict(v, base) for g, v in zip(grids, grid_values, strict=True))
    ratio = relative_difference(coarse, middle) / max(relative_difference(middle, finest), 1e-300)
    if ratio > _SECOND_ORDER_RATIO:
        return best, _SAFETY_FACTOR * relative_difference((4 * b - a) / 3, best)
    change = max(relative_difference(b, c), relative_difference(a, b) / max(ratio, 1))
    return best, _SAFETY_FACTOR * change / (max(ratio, _MIN_RATIO) - 1)


def _interpolated(values: Array, grid: Grid, points: Points) -> Array:
    """Interpolate values at the grid's nodes to the points, with cubic splines."""
    from scipy.ndimage import map_coordinates

    indices = [
        (x - a) / grid.step - 1
        for x, (a, _) in zip(flatten(points).values(), grid.domain, strict=True)
    ]
    return np.asarray(map_coordinates(values.reshape(grid.shape), indices, mode="nearest"))


@cached(maxsize=4, clear_for_timing=False)
def on_one_grid(node: Node, stencil: Stencil, beta: float, fine: Grid) -> tuple[Array, float]:
    """Apply the stencil to the formula on the grid `fine`, and estimate the relative error.

    The error is estimated from a second grid. That grid has the step 2h if 2h divides the domain,
    and otherwise h/2, where h is the step of `fine`.
    """
    values = _apply_stencil(node, stencil, beta, fine)
    error_ratio = 2**stencil.order
    if fine.cells % 2 == 0 and fits(fine.domain, fine.cells // 2):
        other = Grid(fine.domain, fine.cells // 2)
        difference = relative_difference(
            _apply_stencil(node, stencil, beta, other), fine.restrict(values, other)
        )
    else:
        other = Grid(fine.domain, fine.cells * 2)
        difference = error_ratio * relative_difference(
            values, other.restrict(_apply_stencil(node, stencil, beta, other), fine)
        )
    return values, difference / (error_ratio - 1)


def _apply_stencil(node: Node, stencil: Stencil, beta: float, grid: Grid) -> Array:
    values, half = sample(node, grid.unknowns()).ravel(), HalfGrid.of(grid)
    operator = _operator(stencil, beta, grid)
    if half and half.is_symmetric(values):
        return half.unfolded(HalfToeplitz(operator, half).apply(half.folded(values)))
    return operator.apply(values)


@cached(maxsize=3, clear_for_timing=False)
def _operator(stencil: Stencil, beta: float, grid: Grid) -> Toeplitz:
    return Toeplitz(stencil, beta, grid)
