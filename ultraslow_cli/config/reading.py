"""From the raw tree to validated keys: repeats, overrides and named problems."""

from typing import Any

from pydantic import ValidationError

from ultraslow_cli.config import values
from ultraslow_cli.config.commas import has_decimal_commas, with_decimal_points
from ultraslow_cli.config.entry import Entry, from_python
from ultraslow_cli.config.examples import PROBLEMS
from ultraslow_cli.config.faults import Faults
from ultraslow_cli.config.keys import KEYS, known_key
from ultraslow_cli.config.kinds import check_keys
from ultraslow_cli.config.schema import Config
from ultraslow_cli.errors import InputError
from ultraslow_cli.names import lookup, nearest
from ultraslow_cli.studies import axes

_RIVALS = {
    "grids.h": "grids.M",
    "grids.M": "grids.h",
    "grids.tau": "grids.N",
    "grids.N": "grids.tau",
}
_REAL_LISTS = ("alpha", "beta", "grids.h", "grids.tau", "problem.domain", "problem.time")
_LISTS = {
    *axes.KEYS.values(),
    *_REAL_LISTS,
    "grids.M",
    "grids.N",
    "table.rows",
    "table.columns",
    "problem.terms",
    "problem.velocity",
}
_FORMULAS = [f"problem.{key}" for key in ("diffusivity", "exact", "source", "initial", "reaction")]


def read(root: Entry, overrides: list[tuple[str, Entry]], faults: Faults) -> Config:
    """The config, with faulty keys at their defaults."""
    if root.pairs is None:
        what = "is empty" if root.is_empty else "is not a mapping of `key: value` lines"
        raise InputError(
            f"{faults.places['']}: {what}; `ultraslow init` writes a config to start from"
        )
    entries = _flatten(root, "", faults)
    changes = _overridden(entries, overrides, faults)
    _expand_problem(entries, changes, faults)
    entries = {key: entry for key, entry in (entries | changes).items() if not entry.is_empty}
    _refuse_lists(entries, faults)
    _refuse_decimal_commas(entries, faults)
    check_keys(entries, _dimension(entries), faults)
    try:
        return Config.model_validate(_nested(entries))
    except ValidationError as error:
        for fault in error.errors():
            key = ".".join(map(str, fault["loc"]))
            entry = entries.pop(key)
            fix = _decimal_commas(key, entry) if key in _REAL_LISTS else None
            faults.add(key, fix or str(fault["ctx"]["error"]))
    return Config.model_validate(_nested(entries))


def _refuse_lists(entries: dict[str, Entry], faults: Faults) -> None:
    """Takes out the lists of keys that are no axes."""
    for key, entry in list(entries.items()):
        if entry.items is None or key in _LISTS or key.startswith("parameters."):
            continue
        if key == "problem.boundary":
            fix = "write one formula for all sides, as in `1 - x` for u(0) = 1 and u(1) = 0"
        elif key in _FORMULAS:
            fix = "to vary it, use a name in the formula and list its values under `parameters`"
        elif key == "title":
            fix = "quote it if it starts with a bracket"
        else:
            fix = "to vary it, run the config once for each value, with --set"
        faults.add(key, f"takes one value, not a list; {fix}")
        del entries[key]


def _refuse_decimal_commas(entries: dict[str, Entry], faults: Faults) -> None:
    """Where whole numbers are valid too, nothing else would tell that [1,5, 2] is misread."""
    for key, entry in entries.items():
        is_free = key == "grids.grading" or key.startswith("parameters.")
        if is_free and has_decimal_commas(entry) and (fix := _decimal_commas(key, entry)):
            faults.add(key, f"{fix}, or put a space after every comma")
            entries[key] = from_python(with_decimal_points(entry), entry.where)


def _flatten(mapping: Entry, section: str, faults: Faults) -> dict[str, Entry]:
    """Entries by dotted key, in the schema's spelling."""
    entries: dict[str, Entry] = {}
    seen: dict[str, str] = {}
    own = mapping.pairs or []
    for position, (written, value) in enumerate(own + mapping.merged):
        if not section and value.aliased and nearest(written.text or "", KEYS[""]) is None:
            continue  # a key that only holds an anchor for use below
        if (key := known_key(written, section, faults)) is None:
            continue
        if key in seen:
            if position < len(own):
                faults.add(key, f"is given twice (first at {seen[key]}); remove one", written.where)
            continue
        seen[key] = faults.places[key] = written.where
        entries |= _entries(key, value, faults)
    return entries


