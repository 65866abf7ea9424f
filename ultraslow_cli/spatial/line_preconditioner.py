"""A nearly exact inverse of a Toeplitz matrix A on a line, with which CG needs one or two products.

Let θ_k = kπ/M and x_k = 1 - cos θ_k. In the orthonormal sine basis, A couples two different modes j
and k only if j + k is even, and then by

    (2/M) sin θ_j sin θ_k (f_j - f_k) / (x_k - x_j),   with f_k = Σ w_m sin(m θ_k) / sin θ_k,

where w are the weights of A. For a fractional Laplacian, f is a smooth function of log x. So a
short sum c + Σ a_r / (x + t_r) fits it, and the quotient becomes Σ a_r / ((x_j + t_r) (x_k + t_r)).
The matrix is then a diagonal one plus one of low rank, which the Woodbury formula inverts.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.half_toeplitz import HalfToeplitz
from ultraslow_cli.spatial.mass import Mass
from ultraslow_cli.spatial.preconditioners import Preconditioner
from ultraslow_cli.spatial.spectrum import Inverse
from ultraslow_cli.spatial.toeplitz import Toeplitz

LINE_SIZES = range(257, 2**18)
"""A shorter line needs few iterations anyway. On a longer one, the factors need too much memory."""
LINE_VECTORS = 45
"""The factors and their work space hold at most as many numbers as this many grid vectors."""
_POLE_RATIO = 3.0
"""With this ratio between neighbouring numbers t_r, the error of the fit is about 1e-8."""
_POLE_MARGIN = 30.0
"""The numbers t_r reach this factor beyond the smallest and the largest x."""
_FITTED_MODES = 200
_FIT_CUTOFFS = (1e-11, 1e-10, 1e-9, 1e-8)
"""The fit ignores relative singular values below a cutoff. If the fitted sum oscillates between the
lowest modes, the diagonal matrix is not positive, and the next cutoff is tried.
"""
_MAX_FIT_ERROR = 1e-3
_MAX_KEPT_SHIFTS = 32
_ERROR_MARGIN = 30
"""The relative error of the inverse is estimated as this number times the largest `_Block.error`.

