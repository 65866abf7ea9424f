"""The L2-1σ formula."""

from ultraslow_cli.arrays import Array
from ultraslow_cli.temporal.cells import Cells
from ultraslow_cli.temporal.scheme import TimeScheme


class L21Sigma(TimeScheme):
    """Quadratics through the next node, imposed at σ = 1 - α/2: order 2, for 0 < α < 1.

    On a past cell the derivative is d_i + 2 (r - m_i) (d_{i+1} - d_i) / (Δ_i + Δ_{i+1}), with
    slopes d; on the current one it is d_n. Cai, Li and Wang, section 2.1.
    """

    name = "l2-1sigma"
    label = "L2-1σ"
    reach = 1

    def order(self, alpha: float) -> float:
        return 2.0

    def sigma(self, alpha: float) -> float:
        return 1 - alpha / 2

    def weights(self, cells: Cells) -> Array:
        own, after = cells.widths[:-1], cells.widths[1:]
        curvature = cells.moment(1)[:, :-1] * (2 * own / (own + after))
        weights = cells.moment(0)
        weights[:, :-1] -= curvature
        weights[:, 1:] += curvature * (own / after)
        return weights
