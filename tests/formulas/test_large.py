"""Formulas at the limits: their derivatives are huge as trees, but have few distinct parts."""

import pickle
import tracemalloc

import numpy as np
import pytest
from support import column, run

from ultraslow_cli.formulas.differentiation import differentiate
from ultraslow_cli.formulas.expression import evaluate, number, substitute, walk
from ultraslow_cli.formulas.parser import parse

FACTORS = "*".join(f"(1+x/{k})" for k in range(9, 309))


def nested(pattern, core, depth):
    for _ in range(depth):
        core = pattern.replace("#", core)
    return core


def derivative(text, order):
    node = parse(text, "xy")
    for _ in range(order):
        node = differentiate(node, "x")
    return node


def test_the_third_derivative_of_nested_sines():
    """Each sine adds -x³/6."""
    node = derivative(nested("sin(#)", "x", 36), 3)
    assert len(list(walk(node))) < 100 * 36
    assert substitute(node, {"x": number(0)}) == number(-36)
    assert node == derivative(nested("sin(#)", "x", 36), 3)


def test_a_long_product_on_a_large_grid_holds_little_memory():
    x, y = np.linspace(0, 1, 400)[:, None], np.linspace(1, 2, 250)
    node = derivative(FACTORS.replace("x", "x*y"), 1)
    tracemalloc.start()
    found = evaluate(node, {"x": x, "y": y})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    product, slope = 1, 0
    for k in range(9, 309):
        product, slope = product * (1 + x * y / k), slope + y / (k + x * y)
    np.testing.assert_allclose(found, product * slope, rtol=1e-12)
    assert peak < 50 * found.nbytes


def test_a_deep_tree_can_be_sent_to_a_worker():
    node = parse(nested("sin(#" + "*x" * 16 + "/2" + "+x" * 16 + ")", "x", 37), "x")
    copy = pickle.loads(pickle.dumps(node))
    assert (copy, copy.span) == (node, node.span)


def test_near_misses_are_told_apart():
    texts = ["x - 1", "x - 2", "x^2", "2^x", "x/(y/x)", "(x/y)/x"]
    assert len({parse(text, "xy") for text in texts}) == len(texts)


@pytest.mark.parametrize(
    "factor",
    [nested("sin(#)", "s", 36), nested("log(1+(2+t)/(3+t)*#)", "s", 34)],
    ids=["sines", "logarithms"],
)
def test_a_study_of_a_nested_formula_converges(factor):
    result = run(beta=2, problem={"exact": f"sin(pi*x)*{factor}"}, grids={"M": [4, 8], "N": 64})
    assert column(result, "order") == pytest.approx([2], abs=0.15)
