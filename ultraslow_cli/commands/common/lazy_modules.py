"""The parts of NumPy that are loaded only when they are used, which shortens every run.

SciPy imports all submodules of NumPy, although it needs neither of the two that are named here.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader
from types import ModuleType

_LAZY_MODULES = ("numpy.f2py", "numpy.testing")


class _LazyFinder:
    """A finder for Python's import system, which gives those modules a `LazyLoader`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, _: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _LAZY_MODULES else None
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
        return spec


def postpone_unused_modules() -> None:
    """Change the import system of the whole process. A library must not call this."""
    sys.meta_path.insert(0, _LazyFinder())
