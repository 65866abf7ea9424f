"""The discrete operator as a multilevel Toeplitz matrix that is never formed."""

from functools import cached_property

import numpy as np
from scipy import fft

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.operators import Operator, fits_single
from ultraslow_cli.spatial.stencil import Stencil


class Toeplitz(Operator):
    """A = h^-β · (w_|i-j|), with products by FFT."""

    def __init__(self, stencil: Stencil, beta: float, grid: Grid) -> None:
        self.shape = grid.shape
        self.size = grid.size
        self._scale = grid.step**-beta
        # A sits in a circulant of twice this size along each axis.
        self._halves = tuple(fft.next_fast_len(n + 1, real=True) for n in self.shape)
        needed = tuple(k + 1 for k in self._halves)
        self._weights = np.array(stencil.weights(beta, needed), dtype=float)
        if self._weights.shape != needed or not np.isfinite(self._weights).all():
            raise SolveError(f"stencil {stencil.name} must give finite weights of shape {needed}")
        self._sums = stencil.partial_sums(beta, self._halves[0]) if len(needed) == 1 else None

    def apply(self, u: Array) -> Array:
        """A u. Each transform skips the lines that are padding; it keeps u's precision."""
        u = u if fits_single(self._scale) else np.asarray(u, dtype=float)
        *leading, last = (2 * k for k in self._halves)
        spectrum = fft.rfft(u.reshape(self.shape), last)
        for axis in reversed(range(len(leading))):
            spectrum = fft.fft(spectrum, leading[axis], axis, overwrite_x=True)
        spectrum *= self._symbol if u.dtype == float else self._single_symbol
        for axis, n in enumerate(self.shape[:-1]):
            spectrum = fft.ifft(spectrum, axis=axis, overwrite_x=True)
            spectrum = spectrum[(slice(None),) * axis + (slice(n),)]
        return np.ravel(fft.irfft(spectrum, last, overwrite_x=True)[..., : self.shape[-1]])

    def dense(self, size: int) -> Array:
        index = np.indices(self.shape).reshape(len(self.shape), size)
        return np.asarray(self._scale * self._weights[*abs(index[:, :, None] - index[:, None, :])])

    @cached_property
    def sine_spectrum(self) -> Array:
        """The eigenvalues of τ(A), which is close to A and diagonal in the sine basis."""
        column = np.pad(self._weights[*map(slice, self.shape)], (0, 2))
        spectrum = fft.dctn(column, type=1)[(slice(1, -1),) * len(self.shape)]
        return np.asarray(self._scale * np.maximum(abs(spectrum), 1e-16 * abs(spectrum).max()))

    @property
    def largest_eigenvalue_bound(self) -> float:
        """A is a principal submatrix of the circulant, so its eigenvalues lie below this."""
        return float(self._symbol.max())

    @cached_property
    def _single_symbol(self) -> Array:
        return self._symbol.astype(np.float32)

    @cached_property
    def _symbol(self) -> Array:
        """The circulant's eigenvalues, laid out like the output of a real FFT."""
        if self._sums is not None:
            return np.asarray(self._scale * _symbol_without_floor(self._weights, self._sums))
        symbol = self._scale * fft.dctn(self._weights, type=1)
        mirror = [(0, k - 1) for k in self._halves[:-1]]
        return np.asarray(np.pad(symbol, [*mirror, (0, 0)], mode="reflect"))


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
