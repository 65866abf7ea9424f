"""The schemes, stencils and solvers that a config can name: built in, or from a plug-in file."""

import hashlib
import inspect
import linecache
import sys
import traceback
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType

from ultraslow_cli.errors import InputError, UltraslowError
from ultraslow_cli.method import Method
from ultraslow_cli.names import fold
from ultraslow_cli.spatial.centered import Centered
from ultraslow_cli.spatial.compact import Compact
from ultraslow_cli.spatial.fem import FiniteElements
from ultraslow_cli.spatial.stencil import Stencil
from ultraslow_cli.spatial.wsgd import ShiftedGrunwald
from ultraslow_cli.studies.output_redirection import output_to_standard_error
from ultraslow_cli.studies.solver import Solver
from ultraslow_cli.temporal.scheme import TimeScheme
from ultraslow_cli.temporal.schemes.cq_bdf1 import CqBdf1
from ultraslow_cli.temporal.schemes.cq_bdf2 import CqBdf2, CqBdf2Uncorrected
from ultraslow_cli.temporal.schemes.l1 import L1
from ultraslow_cli.temporal.schemes.l2 import L2
from ultraslow_cli.temporal.schemes.l12 import L12, L12AsPublished
from ultraslow_cli.temporal.schemes.l21sigma import L21Sigma
from ultraslow_cli.temporal.schemes.predictor_corrector import PredictorCorrector
from ultraslow_cli.temporal.schemes.product_rectangle import ProductRectangle
from ultraslow_cli.temporal.schemes.product_trapezoid import ProductTrapezoid

BUILT_IN: tuple[Method, ...] = (
    L21Sigma(),
    L12(),
    L1(),
    L2(),
    CqBdf1(),
    CqBdf2(),
    ProductRectangle(),
    ProductTrapezoid(),
    PredictorCorrector(),
    ShiftedGrunwald(),
    Centered(),
    Compact(),
    FiniteElements(),
)
FIRST_STEP_VARIANTS: dict[str, TimeScheme] = {
    "published": L12AsPublished(),
    "uncorrected": CqBdf2Uncorrected(),
}
"""For each value of `first_step`, the variant that replaces the built-in scheme of its name."""
RESERVED_NAMES = ("l2-1sigma", "l1-2", "l1", "wsgd", "centered")
"""The method names that a plug-in cannot take, because defaults and suggested fixes use them.

Do not add to these names. A plug-in may take the name of any other built-in method, so that a new
built-in method never changes what an existing plug-in does.
"""


@dataclass(frozen=True)
class Plugin:
    """The name and the source code of a plug-in file.

    The code is stored as text, so that it can be sent to workers that cannot read the file.
    """

    file: str
    source: str = field(repr=False)

    @classmethod
    def read(cls, path: Path) -> "Plugin":
        try:
            return cls(path.name, decode_source(path.read_bytes()))
        except (OSError, SyntaxError, UnicodeError) as error:
            reason = error.strerror if isinstance(error, OSError) else error
            raise InputError(f"{path}: the plug-in cannot be read: {reason}") from None

    @staticmethod
    def defining(method: Method) -> "Plugin":
        """Return the plug-in that defines the method's class."""
        plugin: Plugin = sys.modules[type(method).__module__].__plugin__
        return plugin

    @property
    def module_name(self) -> str:
        return f"ultraslow_plugin_{self.digest}"

    @property
    def digest(self) -> str:
        """Return a short hash of the source code."""
        return hashlib.sha256(self.source.encode()).hexdigest()[:16]

    def methods(self) -> list[Method]:
        """Return one instance of each scheme, stencil and solver class that has a `name`.

        The code of the plug-in runs only once in each process.
        """
        try:
            module = self._module()
            methods: list[Method] = [
                method_class()
                for _, method_class in inspect.getmembers(module, inspect.isclass)
                if issubclass(method_class, TimeScheme | Stencil | Solver)
                and method_class.__module__ == module.__name__
                and isinstance(vars(method_class).get("name"), str)
            ]
        except Exception as error:
            raise InputError(f"{self.file}: the plug-in failed: {describe(error)}") from None
        if not methods:
            raise InputError(
                f"{self.file}: defines no subclass of TimeScheme, Stencil or Solver with a `name`"
            )
        for method_class in map(type, methods):
            if method_class.__hash__ is None:  # A plain @dataclass removes the inherited hash.
                method_class.__hash__ = _hash_of_class
        return methods

    def _module(self) -> ModuleType:
        """Return the plug-in as a module, and run its code if this process has not done so yet."""
        name = self.module_name
        if name not in sys.modules:
            label = f"<plug-in {self.file}>"
            linecache.cache[label] = (len(self.source), None, self.source.splitlines(True), label)
            sys.modules[name] = module = ModuleType(name)
            vars(module)["__plugin__"] = self
            try:
                with output_to_standard_error():
                    exec(compile(self.source, label, "exec"), vars(module))
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]


def _hash_of_class(method: object) -> int:
    return hash(type(method))


def place_in_plugin(file: str, line: int | None) -> str:
    """Return a text such as " (plug-in mine.py, line 9)" for the end of a message.

    Return an empty string if the file is not a plug-in.
    """
    return f" ({file[1:-1]}, line {line})" if file.startswith("<plug-in") else ""


def describe(error: BaseException) -> str:
    """Return the type and the text of an unexpected exception in one line.

    If the exception passed through a plug-in, add the innermost line of the plug-in.
    """
    place = ""
    for frame in traceback.extract_tb(error.__traceback__):
        place = place_in_plugin(frame.filename, frame.lineno) or place
    return f"{type(error).__name__}: {error}{place}"


def reason(error: Exception) -> str:
    """Return the text that tells the user why an operation raised this exception."""
    return str(error) if isinstance(error, UltraslowError) else describe(error)


@dataclass(frozen=True)
class Catalogue:
    """The schemes, solvers and stencils that a config can choose, by their names."""

    schemes: dict[str, TimeScheme | Solver]
    stencils: dict[str, Stencil]

    @classmethod
    def of(cls, plugins: Iterable[Plugin] = ()) -> "Catalogue":
        """Return the catalogue of the built-in methods and of the methods in the plug-ins.

        A plug-in replaces the built-in method that has its name under the same config key.
        """
        methods = {(method.config_key, fold(method.name)): method for method in BUILT_IN}
        taken = set(map(fold, RESERVED_NAMES))
        for plugin in dict.fromkeys(plugins):
            for method in plugin.methods():
                if fold(method.name) in taken:
                    raise InputError(
                        f"{plugin.file}: the name `{method.name}` is taken; choose another"
                    )
                taken.add(fold(method.name))
                methods[method.config_key, fold(method.name)] = method
        return cls(
            {m.name: m for m in methods.values() if isinstance(m, TimeScheme | Solver)},
            {m.name: m for m in methods.values() if isinstance(m, Stencil)},
        )


def is_from_plugin(method: Method) -> bool:
    return hasattr(sys.modules.get(type(method).__module__), "__plugin__")


def built_in_namesake(method: Method) -> Method | None:
    """Return the built-in method that has the name of this plug-in method, if there is one."""
    if not is_from_plugin(method):
        return None
    return next((other for other in BUILT_IN if fold(other.name) == fold(method.name)), None)
