"""Special functions against mpmath, and names of the user's own."""

import mpmath as mp
import numpy as np
import pytest
from support import study

from ultraslow_cli import InputError
from ultraslow_cli.formulas.differentiation import differentiate
from ultraslow_cli.formulas.expression import evaluate
from ultraslow_cli.formulas.parser import is_taken, parse


@pytest.mark.parametrize(
    ("text", "exact", "points"),
    [
        ("sec(x)", mp.sec, [-2, 0, 1.5]),
        ("sech(x)", mp.sech, [-30, 0, 1.5, 800]),
        ("erfcx(x)", lambda x: mp.exp(x * x) * mp.erfc(x), [-3, 0, 1, 100]),
        ("hyp1f1(1.75, 1, x)", lambda x: mp.hyp1f1(1.75, 1, x), [-1e4, -30, -0.5, 0, 20]),
        (
            "hyp2f1(1.25, -3.25, 0.5, x)",
            lambda x: mp.hyp2f1(1.25, -3.25, 0.5, x),
            [0, 0.5, 0.99, 1],
        ),
        ("hyp2f1(1, 1, 1.7, x)", lambda x: mp.hyp2f1(1, 1, 1.7, x), [-1e3, -3, -1, 0.5]),
        ("hyp2f1(2.15, 0.15 - 1.15, 1.5, x)", lambda x: mp.hyp2f1(2.15, -1, 1.5, x), [-100, -3]),
        ("hyp2f1(2.15, 1.15, 1.5, x)", lambda x: mp.hyp2f1(2.15, 1.15, 1.5, x), [-100, -3]),
    ],
)
def test_functions_agree_with_mpmath(text, exact, points):
    found = evaluate(parse(text, "x"), {"x": np.array(points, dtype=float)})
    assert found == pytest.approx([float(exact(x)) for x in points], rel=1e-12, abs=0)


def test_heaviside_is_a_jump():
    values = evaluate(parse("heaviside(x - 1)", "x"), {"x": np.array([0.0, 1, 2])})
    assert values.tolist() == [0, 0.5, 1]
    with pytest.raises(InputError, match=r"discontinuous at x = 0\.4"):
        study(problem={"exact": "s*sin(pi*x)*heaviside(x - 0.4)"})


@pytest.mark.parametrize(
    "text", ["hyp1f1(x, 1, 1)", "hyp2f1(1, 1, u, x)", "hyp2f1(1, 1, x)", "mittag_leffler(u, x)"]
)
def test_parameters_of_functions_are_constant(text):
    with pytest.raises(InputError, match="with constant a"):
        parse(text, "xu")


def test_own_names_match_in_any_letter_case():
    values = {"A": 2.0, "eps": 3.0, "lambda": 5.0, "k1": 7.0, "ε": 11.0, "M": 13.0, "m": 17.0}
    node = parse("a*EPS*Lambda*K1*ϵ*M/m", list(values))
    assert node.names == set(values)
    assert evaluate(node, values) == pytest.approx(2310 * 13 / 17)


def test_taken_names():
    assert all(map(is_taken, ["sin", "Gamma", "γ", "E", "π", "ln", "heaviside", "number"]))
    assert not any(map(is_taken, ["eps", "lambda", "k1", "A", "ε", "v"]))


@pytest.mark.parametrize("names", ["uvw", "wuv", "bca", "dab"])
def test_no_name_clashes_with_the_rules_of_differentiation(names):
    p, q, r = names
    node = differentiate(parse(f"{q}*{p}^{r} + {r}/{p}", names), p)
    assert evaluate(node, {p: 2.0, q: 5.0, r: 3.0}) == 5 * 3 * 2**2 - 3 / 2**2
