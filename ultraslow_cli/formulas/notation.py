"""Formulas as a paper prints them: `2*(2 - alpha)/alpha` as 2(2-α)/α, in Unicode and in TeX."""

import re
import unicodedata
from typing import NamedTuple

from ultraslow_cli.formulas.tokens import Token, standard_name, tokens_of

GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "varepsilon", "ϵ": "epsilon",
    "ζ": "zeta", "η": "eta", "θ": "theta", "ι": "iota", "κ": "kappa", "λ": "lambda", "μ": "mu",
    "ν": "nu", "ξ": "xi", "π": "pi", "ρ": "rho", "σ": "sigma", "τ": "tau", "υ": "upsilon",
    "φ": "varphi", "χ": "chi", "ψ": "psi", "ω": "omega", "Γ": "Gamma", "Δ": "Delta",
    "Θ": "Theta", "Λ": "Lambda", "Ξ": "Xi", "Σ": "Sigma", "Φ": "Phi", "Ψ": "Psi", "Ω": "Omega",
}  # fmt: skip
"""The TeX command of each letter."""
_LETTERS = {name: letter for letter, name in GREEK.items()} | {"eps": "ε", "phi": "φ", "µ": "μ"}
_LETTERS["epsilon"] = "ε"
_SIGNS = {"*": ("·", r"\cdot "), "<=": ("≤", r"\leq "), ">=": ("≥", r"\geq ")} | {
    sign: (sign, sign) for sign in "+-/,<>"
}
_DEEPEST = 100
"""More brackets and powers than a formula may nest, and fewer than Python or TeX can."""


class Notation(NamedTuple):
    plain: str
    tex: str | None
    """Mathematics that LaTeX and matplotlib both read; None where the text is no formula."""


def symbol(name: str) -> Notation:
    """A variable: `eps` as ε, `k1` with a subscript, and a longer name upright."""
    if standard_name(name) in ("alpha", "beta", "pi", "tau"):  # these go by any spelling
        name = standard_name(name)
    parts = re.fullmatch(r"([^\W\d_]+)(_[A-Za-z0-9]+|[0-9]+|)", unicodedata.normalize("NFC", name))
    stem, index = (_LETTERS.get(parts[1], parts[1]), parts[2]) if parts else ("", "")
    if stem in GREEK:
        tex = f"\\{GREEK[stem]} "
    elif stem and stem.isascii():
        tex = stem if len(stem) == 1 else rf"\mathrm{{{stem}}}"
    else:
        return Notation(name, None)
    return Notation(stem + index, _tidy(tex + _script("_", index.lstrip("_"))))


def formula(text: str) -> Notation:
    """The plain form has no spaces, and is itself a formula to this function."""
    tokens = tokens_of(text)[::-1]
    try:
        if sum(token.text in ("(", "{", "^") for token in tokens) < _DEEPEST:
            plain, tex = _sequence(tokens)
            if plain and tokens[-1].kind == "end":
                return Notation(plain, _tidy(tex))
    except ValueError:
        pass
    return Notation(text, None)


def _sequence(rest: list[Token]) -> tuple[str, str]:
    """Takes tokens from the end of the list, up to a closing bracket."""
    plain = tex = ""
    coefficient, alone = False, len(rest) == 2 or (len(rest) == 3 and rest[-1].text == "-")
    while rest[-1].kind != "end" and rest[-1].text not in ")}":
        if rest[-1].text not in _SIGNS:
            starts_term = not plain or plain[-1] in "+-,"
            shown, typeset = _power(rest, alone=alone)
            coefficient = starts_term and bool(re.fullmatch(r"[\d.]+", shown))
        elif (sign := rest.pop().text) == "*" and coefficient and _may_adjoin(rest[-1]):
            continue
        else:
            (shown, typeset), coefficient = _SIGNS[sign], False
        plain, tex = plain + shown, tex + typeset
    return plain, tex


def _may_adjoin(token: Token) -> bool:
    """2α and 2(1-α), but not 2e-1."""
    return token.text == "(" or (token.kind == "name" and token.text.lower() != "e")


def _power(rest: list[Token], *, alone: bool = False) -> tuple[str, str]:
    plain, tex = _atom(rest, alone=alone)
    if rest[-1].text != "^":
        return plain, tex
    rest.pop()
    sign = rest.pop().text if rest[-1].text in ("+", "-") else ""
    bracketed = rest[-1].text in ("(", "{")
    shown, typeset = _power(rest)
    if bracketed and not sign and typeset.endswith(")"):
        typeset = typeset[1:-1]
    return f"{plain}^{sign}{shown}", tex + _script("^", sign + typeset)


def _atom(rest: list[Token], *, alone: bool = False) -> tuple[str, str]:
    token = rest.pop()
    if token.text in ("(", "{"):
        plain, tex = _sequence(rest)
        if rest.pop().kind != "end" and plain:
            return f"({plain})", f"({tex})"
    elif token.kind == "number":
        return _number(token.text, alone=alone)
    elif token.kind == "name":
        name = standard_name(token.text)
        if rest[-1].text in ("(", "{") and name.isascii() and len(name) > 1 and name != "pi":
            plain, tex = _atom(rest)
            if name == "gamma":
                return f"Γ{plain}", rf"\Gamma {tex}"
            upright = rf"\mathrm{{{name}}}".replace("_", r"\_") + tex
            return name + plain, rf"\sqrt{{{tex[1:-1]}}}" if name == "sqrt" else upright
        if (found := symbol(token.text)).tex:
            return found.plain, found.tex + " "
    raise ValueError(token.text)


def _number(text: str, *, alone: bool) -> tuple[str, str]:
    mantissa, _, exponent = text.lower().partition("e")
    if not exponent:
        return text, text
    power = int(exponent)
    tex = (rf"{mantissa}\times " if mantissa != "1" else "") + f"10^{{{power}}}"
    return f"{mantissa}e{power}", tex if alone else f"({tex})"


def _script(sign: str, tex: str) -> str:
    tex = tex.strip()
    return sign + (tex if len(tex) == 1 else f"{{{tex}}}") if tex else ""


def _tidy(tex: str) -> str:
    """Without the spaces that end no command."""
    return re.sub(r" +(?![A-Za-z0-9])", "", tex)
