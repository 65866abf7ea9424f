"""Provide the decorators with which all numerical code caches its functions and its hashes.

Under `--timing`, a solve must not profit from the work of an earlier solve. So each cache states
whether it is cleared before a timed solve.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, ParamSpec, TypeVar, cast

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_clear_functions: list[Callable[[], None]] = []


def cached(
    *, maxsize: int | None, clear_for_timing: bool
) -> Callable[[Callable[Arguments, Value]], Callable[Arguments, Value]]:
    """Return a decorator that caches a function as `functools.lru_cache` does.

    Set `clear_for_timing` to True if the function does work of the numerical method, such as
    computing weights or an operator. Set it to False if the function works on the problem's
    formulas or derives the source, because `--timing` does not count that work.
    """

    def decorate(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
        cached_function = lru_cache(maxsize=maxsize)(function)
        if clear_for_timing:
            _clear_functions.append(cached_function.cache_clear)
        return cast("Callable[Arguments, Value]", cached_function)

    return decorate


def hashed_once(cls: type[Value]) -> type[Value]:
    """Make each instance of a frozen dataclass keep its hash, which is slow for nested fields.

    The hash is not pickled, because the hash of a text differs from one process to another.
    """
    hash_of_fields: Callable[[Any], int] = cls.__hash__

    def kept_hash(self: Any) -> int:
        value: int | None = self.__dict__.get("_hash")
        if value is None:
            value = self.__dict__["_hash"] = hash_of_fields(self)
        return value

    def state_without_hash(self: Any) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_hash"}

    for name, method in (("__hash__", kept_hash), ("__getstate__", state_without_hash)):
        setattr(cls, name, method)
    return cls


def clear_caches_for_timing() -> None:
    """Clear every cache that holds work of a numerical method."""
    for clear in _clear_functions:
        clear()
