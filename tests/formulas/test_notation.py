import math

import pytest
from matplotlib.mathtext import MathTextParser

from ultraslow_cli.formulas.notation import formula, symbol
from ultraslow_cli.names import step_text


@pytest.mark.parametrize(
    ("text", "plain", "tex"),
    [
        ("2*(2 - alpha)/alpha", "2(2-α)/α", r"2(2-\alpha)/\alpha"),
        ("1/2*alpha", "1/2·α", r"1/2\cdot\alpha"),
        ("2^2*h", "2^2·h", r"2^2\cdot h"),
        ("2*e-1", "2·e-1", r"2\cdot e-1"),
        ("N**(1 - α/2)", "N^(1-α/2)", r"N^{1-\alpha/2}"),
        ("2^-(1+k1)", "2^-(1+k1)", "2^{-(1+k_1)}"),
        ("2^(a)^(b)", "2^(a)^(b)", "2^{(a)^b}"),
        ("2^(a)^sin(b)", "2^(a)^sin(b)", r"2^{(a)^{\mathrm{sin}(b)}}"),
        ("1e-05", "1e-5", "10^{-5}"),
        ("1/2e3", "1/2e3", r"1/(2\times 10^{3})"),
        ("sqrt(eps)/np.gamma(1+lambda)", "sqrt(ε)/Γ(1+λ)", r"\sqrt{\varepsilon}/\Gamma(1+\lambda)"),
        ("max(1, rate_2)", "max(1,rate_2)", r"\mathrm{max}(1,\mathrm{rate}_2)"),
    ],
)
def test_formulas_keep_their_meaning(text, plain, tex):
    assert formula(text) == formula(plain) == (plain, tex)
    assert MathTextParser("path").parse(f"${tex}$").width > 0


@pytest.mark.parametrize("text", ["", "50%", "(1", "1)", "a^", "$x$", "系数", "a_b_c", "(" * 500])
def test_what_is_no_formula_stays_text(text):
    assert formula(text) == (text, None)


def test_symbols():
    assert symbol("Lambda") == ("Λ", r"\Lambda")
    assert symbol("eps_max") == ("ε_max", r"\varepsilon_{max}")
    assert symbol("two words") == ("two words", None)


def test_steps_in_pi():
    steps = [math.pi / 8, 2 * math.pi / 15, math.pi / 3000, math.pi, 0.392699, 1 / 355]
    assert list(map(step_text, steps)) == ["π/8", "2π/15", "π/3000", "π", "0.392699", "1/355"]
