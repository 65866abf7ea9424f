"""Recognize numbers in the spellings of papers, programs and spreadsheets."""

import math
import re
from functools import lru_cache

from ultraslow_cli.config.keys import values
from ultraslow_cli.errors import InputError
from ultraslow_cli.names import half_width

DECIMAL = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
PLAIN_NUMBER = re.compile(rf"{DECIMAL}(?:e[-+]?[0-9]+)?")
_LONGEST_NUMBER = 100
_NO_VALUE = re.compile(r"[-–—−*/\\:.…⋯×]*|n/?a|-?nan|null|none|failed|#N/A", re.IGNORECASE)
_MINUS_SIGNS = str.maketrans("−–‐‑", "----")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SCIENTIFIC = re.compile(
    rf"""({DECIMAL})\s*(?:
        [ed]\s*([-+]?\s*[0-9]+)
      | e?\(([-+]\s*[0-9]+)\)
      | [x×*·⋅]\s*10\s*(?:\^|\*\*)\s*[{{(]?([-+]?\s*[0-9]+)[}})]?
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_WITH_ORDER = re.compile(r"(.*[^ (]) *[(\[] *([-−]?\d+[.,]\d+|[-–—*]+) *[)\]]")
_WORD = re.compile(r"(?<![a-z])(?!pi\b)[a-z]{2,}\b(?! ?\()|.=", re.IGNORECASE)
_TUPLE_SEPARATOR = re.compile(r" *[x×] *(?=\d)")


def unguarded(text: str) -> str:
    """Remove the marks that keep a spreadsheet from turning 1/8 into a date."""
    return text.strip().removeprefix("'").removeprefix("=").strip('"')


def is_no_value(text: str) -> bool:
    """Return whether the cell is empty, or holds a mark such as `-` or `NaN`."""
    return bool(_NO_VALUE.fullmatch(text))


def standard_spelling(text: str) -> str:
    """Return a number as a config would spell it, with the digits that were printed."""
    text = half_width(text).translate(_MINUS_SIGNS).strip()
    text = re.sub("[⁰¹²³⁴-⁹⁻⁺]+", lambda power: f"^({power[0].translate(_SUPERSCRIPTS)})", text)
    if text.count(",") == 1 and "." not in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    if match := _SCIENTIFIC.fullmatch(text):
        mantissa, exponent = filter(None, match.groups())
        return f"{mantissa}e{exponent.replace(' ', '')}"
    return text


def evaluate(spelling: str) -> float:
    """Return the value of a number or constant formula in the standard spelling."""
    if PLAIN_NUMBER.fullmatch(spelling) and math.isfinite(float(spelling)):
        return float(spelling)
    return values.number(re.sub(r"(?<=\d) ?(?=π)", "*", spelling))


def with_multiplication_signs(formula: str) -> str:
    """Write `2α` and `2(2-α)`, as papers and our tables print them, in the syntax of a config."""
    return re.sub(r"(?<![\w.])([\d.]+) ?(?=\(|(?![eE][-+\d])[^\W\d])", r"\1*", formula)


@lru_cache(maxsize=4096)
def number_in(text: str) -> float | None:
    """Return the value of a cell, or None if the cell is not a number."""
    if len(text) > _LONGEST_NUMBER or not re.search(r"\d|π|\bpi\b", text):
        return None
    if _WORD.search(text):  # The parser would refuse it too, but much more slowly.
        return None
    spelling = standard_spelling(unguarded(text))
    if "," in spelling and "(" not in spelling:  # This is a list, such as a line of a CSV file.
        return None
    try:
        return evaluate(spelling)
    except InputError:
        return None


def split_error_and_order(text: str) -> tuple[str, str | None]:
    """Split a cell such as `1.30e-5 (1.99)`. The order is None if the cell has none."""
    match = _WITH_ORDER.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    return (match[1], match[2]) if match else (text, None)


def split_tuple(text: str) -> list[str]:
    """Return the parts of `8x8`, `8, 64` or `(1/8, 1/64)`. Any other text is a single part."""
    if text.startswith("(") and text.endswith(")") and "," in text:
        return [part.strip() for part in text[1:-1].split(",")]
    if ", " in text:
        return text.split(", ")
    if _SCIENTIFIC.fullmatch(text):
        return [text]
    return _TUPLE_SEPARATOR.split(text)


def is_value(text: str) -> bool:
    """Return whether a cell holds numbers, or a mark such as `-` in their place."""
    return holds_numbers(text) or is_no_value(text)


@lru_cache(maxsize=4096)
def holds_numbers(text: str) -> bool:
    """Return whether a cell is a number, an error with its order, or a tuple of numbers."""
    if len(text) > _LONGEST_NUMBER:
        return False
    error, order = split_error_and_order(text)
    if number_in(error) is not None or (order is not None and is_no_value(error)):
        return True
    return all(number_in(part) is not None for part in split_tuple(text))
