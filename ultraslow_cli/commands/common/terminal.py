"""Print to standard output and standard error, and define the exit codes.

Printing also works if a stream is closed, or if its encoding lacks characters such as α. On a
terminal, long messages are wrapped, and words such as "passed" and "failed" are coloured. Text
that goes to a file or a pipe is neither wrapped nor coloured.
"""

import os
import re
import sys
import textwrap
import unicodedata
from contextlib import suppress
from enum import IntEnum
from typing import TextIO

from ultraslow_cli.errors import InputError

_ASCII_SUBSTITUTES = {
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "×": "x",
    "−": "-",
    "–": "-",
    "—": "-",
    "·": "*",
}
_RED, _GREEN, _YELLOW = 31, 32, 33
_MESSAGE_COLOURS = {
    r"\A(?:error|check failed):": _RED,
    r"\Awarning:": _YELLOW,
    r"\Acheck passed:": _GREEN,
    r"^ +NO MATCH": _RED,
    r"\b(?:differing|printed orders that differ): \d+": _RED,
}
"""The patterns that are coloured in a message, each with its ANSI colour code."""
_CELL = r"(?<=  )(?:{})(?=  |;|$)"
_VERDICT_COLOURS = {
    _CELL.format("agrees|holds"): _GREEN,
    _CELL.format("DIFFERS|fails|failed"): _RED,
    _CELL.format("likely exponent misprint"): _YELLOW,
    r"the order differs$|^ +NO MATCH": _RED,
}
"""The patterns that mark a pass or a failure in a table, each with its ANSI colour code."""
_DEFAULT_WIDTH = 80


class Exit(IntEnum):
    """The exit codes of the program, other than 0 for success."""

    SOLVE_FAILED = 1
    BAD_INPUT = 2
    DISAGREEMENT = 3
    INTERRUPTED = 130


def open_closed_streams() -> None:
    """Open the null device for each standard stream that was closed, for example by `>&-`.

    Otherwise the next file to be opened would get the file descriptor of that stream. Anything
    that a library prints would then be written into that file.
    """
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, os.O_RDWR)  # This takes the lowest free descriptor.
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode, encoding="utf-8", closefd=False))


def spell(text: str, stream: TextIO | None = None) -> str:
    """Return the text with ASCII in place of the characters that the stream cannot encode.

    For example, α becomes alpha and 10⁻⁵ becomes 10^-5. The default stream is standard output.
    """
    encoding = (stream or sys.stdout).encoding or "ascii"

    def spell_character(char: str) -> str:
        with suppress(UnicodeError):
            char.encode(encoding)
            return char
        name = unicodedata.name(char, "")
        if name.startswith("GREEK"):
            return name.split()[-1].lower().replace("lamda", "lambda")
        return (
            _ASCII_SUBSTITUTES.get(char)
            or unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
            or "?"
        )

    def spell_power(superscript: re.Match[str]) -> str:
        if all(spell_character(char) == char for char in superscript[0]):
            return superscript[0]
        return "^" + unicodedata.normalize("NFKD", superscript[0]).replace("−", "-")

    with suppress(UnicodeError):
        text.encode(encoding)
        return text
    return "".join(map(spell_character, re.sub("[⁻⁰¹²³⁴-⁹]+", spell_power, text)))


def out(text: str, *, has_verdicts: bool = False) -> None:
    """Write to standard output. If it is a pipe that its reader has closed, discard the text.

    `has_verdicts` says that the text is a table whose passes and failures may be coloured.
    """
    try:
        _write(sys.stdout, _coloured(text, _VERDICT_COLOURS, sys.stdout) if has_verdicts else text)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise InputError(f"standard output cannot be written: {error.strerror}") from None


def tell(line: str) -> None:
    """Write a line to standard error. If it cannot be written, do nothing."""
    with suppress(OSError):
        if sys.stderr.isatty():
            line = _wrapped(spell(line, sys.stderr), _width(sys.stderr))
        _write(sys.stderr, _coloured(line, _MESSAGE_COLOURS, sys.stderr) + "\n")


def _width(terminal: TextIO) -> int:
    try:
        return os.get_terminal_size(terminal.fileno()).columns or _DEFAULT_WIDTH
    except OSError:
        return _DEFAULT_WIDTH


def _wrapped(message: str, width: int) -> str:
    """Return the message with its long lines broken between words.

    Text in backticks and a flag with its value stay on one line, so that they can be copied. A
    formula is not broken if the next line points at a mistake in it with the marks ^^^.
    """
    lines, wrapped = message.split("\n"), []
    for line, next_line in zip(lines, [*lines[1:], ""], strict=True):
        if len(line) <= width or any(re.fullmatch(r" *\^+", each) for each in (line, next_line)):
            wrapped.append(line)
            continue
        line = re.sub(r"`[^`]*`|--set \S+| = ", lambda match: match[0].replace(" ", "\0"), line)
        indent = " " * (len(line) - len(line.lstrip()) + 2)
        wrapped += textwrap.wrap(
            line, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )
    return "\n".join(wrapped).replace("\0", " ")


def _coloured(text: str, colours: dict[str, int], stream: TextIO) -> str:
    """Colour the matches of the patterns, if the stream is a terminal and NO_COLOR is not set."""
    is_old_windows_console = os.name == "nt" and not {"WT_SESSION", "TERM"} & set(os.environ)
    is_unwanted = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    if is_unwanted or is_old_windows_console or not stream.isatty():
        return text
    for pattern, colour in colours.items():
        text = re.sub(pattern, f"\x1b[{colour}m\\g<0>\x1b[0m", text, flags=re.MULTILINE)
    return text


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(spell(text, stream))
        stream.flush()
    except OSError:
        # Python flushes the stream again at exit. Redirect it, so that this does not fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
