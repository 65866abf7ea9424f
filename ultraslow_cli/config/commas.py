"""Lists and mappings in brackets, where YAML ends a value at every comma."""

import re
from collections.abc import Iterable
from itertools import pairwise

from ultraslow_cli.config.entry import Entry
from ultraslow_cli.errors import InputError
from ultraslow_cli.names import half_width


def list_of(where: str, items: list[Entry], source: str) -> Entry:
    """Commas that group thousands are put back into their numbers, to be judged whole.

    They are told from those of [64,128,256] by a zero after them, as in [1,024], or by a list that
    has spaces after its other commas and is out of order, as in [16,384, 32,768].
    """
    texts = [half_width(item.text or "") for item in items]
    counts = [int(text) for text in texts if re.fullmatch("[0-9]{1,18}", text)]
    in_order = len(counts) == len(texts) and counts in (sorted(counts), sorted(counts)[::-1])
    digits = "[0-9]{3}" if re.search(r",\s", source) and not in_order else "0[0-9]{2}"
    pattern = rf"(?<![0-9.])[1-9][0-9]{{0,2}},{digits}(?![0-9.])"
    grouped = set(re.findall(pattern, half_width(source)))
    joined = items[:1]
    for (before, text), item in zip(pairwise(texts), items[1:], strict=True):
        if grouped and f"{re.split('[^0-9]', before)[-1]},{text}" in grouped:
            joined[-1] = Entry(joined[-1].where, f"{joined[-1].text},{text}")
        else:
            joined.append(item)
    return Entry(where, items=joined, source=source if len(joined) == len(items) else "")


def mapping_of(where: str, pairs: Iterable[tuple[Entry, Entry]]) -> Entry:
    own: list[tuple[Entry, Entry]] = []
    merged: list[tuple[Entry, Entry]] = []
    for key, value in pairs:
        if key.text == "<<":
            for other in value.items or [value]:
                if other.pairs is None:
                    raise InputError(f"{key.where}: `<<` takes a mapping, such as `<<: *name`")
                merged += other.pairs + other.merged
        elif (
            own
            and own[-1][1].text
            and value == Entry(value.where)
            and re.match(r"\d", key.text or "")
        ):
            # In braces a comma ends a value, as in {tau: 0,001}; rejoined, it is judged whole.
            before, start = own[-1]
            own[-1] = before, Entry(start.where, f"{start.text},{key.text}")
        else:
            own.append((key, value))
    return Entry(where, pairs=own, merged=merged)
