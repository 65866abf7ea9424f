"""The discrete fractional Laplacian of functions that are symmetric about the middle."""

from functools import cached_property
from itertools import product

import numpy as np
from scipy import fft

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.conditions import along
from ultraslow_cli.spatial.half_grid import HalfGrid
from ultraslow_cli.spatial.operators import Operator, fits_single_precision
from ultraslow_cli.spatial.toeplitz import Toeplitz


class HalfToeplitz(Operator):
    """A `Toeplitz` matrix A, for the values of symmetric functions on a `HalfGrid`.

    Along each axis, A is embedded in a skew-circulant matrix of size 2K, where K is the length of
    `Toeplitz.skew_symbol` on that axis. The even eigenvectors of that matrix are
    cos((k + 1/2) jπ/K), where j is the distance from the middle node. So the product A u needs only
    cosine transforms of length K.
    """

    def __init__(self, whole: Toeplitz, grid: HalfGrid) -> None:
        self.whole, self.shape, self._grid = whole, grid.shape, grid

    def apply(self, u: Array) -> Array:
        """Return A u in the precision of u, or in double precision if h^-β is out of its range."""
        u = u if fits_single_precision(self.whole.scale) else np.asarray(u, dtype=float)
        array = np.flip(u.reshape(self.shape))
        for axis, length in enumerate(self._symbol.shape):
            array = fft.dct(array, 3, length, axis)
        array *= self._symbol if u.dtype == float else self._single_precision_symbol
        for axis, count in reversed(list(enumerate(self.shape))):
            array = fft.idct(array, 3, axis=axis, overwrite_x=True)[along(axis, slice(count))]
        return np.ravel(np.flip(array))

    def dense(self, size: int) -> Array:
        """Return the matrix. Column j sums the columns of A for node j and its mirror images."""
        shape, weights = self.shape, self.weights_in_domain()
        from_middle = np.indices(shape).reshape(len(shape), size)[:, ::-1]
        rows, columns = from_middle[:, :, None], from_middle[:, None, :]
        total = np.zeros((size, size))
        for distances in product(*zip(abs(rows - columns), rows + columns, strict=True)):
            total += weights[distances]
        # A node in the middle is its own mirror image, and must count only once.
        return self._grid.weighted(total / 2 ** len(shape))

    def weights_in_domain(self) -> Array:
        return self.whole.weights_in_domain()

    @property
    def sine_spectrum(self) -> Array:
        """The entries of `Toeplitz.sine_spectrum` for the modes sin(kπx/L) with odd k."""
        return self.whole.sine_spectrum[(slice(None, None, 2),) * len(self.shape)]

    @cached_property
    def _symbol(self) -> Array:
        return self.whole.skew_symbol()

    @cached_property
    def _single_precision_symbol(self) -> Array:
        return self._symbol.astype(np.float32)
