"""Finished rows on disk, so that an interrupted run can be resumed."""

import json
import tempfile
from contextlib import suppress
from pathlib import Path

from ultraslow_cli.errors import InputError
from ultraslow_cli.records import store
from ultraslow_cli.records.record import Outcome

Place = tuple[int, int]
"""The number of a series, and of a row in it."""


class Journal:
    """A line for each row, only ever appended, and marked with the study's fingerprint.

    So a torn line or a second run at the same time costs nothing but that line.
    """

    def __init__(self, folder: Path, name: str, fingerprint: str) -> None:
        self.result = store.result_path(folder, name)
        self._path = folder / f".{name}.journal"
        self._fingerprint = fingerprint

    def check_writable(self) -> None:
        folder = self.result.parent
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
                file.write(b"\n")
        except OSError as error:
            reason = "it is a file" if folder.is_file() else error.strerror
            raise InputError(
                f"{folder}: results cannot be saved there ({reason}); "
                "choose a folder with --results"
            ) from None

    def recall(self) -> dict[Place, Outcome]:
        """The good rows of this very study, from its saved result and its journal."""
        found: dict[Place, Outcome] = {}
        with suppress(InputError):
            record = store.read(self.result)
            if record.fingerprint == self._fingerprint:
                for i, series in enumerate(record.series):
                    found.update(((i, k), row.outcome) for k, row in enumerate(series.rows))
        with suppress(OSError):
            for line in self._path.read_bytes().splitlines():
                with suppress(ValueError, TypeError):
                    fingerprint, i, k, outcome = json.loads(line)
                    if fingerprint == self._fingerprint:
                        found[i, k] = store.build(Outcome, outcome)
        return {place: outcome for place, outcome in found.items() if not outcome.failure}

    def add(self, place: Place, outcome: Outcome) -> None:
        line = json.dumps([self._fingerprint, *place, store.plain(outcome)])
        with self._path.open("ab", buffering=0) as file:
            file.write(b"\n" + line.encode())

    def discard(self) -> None:
        with suppress(OSError):
            self._path.unlink()
