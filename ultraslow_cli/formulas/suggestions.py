"""What to tell the author of a faulty formula. Where it could mean two things, both are named."""

import difflib
import re
from collections.abc import Collection

from ultraslow_cli.formulas.operations import FUNCTIONS
from ultraslow_cli.formulas.tokens import CONSTANTS, Token


def flattened_power(text: str, tokens: list[Token]) -> tuple[tuple[int, int], str] | None:
    """The place of a power of ten that lost its superscript, as 10−3 from a PDF has, and its fix.

    A difference such as `10-3*x` or `2^10-1` is left alone.
    """
    arithmetic = all(token.kind != "name" for token in tokens)
    for k, (ten, minus, power) in enumerate(zip(tokens, tokens[1:], tokens[2:], strict=False)):
        before = [token.text for token in tokens[max(0, k - 2) : k]]
        if (ten.text, minus.text) != ("10", "-") or not power.text.isdecimal():
            continue
        if before[-1:] == ["^"] or before == ["^", "-"]:
            continue
        start, stop = ten.span[0], power.span[1]
        typeset = re.search("[−–‐‑]", text[start:stop]) or text[:start].rstrip().endswith("×")
        spaced = ten.span[1] < minus.span[0] and minus.span[1] < power.span[0]
        if arithmetic or (typeset and not spaced):
            factor = "1"
            if len(before) == 2 and before[1] in "*x" and re.fullmatch(r"[\d.]+", before[0]):
                factor, start = before[0], tokens[k - 2].span[0]
            reason = f"`{text[start:stop]}` looks like a power of ten that lost its superscript; "
            reason += f"write `{factor}e-{power.text}`"
            return (start, stop), reason + ("" if arithmetic else ", or put spaces around a minus")
    return None


def for_unexpected(before: Token, rest: list[Token]) -> str:
    """Why the first of the `rest` cannot follow a complete value."""
    token, ahead = rest[0], "".join(token.text for token in rest[:4])
    if before.kind == "number" and (reason := _after_number(before.text, rest, ahead)):
        return reason
    if token.kind == "number":
        times, power = (f"`{before.text}{sign}{token.text}`" for sign in "*^")
        return f"an operator is missing; write {times} for a product, or {power} for a power"
    if token.text in ("(", "{") or (token.kind == "name" and token.text not in ("and", "or", "if")):
        return f"an operator is missing; write `{before.text}*{token.text}`"
    if token.text in ("<", "<=", ">", ">="):
        return "a step goes in parentheses of its own, as in `(x < 0.5)`"
    if token.text in ("&", "and"):
        return "write a chain, as in `(0 < x < 1)`, or a product, as in `(x > 0)*(y > 0)`"
    if token.text in (")", "}"):
        return f"this `{token.text}` closes nothing"
    return f"unexpected `{token.text}`"


def _after_number(number: str, rest: list[Token], ahead: str) -> str | None:
    token = rest[0]
    if power := re.match(r"(?:[eEdD]|[xX]10(?=-)|\((?=[-+]?\d+\)))([-+]?\d+)", ahead):
        return f"for a power of ten write `{number}e{power[1]}`, without spaces"
    if re.match(r"[xX]10\^", ahead):
        return f"write `{number}*10^`, with `*` for the times sign"
    if token.kind == "number":
        if number.isdecimal() and re.fullmatch(r"\d{3}", token.text):
            return (
                f"write `{number}{token.text}` without a space, or put a comma between two values"
            )
        if "." in number and token.text.startswith("."):
            return "a number has one decimal point; put a comma between two values"
        return f"put a comma between two values, as in `[{number}, {token.text}]`"
    if token.text != "," or rest[1].kind != "number":
        return None
    after = rest[1].text
    fixes = [f"a list goes in brackets, with spaces, as in `[{number}, {after}]`"]
    if (number + after).isdecimal():
        fixes.insert(0, f"for a decimal comma write `{number}.{after}`")
    if grouped := re.match(r"[1-9]\d{0,2}(,\d{3})+(?!\d)", f"{number}{ahead}"):
        fixes.insert(0, f"for thousands write `{grouped[0].replace(',', '')}`")
    return "; ".join(fixes)


def for_unknown(name: str, variables: Collection[str], called: bool) -> str:
    names = [*variables, *CONSTANTS]
    if len(name) > 1 and set(name) <= set(variables):
        return f"did you mean `{'*'.join(name)}`?"
    if name[:-1] in variables and name[-1].isdecimal() and name[-1] > "1":
        return f"for a power write `{name[:-1]}^{name[-1]}`"
    if called and re.fullmatch(r"e_\w*|mlf?", name):
        return "for the Mittag-Leffler function write `mittag_leffler(a, z)`"
    if near := difflib.get_close_matches(name, names + FUNCTIONS, n=1, cutoff=0.7):
        return f"did you mean `{near[0]}`?"
    if called:
        return f"the functions are {', '.join(FUNCTIONS)}"
    return f"the names here are {', '.join(names)}"
