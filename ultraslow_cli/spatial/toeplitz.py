"""The discrete fractional Laplacian as a multilevel Toeplitz operator, applied by the FFT."""

from functools import cached_property

import numpy as np
from scipy import fft

from ultraslow_cli.arrays import Array
from ultraslow_cli.errors import SolveError
from ultraslow_cli.spatial.grid import Grid
from ultraslow_cli.spatial.operators import Operator, fits_single_precision
from ultraslow_cli.spatial.stencil import Stencil


class Toeplitz(Operator):
    """The matrix A with the entries A_ij = h^-β w_|i-j|, where w are the weights of a stencil.

    Products with A use the FFT, so the matrix is not stored.
    """

    def __init__(self, stencil: Stencil, beta: float, grid: Grid) -> None:
        self.shape = grid.shape
        self.size = grid.size
        self.scale = grid.step**-beta
        # A is embedded in a circulant matrix whose length along each axis is twice this.
        self._half_lengths = tuple(fft.next_fast_len(n + 1, real=True) for n in self.shape)
        weights_shape = tuple(k + 1 for k in self._half_lengths)
        self._weights = np.array(stencil.weights(beta, weights_shape), dtype=float)
        if self._weights.shape != weights_shape or not np.isfinite(self._weights).all():
            raise SolveError(
                f"stencil {stencil.name} must give finite weights of shape {weights_shape}"
            )
        self._partial_sums = (
            stencil.partial_sums(beta, self._half_lengths[0]) if len(weights_shape) == 1 else None
        )

    def apply(self, u: Array) -> Array:
        """Return A u, computed in the precision of u unless h^-β needs double precision.

        The axes are transformed one at a time, so that lines which hold only padding are skipped.
        """
        u = u if fits_single_precision(self.scale) else np.asarray(u, dtype=float)
        *leading, last = (2 * k for k in self._half_lengths)
        spectrum = fft.rfft(u.reshape(self.shape), last)
        for axis in reversed(range(len(leading))):
            spectrum = fft.fft(spectrum, leading[axis], axis, overwrite_x=True)
        spectrum *= self._symbol if u.dtype == float else self._single_precision_symbol
        for axis, n in enumerate(self.shape[:-1]):
            spectrum = fft.ifft(spectrum, axis=axis, overwrite_x=True)
            spectrum = spectrum[(slice(None),) * axis + (slice(n),)]
        return np.ravel(fft.irfft(spectrum, last, overwrite_x=True)[..., : self.shape[-1]])

    def dense(self, size: int) -> Array:
        index = np.indices(self.shape).reshape(len(self.shape), size)
        return np.asarray(self.scale * self._weights[*abs(index[:, :, None] - index[:, None, :])])

    @cached_property
    def sine_spectrum(self) -> Array:
        """The eigenvalues of τ(A), the approximation of A that the sine transform diagonalises.

        They are made positive, so that they can be used in a preconditioner.
        """
        column = np.pad(self._weights[*map(slice, self.shape)], (0, 2))
        spectrum = fft.dctn(column, type=1)[(slice(1, -1),) * len(self.shape)]
        return np.asarray(self.scale * np.maximum(abs(spectrum), 1e-16 * abs(spectrum).max()))

    def weights_in_domain(self) -> Array:
        """Return h^-β w_k for the distances k from 0 to M along each axis with M cells."""
        return np.asarray(self.scale * self._weights[*(slice(n + 2) for n in self.shape)])

    @property
    def largest_eigenvalue_bound(self) -> float:
        """An upper bound for the eigenvalues of A.

        It is the largest eigenvalue of the circulant matrix, of which A is a principal submatrix.
        """
        return float(self._symbol.max())

    def skew_symbol(self) -> Array:
        """Return the eigenvalues of a skew-circulant matrix of which A is a principal submatrix.

        They belong to the frequencies halfway between those of the circulant matrix.
        """
        weights = self._weights[*map(slice, self._half_lengths)]
        if self._partial_sums is None:
            return np.asarray(self.scale * fft.dctn(weights, type=3))
        frequencies = np.pi / len(weights) * (np.arange(len(weights)) + 0.5)
        symbol = _accurate_symbol_1d(weights, self._partial_sums, frequencies, 3)
        return np.asarray(self.scale * symbol)

    @cached_property
    def _single_precision_symbol(self) -> Array:
        return self._symbol.astype(np.float32)

    @cached_property
    def _symbol(self) -> Array:
        """The eigenvalues of the circulant matrix, arranged like the output of a real FFT."""
        if (sums := self._partial_sums) is not None:
            # A does not use the last weight. Choose it so that the rows of the circulant sum to 0.
            weights = np.append(self._weights[:-1], -sums[-1])
            frequencies = np.linspace(0, np.pi, len(weights))
            return np.asarray(self.scale * _accurate_symbol_1d(weights, sums, frequencies, 1))
        symbol = self.scale * fft.dctn(self._weights, type=1)
        mirror = [(0, k - 1) for k in self._half_lengths[:-1]]
        return np.asarray(np.pad(symbol, [*mirror, (0, 0)], mode="reflect"))


def _accurate_symbol_1d(weights: Array, sums: Array, frequencies: Array, dct_type: int) -> Array:
    """Return the symbol at the `frequencies` of a cosine transform, with accurate small values.

    A direct transform of the weights w has an absolute error of eps, while the smallest eigenvalue
    is only of the size h^β. But w is minus the second difference of weights g of order β - 2, which
    follow from the partial `sums` of w. The symbol of w is therefore 4 sin²(θ/2) times the symbol
    of g, and that is large where the symbol of w is small. Each frequency θ uses the more accurate
    of the two forms.
    """
    g = np.append(np.cumsum(sums[::-1] / 2, dtype=np.longdouble)[::-1], 0).astype(float)
    difference_symbol = 4 * np.sin(frequencies / 2) ** 2
    is_low_frequency = difference_symbol * np.linalg.norm(g) < np.linalg.norm(weights)
    low = difference_symbol * fft.dct(g[: len(weights)], dct_type)
    return np.asarray(np.where(is_low_frequency, low, fft.dct(weights, dct_type)))