def _entries(key: str, value: Entry, faults: Faults) -> dict[str, Entry]:
    if key not in KEYS or (key == "problem" and value.text is not None):
        return {key: value}
    if value.pairs is None and not value.is_empty:
        keys = f": {', '.join(KEYS[key])}" if KEYS[key] else ", such as `eps: 0.1`"
        faults.add(key, f"takes keys of its own, indented below it{keys}")
    return _flatten(value, key, faults)


def _overridden(
    entries: dict[str, Entry], overrides: list[tuple[str, Entry]], faults: Faults
) -> dict[str, Entry]:
    """The overrides by dotted key; what they displace leaves `entries`."""
    changes: dict[str, Entry] = {}
    for dotted, value in overrides:
        if dotted.lower().startswith("error.fine."):
            dotted, name = dotted.rsplit(".", 1)
            before = (entries | changes).get("error.fine", value).pairs or []
            pairs = [pair for pair in before if not lookup(pair[0].text or "", [name])]
            pairs += [(Entry(value.where, name), value)] * (not value.is_empty)
            value = Entry(value.where, pairs=pairs or None)
        parameters = [key for key in entries | changes if key.startswith("parameters.")]
        dotted = lookup(dotted, parameters) or dotted
        head, dot, tail = dotted.partition(".")
        section = lookup(head, filter(None, KEYS)) if dot else None
        written = Entry(value.where, tail if section else dotted)
        if key := known_key(written, section or "", faults, dotted=True):
            for found in (entries, changes):
                for old in [
                    old for old in found if old == _RIVALS.get(key) or old.startswith(f"{key}.")
                ]:
                    del found[old]
            entries.pop(key, None)
            faults.places[key] = value.where
            changes |= _entries(key, value, faults)
            if key == "problem" and value.pairs is not None:
                entries["problem.derivative"] = Entry(value.where)  # so that no example fills in
    return changes


def _dimension(entries: dict[str, Entry]) -> int | None:
    try:
        return values.dimension(entries.get("dimension", Entry("")).text)
    except InputError:
        return None  # reported with the other values


def _expand_problem(entries: dict[str, Entry], changes: dict[str, Entry], faults: Faults) -> None:
    """Puts a named or default problem's keys in `entries`, where overrides can change them."""
    name = changes.pop("problem", None) or entries.pop("problem", None)
    if name is None and any(key.startswith("problem.") for key in entries):
        return
    dimension = _dimension(entries | changes)
    with faults.at("problem"):
        if name is not None:
            named = PROBLEMS[values.choice(*PROBLEMS)(name.text)]
            if dimension not in (None, named.dimension):
                raise InputError(
                    f"{name.text} is {named.dimension}D; set `dimension: {named.dimension}`"
                )
        elif fitting := [named for named in PROBLEMS.values() if named.dimension == dimension]:
            named = fitting[0]
        elif dimension is None or any(key.startswith("problem.") for key in changes):
            return
        else:
            raise InputError(
                "is missing, and the paper's examples are in 1D and 2D; add `problem: {exact: ...}`"
            )
        entries |= {f"problem.{key}": from_python(value, "") for key, value in named.keys.items()}


def _nested(entries: dict[str, Entry]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, entry in entries.items():
        section, _, name = key.rpartition(".")
        (tree.setdefault(section, {}) if section else tree)[name] = _raw(entry)
    return tree


def _raw(entry: Entry, depth: int = 0) -> Any:
    if entry.items is not None and depth < 3:
        return [_raw(item, depth + 1) for item in entry.items]
    if entry.pairs is not None and depth < 2:
        pairs = {
            key.text or "": _raw(value, depth + 1) for key, value in entry.merged + entry.pairs
        }
        return pairs if len({key.text for key, _ in entry.pairs}) == len(entry.pairs) else None
    return entry.text


def _decimal_commas(key: str, entry: Entry) -> str | None:
    """The fix for a list such as [0,3, 0,6], if points in place of commas make it valid."""
    if (items := with_decimal_points(entry)) is None:
        return None
    try:
        Config.model_validate(_nested({key: from_python(items, "")}))
    except ValidationError:
        return None
    return f"{entry.source} seems to use decimal commas; write [{', '.join(items)}]"
