"""Whether a series meets its expected order, and can be trusted."""

from ultraslow_cli.records.record import SeriesRecord

TOLERANCE = 0.1
"""How far the finest order may lie from the expected one, on either side."""


def miss(series: SeriesRecord, tolerance: float = TOLERANCE) -> str | None:
    """How the series fails the check, if it does."""
    order, expected = series.rows[-1].order, series.expected_order
    if order is None or expected is None:
        return "the finest order cannot be computed"
    if abs(order - expected) > tolerance:
        return f"the finest order is {order:z.2f}, not within {tolerance:g} of {expected:.2f}"
    return series.doubt.message if series.doubt else None
