"""Solution of linear systems (A + shift) x = b by elimination, preconditioned CG or GMRES."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.spatial.banded import Banded
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.iterations import ShiftedSystem, Tolerances, conjugate_gradients, gmres
from ultraslow_cli.spatial.mass import Mass, WithMass
from ultraslow_cli.spatial.operators import Operator
from ultraslow_cli.spatial.preconditioners import Preconditioner
from ultraslow_cli.spatial.sine_basis import SineBasis, sine_basis_for

DENSE_SIZE = 256
"""Up to this many unknowns, an operator is cheap to form and diagonalise as a dense matrix."""
TOLERANCE = 1e-13
"""The default limit for the error of a solve, relative to the norm of its solution."""
_NEARLY_SYMMETRIC_ITERATIONS = 20
_MAX_ELIMINATION_ERROR = 1e-3
"""Elimination is used if the bound on its relative error is below this."""
_MAX_REFINEMENTS = 6
_NEAR_ROUND_OFF = 1e-10
"""If the preconditioned residual stops decreasing below this fraction of the solution, GMRES treats
it as the round-off error of the products and stops.
"""


@dataclass(frozen=True, eq=False)
class LinearSolver:
    """A solver of the systems (A + shift) x = b, for the matrix A = operator + diagonal.

    A `shift` is a number, or an array that holds the entries of a diagonal matrix.
    """

    grid: Grid
    operator: Operator
    preconditioner: Preconditioner
    lowest: float
    """An estimate of the smallest eigenvalue of `operator`, within a factor of two."""
    highest: float
    """An estimate of the largest eigenvalue of `operator`."""
    diagonal: Array | float | None = None
    base: float = 0.0
    """The size of the low eigenvalues if there is no Dirichlet side, where `lowest` may be 0."""
    mass: Mass | None = None
    """The mass matrix B, if `operator` is B^-1 times a matrix with which B does not commute."""

    def weighted(self, u: Array) -> Array:
        """Return G u, where G is the matrix of the inner product u·Gv of grid functions.

        G holds the weights of the trapezoid rule, times `mass` if there is one. If G is the
        identity, no copy is made.
        """
        return self.grid.weighted(self.mass.apply(u) if self.mass else u)

    def energy(self, u: Array) -> Array:
        """Return G A u, where G is the matrix of the inner product (see `weighted`)."""
        if not (self.mass and isinstance(self.operator, WithMass)):
            return self.weighted(self.apply(u))
        product = self.operator.stiffness.apply(u)
        if self.diagonal is not None:
            product += self.mass.apply(self.diagonal * u)
        return self.grid.weighted(product)

    def definite(self) -> tuple["LinearSolver", float]:
        """Return the solver for A + μ and the number μ, which keeps A + μ far from singular.

        μ is 0 if there is a Dirichlet side.
        """
        if self.base <= self.lowest:
            return self, 0.0
        return replace(self, diagonal=self._plus_diagonal(self.base)), self.base

    @property
    def has_constant_eigenvector(self) -> bool:
        return self.grid.has_constant_mode and not np.ndim(self._plus_diagonal(0.0))

    @cached_property
    def eigenpairs(self) -> tuple[Array, Array, Array]:
        """The eigenvalues, the eigenvectors V as columns, and G V, for a symmetric A.

        The vectors are orthonormal in the inner product of `weighted`. Use this on small grids.
        """
        if not (self.mass or self.grid.conditions):
            eigenvalues, vectors = np.linalg.eigh(self.dense())
            return eigenvalues, vectors, vectors
        if self.mass:
            from scipy.linalg import eigh

            gram = np.column_stack([self.weighted(column) for column in np.eye(self.grid.size)])
            eigenvalues, vectors = eigh(gram @ self.dense(), gram)
        else:  # G is diagonal, and G^(1/2) A G^(-1/2) is a symmetric matrix.
            weights = self.weighted(np.ones(self.grid.size))
            gram, roots = np.diag(weights), np.sqrt(weights)[:, None]
            eigenvalues, vectors = np.linalg.eigh(roots * self.dense() / roots.T)
            vectors /= roots
        if self.has_constant_eigenvector:  # With this pair exact, the mean is conserved.
            constant = np.full(self.grid.size, 1 / math.sqrt(gram.sum()))
            vectors -= np.outer(constant, constant @ gram @ vectors)
            eigenvalues[0], vectors[:, 0] = self._plus_diagonal(0.0), constant
        return eigenvalues, vectors, gram @ vectors

    def apply(self, u: Array) -> Array:
        product = self.operator.apply(u)
        if self.diagonal is not None:
            product += self.diagonal * u
        return product

    def dense(self) -> Array:
        return np.asarray(
            self.operator.dense(self.grid.size)
            + np.diag(self._plus_diagonal(np.zeros(self.grid.size)))
        )

    def solve(
        self,
        shift: Array | float,
        rhs: Array,
        tolerance: float = TOLERANCE,
        enough: float = 0.0,
        *,
        definite: bool = True,
    ) -> Array:
        """Return the solution x of (A + shift) x = rhs.

        The iteration stops when the Euclidean norm of the error is below `tolerance` times that of
        x, or below the absolute tolerance `enough`. The preconditioned residual serves as the
        estimate of the error.

        A tridiagonal matrix that is known to be far from singular is solved by elimination. Any
        other symmetric matrix is solved by CG, which raises `IndefiniteError` if it finds that the
        matrix is not positive definite. Pass `definite=False` to allow eigenvalues of either sign.
        GMRES is used then, and for the other nonsymmetric matrices.
        """
        if (x := self._by_elimination(shift, rhs, tolerance, enough)) is not None:
            return x
        shift = self._plus_diagonal(shift)
        if not (inverse_error := self.preconditioner.relative_error(shift)):
            return self.preconditioner.inverse(shift)(rhs)
        scale = float(np.abs(rhs).max())
        if scale == 0:
            return np.zeros_like(rhs)
        if not math.isfinite(scale):
            raise SolveError("the solution overflowed")
        if not np.ndim(shift) and shift >= 0 and (basis := self._sine_basis):
            return scale * basis.solve(
                float(shift), rhs / scale, Tolerances(tolerance, enough / scale)
            )
        inverse, factor = self.preconditioner.inverse(shift), self._tolerance_factor(shift)
        allows_single = len(self.grid.shape) > 1
        system = ShiftedSystem(self.operator.apply, shift, inverse, allows_single, inverse_error)
        arguments = system, rhs / scale, Tolerances(factor * tolerance, factor * enough / scale)
        is_symmetric = self.operator.symmetric and definite
        if not is_symmetric:
            x = gmres(*arguments, factor * _NEAR_ROUND_OFF)
        elif self.mass and np.ndim(shift):
            # With the mass matrix, a variable shift leaves the matrix only nearly symmetric. CG is
            # cheaper than GMRES, and its result is right if it converges.
            try:
                x = conjugate_gradients(
                    *arguments, self.grid.weighted, _NEARLY_SYMMETRIC_ITERATIONS
                )
            except SolveError:
                x = gmres(*arguments, factor * _NEAR_ROUND_OFF)
        else:
            x = conjugate_gradients(*arguments, self.weighted)
        x = scale * x
        if self.grid.has_constant_mode and is_symmetric and not np.ndim(shift) and shift > 0:
            # The mean of x is known. With it, time steps conserve the mean up to round-off.
            weights = self.grid.weighted(np.ones_like(x))
            x += weights @ (rhs / shift - x) / weights.sum()
        return x

    def solve_each(
        self, shift: float, right_hand_sides: list[Array], tolerances: list[float]
    ) -> list[Array]:
        """Solve for several right-hand sides, each with its own tolerance.

        In 1D the FFT cannot use several threads, so the solves run in parallel threads instead.
        """
        solve, threads = partial(self.solve, shift), fft.get_workers()
        if threads == 1 or len(self.grid.shape) > 1:
            return list(map(solve, right_hand_sides, tolerances))
        with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
            return list(pool.map(solve, right_hand_sides, tolerances))

    def margin(self, shift: Array | float) -> float:
        """Return a lower bound for the eigenvalues of A + shift.

        Advection can move the eigenvalues of the operator close to zero, so 0 is used as the bound
        for a nonsymmetric operator.
        """
        shift = self._plus_diagonal(shift)
        least = shift.item(shift.argmin()) if isinstance(shift, np.ndarray) else shift
        return self._operator_bound + float(least)

    @cached_property
    def _operator_bound(self) -> float:
        return self.lowest / 2 if self.operator.symmetric else 0.0

    def is_positive(self, shift: Array | float) -> bool:
        """Return whether A + shift has no eigenvalue with a negative real part.

        If `margin` does not decide this, solve with a right-hand side of ones. The eigenvector of
        the lowest eigenvalue does not change sign, so it has a large component in that right-hand
        side. If its eigenvalue is negative, either CG meets a direction of negative curvature or
        the solution becomes negative.
        """
        if self.margin(shift) >= 0:
            return True
        try:
            x = self.solve(shift, np.ones(self.grid.size), 1e-6)
        except SolveError:
            return False
        return bool(np.isfinite(x).all() and x.min() > -0.5 * x.max())

    def _plus_diagonal(self, shift: Array | float) -> Array | float:
        return shift if self.diagonal is None else shift + self.diagonal

    @cached_property
    def _sine_basis(self) -> SineBasis | None:
        return sine_basis_for(self.operator)

    @cached_property
    def _banded(self) -> Banded | None:
        return Banded.of(self.grid, self.operator)

    def _by_elimination(
        self, shift: Array | float, rhs: Array, tolerance: float, enough: float
    ) -> Array | None:
        """Return the solution, or None if elimination cannot be used or is not accurate enough.

        Elimination has a relative error of up to eps/h². If that is too large, it is repeated for
        the residual, which `apply` computes more accurately.
        """
        if (banded := self._banded) is None:
            return None
        if not banded.rounding < _MAX_ELIMINATION_ERROR * (margin := self.margin(shift)):
            return None
        x, residual = None, rhs
        for _ in range(_MAX_REFINEMENTS):
            if (correction := banded.solve(self._plus_diagonal(shift), residual)) is None:
                break
            if not 0 < (length := math.sqrt(correction.dot(correction))) < math.inf:
                return None if correction.any() or x is None else x  # The squares are out of range.
            x = correction if x is None else x + correction
            error = banded.rounding / margin * length
            if error <= enough or error <= tolerance * math.sqrt(x.dot(x)):
                return x
            residual = rhs - self.apply(x) - shift * x
        return None

    def _tolerance_factor(self, shift: Array | float) -> float:
        """Return a factor ≤ 1 for the tolerances, for a shift that varies in space.

        The preconditioner replaces the shift by its mean. Where the shift is below its mean, the
        preconditioned residual can be as small as this factor times the error.
        """
        if not isinstance(shift, np.ndarray):
            return 1.0
        smallest, mean = max(float(shift.min()), 0), max(float(shift.sum()) / shift.size, 0)
        # Without a Dirichlet side, diffusion spreads the shift over the constant mode.
        lowest = max(self.lowest, min(self.base, mean) / 10)
        return (lowest + smallest) / (lowest + mean) if mean else 1.0
