"""Collects all of a config's faults, so that they are reported at once."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ultraslow_cli.errors import InputError

_MOST_SHOWN = 30


class Faults:
    """Faults by dotted key, with the place where each key stood."""

    def __init__(self, name: str) -> None:
        self.places = {"": name}
        self._keys: set[str] = set()
        self._messages: list[tuple[int, str]] = []

    def add(self, key: str, message: str, where: str | None = None) -> None:
        where = (
            where
            or self.places.get(key)
            or self.places.get(key.rpartition(".")[0], self.places[""])
        )
        line = re.search(r":(\d+)$", where)
        self._keys.add(key)
        self._messages.append((int(line[1]) if line else 0, f"{where}: {key}: {message}"))

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Files an InputError under the key, and goes on."""
        try:
            yield
        except InputError as error:
            self.add(key, str(error))

    def add_once(self, key: str, message: str) -> None:
        """For a fault that every case of a study may have."""
        if self.clear(key):
            self.add(key, message)

    @contextmanager
    def once_at(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add_once(key, str(error))

    def clear(self, *keys: str) -> bool:
        """Whether no fault touches these keys, so that what depends on them can be judged."""
        return not any(
            f"{key}.".startswith(f"{bad}.") or bad.startswith(f"{key}.")
            for key in keys
            for bad in self._keys
        )

    def raise_any(self) -> None:
        if self._messages:
            lines = list(
                dict.fromkeys(text for _, text in sorted(self._messages, key=lambda m: m[0]))
            )
            more = [f"and {len(lines) - _MOST_SHOWN} more"] * (len(lines) > _MOST_SHOWN)
            raise InputError("\n".join(lines[:_MOST_SHOWN] + more))
