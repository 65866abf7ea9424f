"""The schemes and the stencil that a config names, checked against its other keys."""

import math
from collections.abc import Container
from contextlib import suppress
from typing import Any

import numpy as np

from ultraslow_cli.config.cases import Cases
from ultraslow_cli.config.faults import Faults
from ultraslow_cli.config.schema import Config
from ultraslow_cli.errors import InputError, SolveError
from ultraslow_cli.formulas.expression import ZERO
from ultraslow_cli.names import lookup, suggestion
from ultraslow_cli.solvers.march import System, march
from ultraslow_cli.solvers.steps import diagonal_steps
from ultraslow_cli.spatial.stencil import Stencil
from ultraslow_cli.studies.methods import BUILT_IN, Catalogue, describe, reason
from ultraslow_cli.studies.solver import Solver
from ultraslow_cli.studies.study import Solve
from ultraslow_cli.temporal.derivative import Derivative
from ultraslow_cli.temporal.kernel import Kernel
from ultraslow_cli.temporal.l12 import L12, L12AsPublished
from ultraslow_cli.temporal.mesh import Clock, Mesh
from ultraslow_cli.temporal.scheme import TimeScheme


def _named(name: str, known: dict[str, Any], earlier: Container[str]) -> Any:
    if (found := lookup(name, known)) is None:
        fix = f"{suggestion(name, known)} (your own needs --plugin)"
        raise InputError(f"`{name[:60]}` is unknown; {fix}")
    if found in earlier:
        raise InputError(f"`{name}` is listed twice; remove one")
    return known[found]


def schemes_of(
    config: Config, cases: Cases, catalogue: Catalogue, faults: Faults
) -> dict[str, TimeScheme | Solver]:
    schemes: dict[str, TimeScheme | Solver] = {}
    for name in config.scheme:
        with faults.at("scheme"):
            scheme: TimeScheme | Solver = _named(name, catalogue.schemes, schemes)
            if isinstance(scheme, Solver):
                _require_whole_errors(scheme, cases, faults)
            elif scheme not in BUILT_IN:
                _try_out(scheme, config, cases.values["history"])
            schemes[scheme.name] = scheme
    if config.first_step == "published":
        if (L12.name not in schemes and faults.clear("scheme")) or cases.values["mesh"] != [
            "uniform"
        ]:
            faults.add(
                "first_step",
                "`published` is for `scheme: l1-2` on the uniform mesh; set it to `l1`",
            )
        elif L12.name in schemes:
            schemes[L12.name] = L12AsPublished()
    return schemes


def _require_whole_errors(solver: Solver, cases: Cases, faults: Faults) -> None:
    if cases.values["part"] != ["total"]:
        faults.add_once(
            "error.part",
            f"the parts of an error need the discrete operator, and `{solver.name}` is a solver "
            "that keeps its own; use `against: refined` or `fine` to leave out the fixed step",
        )


def _check_solver(solve: Solve, faults: Faults) -> bool:
    with faults.once_at("scheme"):
        try:
            sound = all(0 < x < math.inf for x in (solve.order_in_time, solve.order_in_space))
        except Exception as error:  # a plug-in may raise anything
            raise InputError(
                f"the orders of `{solve.scheme.name}` failed: {describe(error)}"
            ) from None
        if not sound:
            raise InputError(
                f"`{solve.scheme.name}` must have a positive `order` and `space_order`"
            )
        return True
    return False


def _try_out(scheme: TimeScheme, config: Config, histories: list[str]) -> None:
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
    if scheme.reach is None and "fast" in histories:
        raise InputError(
            f"`{scheme.name}` declares no `reach`, which `history: fast` needs; use `auto`"
        )
    if scheme.reach is not None and histories != ["direct"]:
        derivative = Derivative(
            scheme, Kernel.of_order([*config.alpha, 0.5][0]), Mesh(Clock(1, 2), 150, 1)
        )
        direct, fast = _relaxed(derivative, fast=False), _relaxed(derivative, fast=True)
        if math.isfinite(direct) and not math.isclose(direct, fast, rel_tol=1e-9):
            raise InputError(
                f"the weights of `{scheme.name}` are no fixed combination of the moments within "
                "its `reach`, so the fast history would be wrong; remove `reach` from the plug-in"
            )


