"""YAML as a tree of raw text that remembers where everything stood.

PyYAML's own constructors would read `010` as eight and `no` as false, and drop a repeated
key, so the tree is built from the parser's events.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import yaml

from ultraslow_cli.config.text import plain_marks
from ultraslow_cli.errors import InputError
from ultraslow_cli.names import half_width

MAX_BYTES = 256 * 1024
MAX_DEPTH = 20
MAX_VALUES = 10_000
"""With aliases expanded."""
_HARMLESS_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "null", "seq", "map")
}


@dataclass
class Entry:
    """A scalar (`text`), a list (`items`), a mapping (`pairs`), or nothing."""

    where: str
    text: str | None = None
    items: list["Entry"] | None = None
    pairs: list[tuple["Entry", "Entry"]] | None = None
    merged: list[tuple["Entry", "Entry"]] = field(default_factory=list)
    """Pairs from `<<`, which the mapping's own override."""
    source: str = ""
    """The text of a list in brackets."""
    size: int = 1
    aliased: bool = False


def parse_yaml(text: str, name: str, *, numbered: bool = True) -> Entry:
    if numbered or half_width(text).lstrip().startswith(("[", "{")):  # not a bare value of --set
        text = plain_marks(text)
    builder = _Builder(text, name, numbered)
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        raise InputError(builder.explain(error)) from None
    except yaml.reader.ReaderError as error:
        where = builder.where(text.count("\n", 0, error.position))
        raise InputError(
            f"{where}: holds the control character {chr(error.character)!r}; remove it"
        ) from None
    except (ValueError, OverflowError) as error:  # PyYAML raises these on a bad \U escape
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name}: is not valid YAML: {error}") from None


class _Builder:
    def __init__(self, text: str, name: str, numbered: bool) -> None:
        # YAML allows tabs after a key or value, but PyYAML does not.
        self._text = re.sub(r"(?m)(?<=[^\s])[ \t]+|^[ \t]+(?=#|$)", lambda m: " " * len(m[0]), text)
        self._name, self._numbered = name, numbered
        self._events: Iterator[Any] = iter(())
        self._anchors: dict[str, Entry] = {}
        self._count = 0

    def where(self, line: int) -> str:
        return f"{self._name}:{line + 1}" if self._numbered else self._name

    def document(self) -> Entry:
        self._events = yaml.parse(self._text, Loader=yaml.SafeLoader)
        found = Entry(self._name)
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                entry = self._entry(event, 0)
                if entry.pairs is None and entry.items is None and entry.text is None:
                    continue
                if found.where != self._name:
                    raise InputError(
                        f"{entry.where}: a second YAML document; give each study its own file"
                    )
                found = entry
        return found

    def _entry(self, event: Any, depth: int) -> Entry:
        where, before = self.where(event.start_mark.line), self._count
        alias = isinstance(event, yaml.AliasEvent)
        if alias and event.anchor not in self._anchors:
            raise InputError(
                f"{where}: the anchor `&{event.anchor}` is not defined above this line"
            )
        self._count += self._anchors[event.anchor].size if alias else 1
        if self._count > MAX_VALUES:
            raise InputError(f"{where}: more than {MAX_VALUES} values, with aliases expanded")
        if depth > MAX_DEPTH:
            raise InputError(f"{where}: nested more than {MAX_DEPTH} deep")
        if alias:
            self._anchors[event.anchor].aliased = True
            return self._anchors[event.anchor]
        if event.tag not in _HARMLESS_TAGS:
            raise InputError(
                f"{where}: the tag `{event.tag}` is not allowed; a config holds plain values"
            )
        if isinstance(event, yaml.ScalarEvent):
            empty = not event.style and event.value.lower() in ("", "~", "null")
            entry = Entry(where, None if empty else event.value)
        else:
            children = []
            while not isinstance(last := next(self._events), yaml.CollectionEndEvent):
                children.append(self._entry(last, depth + 1))
            if isinstance(event, yaml.MappingStartEvent):
                entry = _mapping(where, zip(children[::2], children[1::2], strict=True))
            else:
                source = self._text[event.start_mark.index : last.end_mark.index]  # type: ignore[union-attr]
                entry = _list(where, children, source if event.flow_style else "")
        entry.size = self._count - before
        if event.anchor:
            self._anchors[event.anchor] = entry
        return entry

    def explain(self, error: yaml.MarkedYAMLError) -> str:
        lines = self._text.split("\n")
        if tabbed := [k for k, line in enumerate(lines) if re.match(r" *\t", line)]:
            return "\n".join(
                f"{self.where(k)}: {lines[k].split(':')[0].strip()[:40]}: "
                "is indented with a tab; use spaces"
                for k in tabbed[:20]
            )
        unclosed = "flow" in (error.context or "") or "simple key" in (error.context or "")
        mark = error.context_mark if unclosed and error.context_mark else error.problem_mark
        line = min(mark.line if mark else 0, len(lines) - 1)
        fix = (
            "check the indentation and brackets, put a space after `key:`, "
            "and quote text that holds `: `"
        )
        return (
            f"{self.where(line)}: is not valid YAML ({error.problem}); "
            f"{fix}\n    {lines[line][:100]}"
        )


def _list(where: str, items: list[Entry], source: str) -> Entry:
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


def _mapping(where: str, pairs: Iterable[tuple[Entry, Entry]]) -> Entry:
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


def from_python(value: Any, where: str, depth: int = 0) -> Entry:
    """The tree of a mapping that a program made."""
    if depth > MAX_DEPTH:
        raise InputError(f"{where}: nested more than {MAX_DEPTH} deep")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        pairs = [(Entry(where, str(k)), from_python(v, where, depth + 1)) for k, v in value.items()]
        return Entry(where, pairs=pairs)
    if isinstance(value, list | tuple | range):
        if len(value) > MAX_VALUES:
            raise InputError(f"{where}: more than {MAX_VALUES} values")
        return Entry(where, items=[from_python(item, where, depth + 1) for item in value])
    return Entry(where, None if value is None else str(value))
