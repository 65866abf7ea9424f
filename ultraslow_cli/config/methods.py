"""The schemes and the stencil that a config names, checked against its other keys."""

import math
from typing import Any

import numpy as np

from ultraslow_cli.config.faults import Faults
from ultraslow_cli.config.schema import Config
from ultraslow_cli.errors import InputError
from ultraslow_cli.names import lookup, suggestion
from ultraslow_cli.solvers.krylov import Diagonal
from ultraslow_cli.solvers.march import System, march
from ultraslow_cli.spatial.stencil import Stencil
from ultraslow_cli.studies.methods import BUILT_IN, Catalogue, describe
from ultraslow_cli.temporal.history import Derivative
from ultraslow_cli.temporal.l12 import L12, L12AsPublished
from ultraslow_cli.temporal.mesh import Clock, Mesh
from ultraslow_cli.temporal.scheme import TimeScheme


def _named(name: str, known: dict[str, Any]) -> Any:
    if (found := lookup(name, known)) is None:
        mend = f"{suggestion(name, known)} (your own needs --plugin)"
        raise InputError(f"`{name[:60]}` is unknown; {mend}")
    return known[found]


def schemes_of(config: Config, catalogue: Catalogue, faults: Faults) -> list[TimeScheme]:
    schemes: list[TimeScheme] = []
    for name in config.scheme:
        with faults.at("scheme"):
            scheme: TimeScheme = _named(name, catalogue.schemes)
            if scheme in schemes:
                raise InputError(f"`{name}` is listed twice; remove one")
            if scheme not in BUILT_IN:
                _try_out(scheme, config)
            schemes.append(scheme)
    return schemes


def _try_out(scheme: TimeScheme, config: Config) -> None:
    """Holds a plug-in to what it declares."""
    try:
        sound = all(
            0 < scheme.sigma(a) <= 1 and 0 < scheme.order(a) < math.inf for a in config.alpha
        )
    except Exception as error:  # a plug-in may raise anything
        raise InputError(
            f"`order(alpha)` or `sigma(alpha)` of `{scheme.name}` failed: {describe(error)}"
        ) from None
    if not sound:
        raise InputError(f"`{scheme.name}` must have a positive order and 0 < sigma ≤ 1")
    if scheme.reach is None and config.history == "fast":
        raise InputError(
            f"`{scheme.name}` declares no `reach`, which `history: fast` needs; use `auto`"
        )
    if scheme.reach is not None and config.history != "direct" and config.alpha:
        derivative = Derivative(scheme, config.alpha[0], Mesh(Clock(1, 2), 150, 1))
        direct, fast = _relaxed(derivative, fast=False), _relaxed(derivative, fast=True)
        if math.isfinite(direct) and not math.isclose(direct, fast, rel_tol=1e-9):
            raise InputError(
                f"the weights of `{scheme.name}` are no fixed combination of the moments within "
                "its `reach`, so the fast history would be wrong; remove `reach` from the plug-in"
            )


def _relaxed(derivative: Derivative, *, fast: bool) -> float:
    """The end of D^α u + u = 1 from zero; NaN if the scheme fails, which its solves will tell."""
    system = System(Diagonal(np.ones(1)), np.zeros(1), lambda s: np.ones((len(s), 1)))
    try:
        with np.errstate(all="ignore"):
            *_, (_, levels) = march(system, derivative, fast=fast)
    except Exception:
        return math.nan
    return float(levels[-1, 0])


def with_first_step(
    config: Config, schemes: list[TimeScheme], clock: Clock | None, steps: list[int], faults: Faults
) -> list[TimeScheme]:
    if config.first_step != "published":
        return schemes
    with faults.at("first_step"):
        if (L12() not in schemes and faults.clear("scheme")) or config.grids.mesh != "uniform":
            raise InputError(
                "`published` is for `scheme: l1-2` on the uniform mesh; set it to `l1`"
            )
        if clock and steps and clock.logarithmic and Mesh(clock, min(steps)).tau >= clock.start:
            raise InputError(
                f"`published` uses the node t0 - τ, so τ must be below {clock.start:g}; refine τ"
            )
    return [L12AsPublished() if scheme == L12() else scheme for scheme in schemes]


def stencil_of(config: Config, catalogue: Catalogue, faults: Faults) -> Stencil | None:
    name = config.space or ("wsgd" if config.dimension == 1 else "centered")
    with faults.at("space"):
        stencil: Stencil = _named(name, catalogue.stencils)
        if config.dimension and config.dimension not in stencil.dimensions:
            raise InputError(f"`{name}` does not work in {config.dimension}D; use `centered`")
        if low := [f"{beta:g}" for beta in config.beta if beta <= stencil.beta_above]:
            limit = f"`{stencil.name}` needs {stencil.beta_above:g} < β ≤ 2"
            faults.add(
                "beta", f"{', '.join(low[:5])} is out of range: {limit}; set `space: centered`"
            )
        return stencil
    return None
