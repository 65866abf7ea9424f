"""From a key as it is written to the schema's, or to a hint at what was meant."""

import re

from pydantic import BaseModel

from ultraslow_cli.config.entry import Entry
from ultraslow_cli.config.faults import Faults
from ultraslow_cli.config.schema import Config
from ultraslow_cli.names import lookup, suggestion

_SECTIONS: dict[str, type[BaseModel]] = {
    name: field.annotation
    for name, field in Config.model_fields.items()
    if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel)
}
KEYS = {"": list(Config.model_fields), "parameters": []} | {
    name: list(m.model_fields) for name, m in _SECTIONS.items()
}
_OTHER_NAMES = {"dx": "h", "Δx": "h", "dt": "tau", "Δt": "tau", "Nx": "M", "Mx": "M", "Nt": "N"}
"""What scripts call the steps and counts of `grids`."""


def known_key(written: Entry, section: str, faults: Faults) -> str | None:
    name, prefix = written.text or "", f"{section}." if section else ""
    if section == "parameters":
        if name.isidentifier():
            return prefix + name
        faults.add(prefix + name[:60], "is no name; use letters, digits and `_`", written.where)
        return None
    if other := lookup(name, _OTHER_NAMES):
        name = _OTHER_NAMES[other] if section == "grids" else name
    if key := lookup(name, KEYS[section]):
        return prefix + key
    fix = suggestion(name, KEYS[section])
    for home, keys in KEYS.items():
        if lookup(name.rpartition(".")[2], keys):
            fix = f"it belongs indented under `{home}:`" if home else "it belongs at the top level"
    if other:
        fix = "it belongs indented under `grids:`"
    elif section == "grids" and re.fullmatch("[nmdh]_?[yz]", name.lower()):
        fix = "all axes have the same step, which `h` or `M` gives"
    if ":" in name:
        fix = "put a space after the colon"
    faults.add(prefix + name[:60], f"unknown key; {fix}", written.where)
    return None
