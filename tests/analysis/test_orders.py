from itertools import pairwise

import pytest
from support import run

from ultraslow_cli.analysis.orders import fitted_order, row_orders


@pytest.mark.parametrize("counts", [[8, 16, 32, 64], [3, 9, 18, 90]])
@pytest.mark.parametrize("order", [-0.5, 0.3, 2.6])
def test_a_power_law_gives_its_order_at_any_ratio(counts, order):
    errors = [7 * n**-order for n in counts]
    differences = [None, *(abs(a - b) for a, b in pairwise(errors))]
    assert row_orders(counts, errors, False) == pytest.approx([None, order, order, order])
    assert row_orders(counts, differences, True) == pytest.approx([None, None, order, order])
    assert fitted_order(counts, differences, True) == pytest.approx(order)


def test_the_fit_is_least_squares():
    assert fitted_order([1, 2, 4, 8], [1, 1, 1, 2**-10], False) == pytest.approx(3)


def test_a_zero_or_missing_error_gives_no_order():
    assert row_orders([1, 2, 4, 8, 16], [1, 0, 1, None, 1], False) == [None] * 5


@pytest.mark.parametrize(("steps", "expected"), [([8, 16], 1.5), ([8, 32], 2)])
def test_refined_together_the_slower_direction_is_expected(steps, expected):
    series = run(scheme="l1", grids={"M": [8, 16], "N": steps}).record.series[0]
    assert series.expected_order == pytest.approx(expected)
