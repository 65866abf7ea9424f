"""The choice of a preconditioner for which the number of iterations stays small on fine grids."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.differences import Differences
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.half_toeplitz import HalfToeplitz
from ultraslow_cli.spatial.line_preconditioner import LINE_SIZES, LinePreconditioner
from ultraslow_cli.spatial.mass import Mass
from ultraslow_cli.spatial.operators import Operator, Sum, without_factor
from ultraslow_cli.spatial.preconditioners import Preconditioner, ScaledSpectral, SparseLU, Spectral
from ultraslow_cli.spatial.spectrum import Inverse, Spectrum
from ultraslow_cli.spatial.toeplitz import Toeplitz

_STRONG_ADVECTION = 10
"""If advection exceeds diffusion by this factor in some mode, the spectral preconditioner is
poor.
"""
_MAX_LOG_SLOPE = 20
"""For -div(κ∇u), the preconditioner is scaled by κ only if the steepest slope of log κ, times the
length of the domain, is below this. Scaling by a κ with a jump makes the iterations grow with M.
"""
_HIGH_CONTRAST = 100
"""If max κ / min κ exceeds this, the unscaled spectral preconditioner needs too many iterations."""
_SAMPLING_MARGIN = 1.2
"""The factor by which a prediction allows for extremes that lie between its samples."""
_FRACTIONAL_MARGIN = 2.0
"""The margin for β < 2. It is larger because k^β only approximates the eigenvalues."""


class Coefficients(NamedTuple):
    """The coefficients of the operator in space on which the choice of a preconditioner depends."""

    beta: float
    diffusivity: Array
    """κ at each unknown, or a single number if it is constant in space. It must be positive."""
    divergence: bool
    """Whether the diffusion term is -div(κ∇u). Otherwise it is κ (-Δ)^(β/2) u."""
    velocity: Sequence[Array]
    """The components of the velocity at the unknowns. It is empty if there is no advection."""


def preconditioner_for(
    grid: Grid,
    stiffness: Operator,
    mass: Mass | None,
    spectrum: Spectrum,
    coefficients: Coefficients,
) -> Preconditioner:
    """Choose a preconditioner for the operator B^-1 A, where A is `stiffness` and B is `mass`.

    `spectrum` describes the eigenvalues of the same operator with κ = 1 and no advection.
    """
    kappa, can_factor = coefficients.diffusivity, allows_sparse_lu(grid)
    min_kappa, max_kappa = float(kappa.min()), float(kappa.max())
    if coefficients.velocity and can_factor:
        sparse_lu = _for_advection(grid, stiffness, mass, spectrum, coefficients)
        if sparse_lu is not None:
            return sparse_lu
    if not kappa.ndim:
        exact = isinstance(stiffness, Differences) and not coefficients.velocity
        spectral = Spectral(spectrum, min_kappa, exact=exact)
        matrix, factor = without_factor(stiffness)
        is_long_line = len(grid.shape) == 1 and grid.size in LINE_SIZES
        if is_long_line and isinstance(matrix, Toeplitz | HalfToeplitz):
            return LinePreconditioner(matrix, factor, mass, spectral)
        return spectral
    if not coefficients.divergence:
        return ScaledSpectral(spectrum, kappa, mass, symmetric=False)
    if _steepest_log_slope(grid, kappa) < _MAX_LOG_SLOPE:
        return ScaledSpectral(spectrum, kappa, mass, symmetric=True)
    if max_kappa > _HIGH_CONTRAST * min_kappa and isinstance(stiffness, Differences) and can_factor:
        return SparseLU(stiffness, mass, spectrum, min_kappa)
    return Spectral(spectrum, min_kappa)


def allows_sparse_lu(grid: Grid) -> bool:
    """Return whether the grid is 1D or 2D. In 3D, sparse LU factors need too much memory."""
    return len(grid.shape) in (1, 2)


def may_choose_sparse_lu(grid: Grid, sample_grid: Grid, coefficients: Coefficients) -> bool:
    """Predict whether `preconditioner_for` chooses `SparseLU`, without building the operator.

    The `coefficients` are given on `sample_grid`, which may be coarser than `grid`. Close to a
    threshold the answer is True.
    """
    min_kappa, max_kappa = (
        float(coefficients.diffusivity.min()),
        float(coefficients.diffusivity.max()),
    )
    if coefficients.velocity:
        # In the mode with wave number k, advection is |b| k and diffusion is about κ k^β. Their
        # ratio is largest at the lowest or at the highest wave number.
        lowest = math.pi * math.hypot(*(1 / (end - start) for start, end in grid.domain))
        if grid.conditions:  # The lowest mode may be a quarter of a wave along the longest axis.
            lowest = math.pi / 2 / max(end - start for start, end in grid.domain)
        highest = 2 * math.sqrt(len(grid.shape)) / grid.step
        speed = max(float(np.abs(component).max()) for component in coefficients.velocity)
        ratio = speed / min_kappa * max(k ** (1 - coefficients.beta) for k in (lowest, highest))
        margin = _SAMPLING_MARGIN if coefficients.beta == 2 else _FRACTIONAL_MARGIN
        if margin * ratio > _STRONG_ADVECTION:
            return True
    return (
        coefficients.divergence
        and _SAMPLING_MARGIN * max_kappa > _HIGH_CONTRAST * min_kappa
        and _SAMPLING_MARGIN * _steepest_log_slope(sample_grid, coefficients.diffusivity)
        >= _MAX_LOG_SLOPE
    )


def _steepest_log_slope(grid: Grid, kappa: Array) -> float:
    """Return the largest slope of log κ along an axis, times the length of the first axis."""
    logs = np.log(kappa).reshape(grid.shape)
    steepest = max(np.abs(np.diff(logs, axis=k)).max(initial=0) for k in range(logs.ndim))
    return float(steepest * grid.cells)


def _for_advection(
    grid: Grid,
    stiffness: Operator,
    mass: Mass | None,
    spectrum: Spectrum,
    coefficients: Coefficients,
) -> SparseLU | None:
    """Return a sparse LU preconditioner if the advection is strong, and otherwise None.

    A fractional operator is not sparse, so classical diffusion replaces it in the factored matrix.
    The classical diffusivity is chosen so that both operators have the same eigenvalue for one sine
    mode. This is the highest mode in which advection still exceeds diffusion. The mismatch in the
    other modes is corrected in the sine basis.
    """
    kappa = float(coefficients.diffusivity.min())
    speed = max(float(np.abs(b).max()) for b in coefficients.velocity)
    if isinstance(stiffness, Differences):
        is_strong = speed > _STRONG_ADVECTION * kappa * math.sqrt(spectrum.base)
        return SparseLU(stiffness, mass, spectrum, kappa) if is_strong else None
    laplacian = Spectrum(grid, mass.weight if mass else 0.0).eigenvalues
    diffusion, advection = kappa * spectrum.eigenvalues, speed * np.sqrt(laplacian)
    if not (advection > _STRONG_ADVECTION * diffusion).any():
        return None
    crossover = np.where(advection > diffusion, laplacian, 0).argmax()
    strength = float(spectrum.eigenvalues.flat[crossover] / laplacian.flat[crossover])
    if mass:
        classical = strength * mass.laplacian()
    else:
        classical = Differences.diffusion(grid, [strength] * len(grid.shape))
    assert isinstance(stiffness, Sum)  # Its second term is the advection.

    def correction(shift: float) -> Inverse:
        ratio = (diffusion + advection + shift) / (kappa * strength * laplacian + advection + shift)
        return Spectrum(grid, eigenvalues=ratio).inverse(1.0, 0.0, precise=True)

    approximation = coefficients.diffusivity * classical + stiffness.second
    return SparseLU(approximation, mass, spectrum, kappa, correction)
