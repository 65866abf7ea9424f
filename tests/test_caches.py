"""Every cache in the layers that compute states whether `--timing` clears it."""

import ast
import tomllib

import pytest
from support import ROOT

from ultraslow_cli.caches import cached, clear_caches_for_timing

PACKAGE = ROOT / "ultraslow_cli"
FUNCTOOLS_CACHES = {"cache", "lru_cache"}


def modules_below_config():
    """Return the modules of the package, except those in `config` and the layers above it."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    contracts = settings["tool"]["importlinter"]["contracts"]
    layers = next(contract["layers"] for contract in contracts if contract["type"] == "layers")
    exempt = {*layers[: layers.index("config") + 1], "caches"}
    return [
        path
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0].removesuffix(".py") not in exempt
    ]


def uses_functools_cache(source):
    for node in ast.walk(ast.parse(source)):
        is_import = isinstance(node, ast.ImportFrom) and node.module == "functools"
        if is_import and FUNCTOOLS_CACHES & {alias.name for alias in node.names}:
            return True
        is_attribute = isinstance(node, ast.Attribute) and ast.unparse(node.value) == "functools"
        if is_attribute and node.attr in FUNCTOOLS_CACHES:
            return True
    return False


def test_no_module_below_config_uses_a_functools_cache():
    modules = modules_below_config()
    assert any(path.name == "timing.py" for path in modules)
    offenders = [path for path in modules if uses_functools_cache(path.read_text(encoding="utf-8"))]
    assert offenders == [], "use `ultraslow_cli.caches.cached` in these modules"


@pytest.mark.parametrize(
    "source",
    [
        "from functools import partial, lru_cache",
        "from functools import cache as remember",
        "import functools\nf = functools.cache(abs)",
    ],
)
def test_the_search_finds_a_functools_cache(source):
    assert uses_functools_cache(source)


@pytest.mark.parametrize(("clear_for_timing", "expected_calls"), [(True, 2), (False, 1)])
def test_timing_clears_only_the_caches_that_ask_for_it(clear_for_timing, expected_calls):
    calls = []
    function = cached(maxsize=4, clear_for_timing=clear_for_timing)(calls.append)
    function(1)
    function(1)
    clear_caches_for_timing()
    function(1)
    assert len(calls) == expected_calls
