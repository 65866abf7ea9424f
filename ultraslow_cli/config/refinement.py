"""The M and N of each row, from the steps or counts of the two directions."""

from ultraslow_cli.config import grids
from ultraslow_cli.config.cases import Cases
from ultraslow_cli.config.faults import Faults
from ultraslow_cli.config.schema import GridKeys
from ultraslow_cli.records.record import StepKey
from ultraslow_cli.spatial.grid import Box
from ultraslow_cli.temporal.mesh import Clock

_RIVALS: dict[str, tuple[StepKey, StepKey]] = {"M": ("h", "M"), "N": ("tau", "N")}
"""The step and the count of each direction, which goes by the name of its count."""


class Refinement:
    def __init__(
        self, keys: GridKeys, cases: Cases, domain: Box | None, clock: Clock | None, faults: Faults
    ) -> None:
        self._keys = {way: key for way in _RIVALS if (key := _given(keys, way, faults))}
        given = {way: getattr(keys, key) for way, key in self._keys.items()}
        unequal = [mesh for mesh in cases.values["mesh"] if mesh != "uniform"]
        if unequal and self._keys.get("N") == "tau":
            faults.add(
                "grids.tau", f"a {unequal[0]} mesh has no single step; give the number of steps `N`"
            )
        self._counts: dict[str, list[int]] = {"M": [], "N": []}
        if domain and "M" in given:
            self._counts["M"] = grids.space_counts(self._keys["M"], given["M"], domain, faults)
        if clock and "N" in given:
            self._counts["N"] = grids.time_counts(self._keys["N"], given["N"], clock, faults)
        self._sizes: list[tuple[int, int]] = []
        with faults.at("grids"):
            self._sizes = grids.rows(*self._counts.values()) if all(self._counts.values()) else []
        self.length = max(map(len, self._counts.values()))
        refined = [way for way in given if len(given[way]) > 1] or list(given)
        self.steps = tuple(self._keys[way] for way in refined)
        """The keys that a table shows. Orders refer to the first."""
        self.by_space = refined[:1] == ["M"]

    def key_of(self, way: str) -> str:
        return f"grids.{self._keys[way]}"

    def sizes(self, constants: dict[str, float]) -> list[tuple[int, int]]:
        """From coarse to fine; empty if they cannot be known."""
        return self._sizes


def _given(keys: GridKeys, way: str, faults: Faults) -> StepKey | None:
    """Which of two rival keys is given."""
    step, count = _RIVALS[way]
    names = [name for name in (step, count) if getattr(keys, name) is not None]
    if len(names) == 2:
        faults.add(f"grids.{count}", f"both `{step}` and `{count}` are given; keep one")
    elif not names and faults.clear(f"grids.{step}", f"grids.{count}"):
        faults.add(f"grids.{step}", f"is missing; give the step `{step}` or the count `{count}`")
    return names[0] if len(names) == 1 else None
