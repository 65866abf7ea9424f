"""Bytes from any editor to text."""

import codecs
import re
from pathlib import Path
from typing import BinaryIO

from ultraslow_cli.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " ") | dict.fromkeys(
    map(ord, "\ufeff\u200b\u2060\u200e\u200f\u00ad\x1a"), ""
)


def read_text(source: Path | BinaryIO, name: str, limit: int) -> tuple[str, list[str]]:
    """The text, with plain spaces and line ends, and a note if its encoding was a guess."""
    try:
        if isinstance(source, Path):
            with source.open("rb") as file:
                data = file.read(limit + 1)
        else:
            data = source.read(limit + 1)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{name}: is larger than the limit of {limit // 1024} KiB")
    notes = []
    encoding = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name}: is not text; save it as UTF-8") from None
        text = data.decode("cp1252", errors="replace")
        notes.append(
            f"warning: {name} is not UTF-8 and was read as Windows-1252; check any accented text"
        )
    return plain_spaces(re.sub("\r+\n|\r", "\n", text)), notes


def plain_spaces(text: str) -> str:
    return text.translate(_INVISIBLE)
