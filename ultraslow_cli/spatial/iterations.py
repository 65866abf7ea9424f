"""The preconditioned conjugate gradient method and GMRES, for a matrix that is given by products.

Both use the preconditioned residual as their estimate of the error.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.spatial.operators import fits_single_precision

_MAX_ITERATIONS = 1200
SINGLE_PRECISION_ACCURACY = 1e-4
"""The relative accuracy that CG can reach with products in single precision. It includes a margin
for the condition number of the matrix of a time step.
"""
_GMRES_RESTART = 60
"""The number of iterations in one cycle of restarted GMRES."""
_GMRES_CYCLE_TOLERANCE = 1e-6
"""The factor by which one cycle of GMRES tries to reduce the residual."""


class IndefiniteError(SolveError):
    """The conjugate gradient method found that its matrix is not positive definite."""

    def __init__(self) -> None:
        super().__init__("the matrix of a step is not positive definite")


class ShiftedSystem(NamedTuple):
    """The matrix A + shift, with a preconditioner."""

    apply: Callable[[Array], Array]
    """`apply` returns the product of A with a vector."""
    shift: Array | float
    precondition: Callable[[Array], Array]
    allows_single_precision: bool
    """Whether `apply` is faster for a vector in single precision, and then still accurate."""
    preconditioner_error: float = 1.0
    """Adding the preconditioned residual to x multiplies the error of x by at most this number.

    It is 1 if no bound is known.
    """


class Tolerances(NamedTuple):
    """Two limits for the Euclidean norm of the error. It is enough to meet one of them."""

    relative: float
    absolute: float


def conjugate_gradients(
    system: ShiftedSystem,
    rhs: Array,
    tolerances: Tolerances,
    weighted: Callable[[Array], Array] = np.asarray,
    max_iterations: int | None = None,
) -> Array:
    """Solve a system that is symmetric and positive definite in the product u · weighted(v)."""
    direction, iterations = system.precondition(rhs), max_iterations or _MAX_ITERATIONS
    error_norm = math.sqrt(direction @ direction)
    goal = max(tolerances.relative * error_norm, tolerances.absolute)
    if system.preconditioner_error * error_norm <= goal:
        return direction
    x, residual = np.zeros_like(rhs), rhs.copy()
    energy = weighted(residual) @ direction
    for _ in range(iterations):
        # If only a few more digits are needed, a product in single precision is sufficient.
        use_single = (
            system.allows_single_precision
            and SINGLE_PRECISION_ACCURACY * error_norm < goal
            and fits_single_precision(error_norm)
        )
        product = system.shift * direction
        product += system.apply(np.asarray(direction, np.float32) if use_single else direction)
        if not (curvature := direction @ weighted(product)) > 0:
            raise IndefiniteError
        residual -= np.multiply(product, energy / curvature, out=product)
        x += np.multiply(direction, energy / curvature, out=product)
        error = system.precondition(residual)
        error_norm = math.sqrt(error @ error)
        goal = max(tolerances.relative * math.sqrt(x @ x), tolerances.absolute)
        if system.preconditioner_error * error_norm <= goal:
            x += error
            return x
        previous_energy, energy = energy, weighted(residual) @ error
        direction *= energy / previous_energy
        direction += error
    raise SolveError(f"conjugate gradients did not converge in {iterations} iterations")


def gmres(system: ShiftedSystem, rhs: Array, tolerances: Tolerances, round_off: float) -> Array:
    """Solve any regular system by restarted GMRES.

    If the error stops decreasing below the fraction `round_off` of the solution, it counts as the
    rounding error of the products, and the iteration ends.
    """
    from scipy.sparse import linalg

    apply, shift, precondition, *_ = system

    def product(v: Array) -> Array:
        return precondition(apply(v) + shift * v)

    matrix = linalg.LinearOperator((len(rhs),) * 2, product, dtype=float)
    x, error, previous_norm = np.zeros_like(rhs), precondition(rhs), math.inf
    goal = max(tolerances.relative * float(np.linalg.norm(error)), tolerances.absolute)
    for _ in range(max(1, _MAX_ITERATIONS // _GMRES_RESTART)):
        error_norm = float(np.linalg.norm(error))
        if error_norm <= goal or previous_norm / 2 < error_norm < round_off * np.linalg.norm(x):
            return np.asarray(x + error)
        # The preconditioner may work in single precision, and is then linear only to that
        # accuracy. One cycle therefore does not try to gain more digits than that.
        correction, unfinished = linalg.gmres(
            matrix, error, rtol=_GMRES_CYCLE_TOLERANCE, atol=goal, restart=_GMRES_RESTART, maxiter=1
        )
        x += correction
        if not unfinished and goal >= _GMRES_CYCLE_TOLERANCE * error_norm:
            return x
        error, previous_norm = precondition(rhs - apply(x) - shift * x), error_norm
    raise SolveError(f"GMRES did not converge in {_MAX_ITERATIONS} iterations")
