"""The discrete operator as a multilevel Toeplitz matrix that is never formed."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial

import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.stencil import Stencil

TOLERANCE = 1e-13
"""The error of a solve, relative to its solution."""
_MAX_ITERATIONS = 300
_LONGEST_SINE_MATRIX = 256
"""Up to this length a matrix product beats the fast sine transform of many lines."""


class Toeplitz:
    """A = diffusivity · h^-β · (w_|i-j|): products by FFT, solves by preconditioned CG."""

    def __init__(self, stencil: Stencil, beta: float, grid: Grid, diffusivity: float = 1.0) -> None:
        self.shape = grid.shape
        self.size = grid.size
        self._scale = diffusivity * grid.step**-beta
        # A sits in a circulant of twice this size along each axis.
        self._halves = tuple(fft.next_fast_len(n + 1, real=True) for n in self.shape)
        needed = tuple(k + 1 for k in self._halves)
        self._weights = np.array(stencil.weights(beta, needed), dtype=float)
        if self._weights.shape != needed or not np.isfinite(self._weights).all():
            raise SolveError(f"stencil {stencil.name} must give finite weights of shape {needed}")
        self._sums = stencil.partial_sums(beta, self._halves[0]) if len(needed) == 1 else None

    def apply(self, u: Array) -> Array:
        """A u. Each transform skips the lines that are padding."""
        *leading, last = (2 * k for k in self._halves)
        spectrum = fft.rfft(u.reshape(self.shape), last)
        for axis in reversed(range(len(leading))):
            spectrum = fft.fft(spectrum, leading[axis], axis, overwrite_x=True)
        spectrum *= self._symbol
        for axis, n in enumerate(self.shape[:-1]):
            spectrum = fft.ifft(spectrum, axis=axis, overwrite_x=True)
            spectrum = spectrum[(slice(None),) * axis + (slice(n),)]
        return np.ravel(fft.irfft(spectrum, last, overwrite_x=True)[..., : self.shape[-1]])

    def solve(self, shift: float, rhs: Array, tolerance: float = TOLERANCE) -> Array:
        """(A + shift)^-1 rhs. The preconditioned residual, close to the error, ends the loop."""
        x = np.zeros(self.size)
        scale = float(np.abs(rhs).max())
        if scale == 0:
            return x
        if not math.isfinite(scale):
            raise SolveError("the solution overflowed")
        residual = rhs / scale
        direction = self.precondition(shift, residual)
        energy = residual @ direction
        for _ in range(_MAX_ITERATIONS):
            image = self.apply(direction)
            image += shift * direction
            curvature = direction @ image
            if not curvature > 0:
                raise SolveError("the matrix of a step is not positive definite")
            x += energy / curvature * direction
            residual -= energy / curvature * image
            error = self.precondition(shift, residual)
            if error @ error <= tolerance**2 * (x @ x):
                return scale * x
            previous, energy = energy, residual @ error
            direction = error + energy / previous * direction
        raise SolveError(f"conjugate gradients did not converge in {_MAX_ITERATIONS} iterations")

    def solve_each(self, shift: float, sides: list[Array], tolerances: list[float]) -> list[Array]:
        """Several solves. A 1D transform cannot use the FFT's threads, so there the solves do."""
        solve, threads = partial(self.solve, shift), fft.get_workers()
        if threads == 1 or len(self.shape) > 1:
            return list(map(solve, sides, tolerances))
        with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
            return list(pool.map(solve, sides, tolerances))

    def precondition(self, shift: float, rhs: Array) -> Array:
        """(τ(A) + shift)^-1 rhs, where τ(A) is close to A and diagonal in the sine basis."""
        modes = self._sine_transform(rhs.reshape(self.shape))
        modes /= self.sine_spectrum + shift
        return np.ravel(self._sine_transform(modes))

    def dense(self) -> Array:
        """The matrix itself, for small grids."""
        index = np.indices(self.shape).reshape(len(self.shape), -1)
        return np.asarray(self._scale * self._weights[*abs(index[:, :, None] - index[:, None, :])])

    @cached_property
    def sine_spectrum(self) -> Array:
        """The eigenvalues of τ(A), which are within a small factor of those of A."""
        column = np.pad(self._weights[*map(slice, self.shape)], (0, 2))
        spectrum = fft.dctn(column, type=1)[(slice(1, -1),) * len(self.shape)]
        return np.asarray(self._scale * np.maximum(abs(spectrum), 1e-16 * abs(spectrum).max()))

    @property
    def largest_eigenvalue_bound(self) -> float:
        """A is a principal submatrix of the circulant, so its eigenvalues lie below this."""
        return float(self._symbol.max())

    @cached_property
    def _symbol(self) -> Array:
        """The circulant's eigenvalues, laid out like the output of a real FFT."""
        if self._sums is not None:
            return np.asarray(self._scale * _symbol_without_floor(self._weights, self._sums))
        symbol = self._scale * fft.dctn(self._weights, type=1)
        mirror = [(0, k - 1) for k in self._halves[:-1]]
        return np.asarray(np.pad(symbol, [*mirror, (0, 0)], mode="reflect"))

    @cached_property
    def _sine_matrices(self) -> list[Array] | None:
        if len(self.shape) == 1 or max(self.shape) > _LONGEST_SINE_MATRIX:
            return None
        return [fft.dst(np.eye(n), type=1, norm="ortho") for n in self.shape]

    def _sine_transform(self, values: Array) -> Array:
        if self._sine_matrices is None:
            return np.asarray(fft.dstn(values, type=1, norm="ortho"))
        for matrix in self._sine_matrices:  # each product moves the first axis to the end
            values = values.reshape(len(matrix), -1).T @ matrix
        return values.reshape(self.shape)


def _symbol_without_floor(weights: Array, sums: Array) -> Array:
    """The 1D circulant's eigenvalues, the small ones to full relative accuracy.

    Summed directly they carry an absolute error of eps, and the lowest is only h^β. But w is
    the second difference of weights g of order β - 2, so the symbol is 4 sin²(θ/2) times that
    of g, which is large where w's is small. Each frequency takes the more accurate form.
    """
    weights = np.append(weights[:-1], -sums[-1])  # A never uses this entry; rows now sum to zero
    g = np.append(np.cumsum(sums[::-1] / 2, dtype=np.longdouble)[::-1], 0).astype(float)
    difference = 4 * np.sin(np.linspace(0, np.pi / 2, len(g))) ** 2
    low = difference * np.linalg.norm(g) < np.linalg.norm(weights)
    return np.asarray(np.where(low, difference * fft.dct(g, type=1), fft.dct(weights, type=1)))
