"""The words of a formula, as papers, MATLAB, Python and LaTeX spell them."""

import math
import re
import unicodedata
from dataclasses import dataclass

from ultraslow_cli.names import half_width

CONSTANTS = {"pi": math.pi, "e": math.e}
_NAMES = {
    "α": "alpha",
    "β": "beta",
    "π": "pi",
    "γ": "gamma",
    "τ": "tau",
    "t_0": "t0",
    "ln": "log",
    "minimum": "min",
    "maximum": "max",
    "fabs": "abs",
    "power": "pow",
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}
_SIGNS = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys([*"×·⋅∗", ".*", r"\cdot", r"\times"], "*"),
    **dict.fromkeys([*"÷⁄", "./"], "/"),
    **dict.fromkeys(["**", ".^"], "^"),
    **dict.fromkeys([*"≤⩽", r"\le", r"\leq"], "<="),
    **dict.fromkeys([*"≥⩾", r"\ge", r"\geq"], ">="),
}
_TOKEN = re.compile(
    r"\\(?:left|right)\b"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−–‐‑]?[0-9]+)?)"
    r"|(?P<sign>\*\*|\.[*/^]|[<>]=|\\(?:cdot|times|[lg]eq?)(?![a-z]))"
    r"|(?:(?:np|numpy|math|scipy|sp|special)\.)*\\?(?P<name>π|[^\W\dπ][^\Wπ]*)"
    r"|(?P<other>\S)"
)


@dataclass(frozen=True)
class Token:
    kind: str
    """`number`, `name`, `sign` or `end`."""
    text: str
    """Numbers and signs in their plain spelling; names without a module or backslash."""
    span: tuple[int, int]


def tokens_of(text: str) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(half_width(text)):
        if kind := match.lastgroup:
            word = match[kind]
            if kind == "number":
                word = "".join(_SIGNS.get(letter, letter) for letter in word)
            elif kind != "name":
                kind, word = "sign", _SIGNS.get(word, word)
            tokens.append(Token(kind, word, match.span()))
    return [*tokens, Token("end", "", (len(text), len(text)))]


def standard_name(name: str) -> str:
    """One spelling for all the ways to write a name in a formula."""
    name = unicodedata.normalize("NFKC", name).casefold()
    return _NAMES.get(name, name)