The number comes from measurements, and not from a proof.
"""


class _Block(NamedTuple):
    """The matrix diag(diagonal) + Vᵀ diag(amplitudes) V for every second sine mode."""

    modes: slice
    """The positions of these modes in the result of the sine transform."""
    diagonal: Array
    vectors: Array
    amplitudes: Array
    error: float
    """The relative error from the fit and from rounding."""


class LinePreconditioner(Preconditioner):
    """A preconditioner for B^-1 κA + shift in 1D, where A is Toeplitz and B is a mass matrix or 1.

    If the shift is negative or varies in space, the preconditioner `other` is used instead. It is
    also used for a stencil whose weights are not like those of a fractional Laplacian.
    """

    def __init__(
        self,
        toeplitz: Toeplitz | HalfToeplitz,
        kappa: float,
        mass: Mass | None,
        other: Preconditioner,
    ) -> None:
        self._toeplitz, self._kappa, self._other = toeplitz, kappa, other
        self._mass = mass.sine_spectrum() if mass else np.ones(toeplitz.shape)
        self._is_half = isinstance(toeplitz, HalfToeplitz)
        self._middles: dict[float, list[Array]] = {}
        """The results of `_middles_for`. Krylov spaces for other data use the same shifts."""

    def inverse(self, shift: Array | float) -> Inverse:
        if not self._accepts(shift):
            return self._other.inverse(shift)
        return self._inverse(float(shift) / self._kappa)

    def relative_error(self, shift: Array | float) -> float:
        if not self._accepts(shift):
            return self._other.relative_error(shift)
        return min(1.0, _ERROR_MARGIN * max(block.error for block in self._blocks))

    def _accepts(self, shift: Array | float) -> bool:
        return not np.ndim(shift) and bool(shift >= 0) and bool(self._blocks)

    def _inverse(self, shift: float) -> Inverse:
        if (middles := self._middles.get(shift)) is None:
            if len(self._middles) >= _MAX_KEPT_SHIFTS:
                self._middles = {}
            middles = self._middles[shift] = self._middles_for(shift)
        all_reciprocals = [1 / (x.diagonal + shift * self._mass[x.modes]) for x in self._blocks]
        factors = list(zip(all_reciprocals, middles, strict=True))
        dst_type = 3 if self._is_half else 1  # Type 3 gives the symmetric modes from a half grid.

        def solve(rhs: Array) -> Array:
            coefficients = fft.dst(rhs, dst_type) * (self._mass / self._kappa)
            for block, (reciprocals, middle) in zip(self._blocks, factors, strict=True):
                part = coefficients[block.modes] * reciprocals
                correction = (middle @ (block.vectors @ part)) @ block.vectors
                coefficients[block.modes] = part - reciprocals * correction
            return np.asarray(fft.idst(coefficients, dst_type, overwrite_x=True))

        return solve

    def _middles_for(self, shift: float) -> list[Array]:
        """Return the small matrix in the middle of Woodbury's formula, for each block."""
        middles = []
        for modes, diagonal, vectors, amplitudes, _ in self._blocks:
            scaled = vectors * (1 / np.sqrt(diagonal + shift * self._mass[modes]))
            capacitance = np.eye(len(vectors)) + amplitudes[:, None] * (scaled @ scaled.T)
            middles.append(np.linalg.solve(capacitance, np.diag(amplitudes)))
        return middles

    @cached_property
    def _blocks(self) -> list[_Block]:
        """The blocks of A for the symmetric and for the antisymmetric modes.

        A half grid has only the first block. If the fit is poor, there is no block.
        """
        column = self._toeplitz.weights_in_domain()
        cells = len(column) - 1
        m = np.arange(cells + 1)
        angles = np.pi / cells * m[1:-1]
        sines, x = np.sin(angles), 2 * np.sin(angles / 2) ** 2
        f = fft.dst(column[1:-1], 1) / (2 * sines)
        diagonal = fft.dct(column * (1 - m / cells), 1)[1:-1] + 2 / cells * np.cos(angles) * f
        if not diagonal.min() > 0:
            return []
        lowest, highest = x[0] / _POLE_MARGIN, x[-1] * _POLE_MARGIN
        poles = np.geomspace(lowest, highest, math.ceil(math.log(highest / lowest, _POLE_RATIO)))
        blocks, rounding = [], float(np.finfo(float).eps * diagonal.max() / diagonal.min())
        for first in [0] if self._is_half else [0, 1]:
            modes = slice(first, None, 2)
            positions = slice(None) if self._is_half else modes
            terms = 1 / (x[modes] + poles[:, None])
            # An error of f changes the couplings of a mode by this multiple of its eigenvalue.
            weights = np.sqrt(2 * x[modes]) / diagonal[modes]
            vectors = terms * (math.sqrt(2 / cells) * sines[modes])
            lengths = np.linalg.norm(vectors, axis=1)
            vectors /= lengths[:, None]
            for cutoff in _FIT_CUTOFFS:
                amplitudes, error = _fit(terms, f[modes], weights, cutoff)
                amplitudes *= lengths**2
                rest = diagonal[modes] - np.einsum("r,rk,rk->k", amplitudes, vectors, vectors)
                if error < _MAX_FIT_ERROR and rest.min() > 0:
                    blocks.append(_Block(positions, rest, vectors, amplitudes, error + rounding))
                    break
            else:
                return []
        return blocks


def _fit(terms: Array, values: Array, weights: Array, cutoff: float) -> tuple[Array, float]:
    """Fit the values by a constant plus a combination of the rows of `terms`, by least squares.

    Return the factors of the rows, and the largest weighted error.
    """
    chosen = np.unique(np.geomspace(1, len(values), _FITTED_MODES).round().astype(int)) - 1
    matrix = np.vstack([np.ones(len(chosen)), terms[:, chosen]]) * weights[chosen]
    lengths = np.linalg.norm(matrix, axis=1)
    solution = np.linalg.lstsq(matrix.T / lengths, (values * weights)[chosen], rcond=cutoff)[0]
    constant, amplitudes = solution[0] / lengths[0], solution[1:] / lengths[1:]
    return amplitudes, float(np.abs((constant + amplitudes @ terms - values) * weights).max())