def _relaxed(derivative: Derivative, *, fast: bool) -> float:
    """The end of D^α u + u = 1 from zero; NaN if the scheme fails, which its solves will tell."""
    system = System(diagonal_steps(np.ones(1)), np.zeros(1), lambda at: np.ones((len(at.steps), 1)))
    try:
        with np.errstate(all="ignore"):
            *_, (_, levels) = march(system, derivative, fast=fast)
    except Exception:
        return math.nan
    return float(levels[-1, 0])


def check_scheme(coarsest: Solve, faults: Faults) -> bool:
    """Whether the scheme takes the problem's terms."""
    if coarsest.has_own_solver:
        return _check_solver(coarsest, faults)
    scheme, derivative, clock = coarsest.scheme, coarsest.derivative, coarsest.mesh.clock
    if not derivative.kernel.is_single:
        try:
            if not (0 < derivative.sigma <= 1 and 0 < coarsest.order_in_time < math.inf):
                raise SolveError("it must have a positive order and 0 < sigma ≤ 1 for each order")
            coarsest.with_steps(max(coarsest.steps, 4)).derivative.weights(range(1, 5))
        except Exception as error:  # a plug-in may raise anything
            published = " with `first_step: published`" * isinstance(scheme, L12AsPublished)
            message = f"`{scheme.name}`{published} cannot take `problem.terms`: {reason(error)}"
            faults.add_once("scheme", message)
            return False
    if (
        isinstance(scheme, L12AsPublished)
        and clock.logarithmic
        and coarsest.mesh.tau >= clock.start
    ):
        faults.add_once(
            "first_step",
            f"`published` uses the node t0 - τ, so τ must be below {clock.start:g}; refine τ",
        )
    return True


def check_stencil(solve: Solve, faults: Faults) -> bool:
    """Whether the stencil takes the problem's boundary values and form."""
    problem, stencil = solve.problem, solve.stencil
    needs = ["boundary values"] * (problem.boundary != ZERO)
    needs += ["`form: divergence`"] * problem.transport.divergence
    with suppress(Exception):  # a plug-in that fails is reported with its solves
        if (
            needs
            and not solve.has_own_solver
            and not stencil.is_classical(1 if problem.transport.riesz else len(problem.domain))
        ):
            faults.add_once(
                "space",
                f"`{stencil.name}` reaches beyond the nearest neighbours, so it cannot take "
                f"{needs[0]}; use `centered`",
            )
            return False
    return True


def stencils_of(
    config: Config, cases: Cases, catalogue: Catalogue, faults: Faults
) -> dict[str, Stencil]:
    stencils: dict[str, Stencil] = {}
    unused = all(isinstance(catalogue.schemes.get(name), Solver) for name in cases.values["scheme"])
    for given in cases.values["space"] if config.dimension != 0 else ():
        name = given or ("wsgd" if config.dimension == 1 and not unused else "centered")
        with faults.at("space"):
            stencil: Stencil = _named(name, catalogue.stencils, stencils)
            along_axes = config.problem.operator == "riesz"
            dimension = 1 if along_axes else config.dimension
            if dimension and dimension not in stencil.dimensions:
                raise InputError(f"`{name}` does not work in {dimension}D; use `centered`")
            if low := [f"{beta:g}" for beta in config.beta if beta <= stencil.beta_above]:
                limit = f"`{stencil.name}` needs {stencil.beta_above:g} < β ≤ 2"
                faults.add(
                    "beta", f"{', '.join(low[:5])} is out of range: {limit}; set `space: centered`"
                )
            stencils[stencil.name] = stencil
    return stencils
