"""The fractional Laplacian of any formula, from the discrete operator on finer grids."""

from functools import lru_cache

from ultraslow_cli.arrays import Array
from ultraslow_cli.formulas.expression import Node, sample
from ultraslow_cli.problems.quadrature import relative_gap
from ultraslow_cli.spatial.centered import Centered
from ultraslow_cli.spatial.grid import Grid, fits
from ultraslow_cli.spatial.stencil import Stencil
from ultraslow_cli.spatial.toeplitz import Toeplitz

_LEAST_SIZE = {1: 1000, 2: 100**2, 3: 15**3}
_CENTERED = Centered()


def extrapolated(node: Node, beta: float, grid: Grid) -> tuple[Array, float]:
    """Richardson's value from centred differences on three grids, and its estimated error."""
    base = grid
    while base.size < _LEAST_SIZE[len(grid.shape)]:
        base = Grid(grid.domain, 2 * base.cells)
    fine = [Grid(grid.domain, k * base.cells) for k in (1, 2, 4)]
    a, b, c = (g.restrict(_discrete(node, _CENTERED, beta, g), grid) for g in fine)
    best = (4 * c - b) / 3
    return best, relative_gap((4 * b - a) / 3, best)


@lru_cache(maxsize=4)
def on_one_grid(node: Node, stencil: Stencil, beta: float, fine: Grid) -> tuple[Array, float]:
    """The stencil's value on `fine`, and its error as estimated from a neighbouring grid."""
    values = _discrete(node, stencil, beta, fine)
    gain = 2**stencil.order
    if fine.cells % 2 == 0 and fits(fine.domain, fine.cells // 2):
        other = Grid(fine.domain, fine.cells // 2)
        gap = relative_gap(_discrete(node, stencil, beta, other), fine.restrict(values, other))
    else:
        other = Grid(fine.domain, fine.cells * 2)
        gap = gain * relative_gap(
            values, other.restrict(_discrete(node, stencil, beta, other), fine)
        )
    return values, gap / (gain - 1)


def _discrete(node: Node, stencil: Stencil, beta: float, grid: Grid) -> Array:
    return _operator(stencil, beta, grid).apply(sample(node, grid.interior()).ravel())


@lru_cache(maxsize=3)
def _operator(stencil: Stencil, beta: float, grid: Grid) -> Toeplitz:
    return Toeplitz(stencil, beta, grid)
