"""The keys that a config needs and those that it cannot have, by the kind of its problem."""

import re
from collections.abc import Iterator

from ultraslow_cli.config.document import Entry
from ultraslow_cli.config.faults import Faults

_EXAMPLES = {
    "dimension": "dimension: 1",
    "scheme": "scheme: l2-1sigma",
    "alpha": "alpha: 0.5",
    "beta": "beta: 1.5",
    "grids": "grids: {h: [1/8, 1/16, 1/32], tau: 0.001}",
}
OF_SPACE = (
    "beta", "space", "grids.h", "grids.M", "problem.domain", "problem.diffusivity",
    "problem.source_h", "error.part",
)  # fmt: skip
"""An ODE has none of these."""
_ALPHA = re.compile("alpha|α", re.IGNORECASE)


def check_keys(entries: dict[str, Entry], dimension: int | None, faults: Faults) -> None:
    """Takes out the keys that do not belong."""
    lacking = dict.fromkeys(
        OF_SPACE if dimension == 0 else (), "an ODE (`dimension: 0`) has no space"
    )
    for key in [key for key in entries if key in lacking]:
        faults.add(key, f"{lacking[key]}; remove this key")
        del entries[key]
    formulas = (
        text for key, entry in entries.items() if _has_formulas(key) for text in _texts(entry)
    )
    if "problem.terms" in entries and not any(map(_ALPHA.search, formulas)):
        lacking["alpha"] = ""
    for key, example in _EXAMPLES.items():
        given = any(other.split(".")[0] == key for other in entries)
        if not given and key not in lacking and faults.clear(key):
            example = "grids: {N: [16, 32, 64]}" if (key, dimension) == ("grids", 0) else example
            faults.add(key, f"is missing; add a line such as `{example}`")


def _has_formulas(key: str) -> bool:
    return key.split(".")[0] in ("problem", "parameters", "grids", "expect")


def _texts(entry: Entry) -> Iterator[str]:
    yield entry.text or ""
    for inner in [*(entry.items or ()), *(value for _, value in entry.pairs or ())]:
        yield from _texts(inner)
