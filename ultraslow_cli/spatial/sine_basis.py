"""Solve with a Toeplitz operator A in the basis of the discrete sine functions.

In this basis A is nearly diagonal, so the preconditioner is a division and needs no transform.
"""

import math

import numpy as np
from scipy import fft

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import cached
from ultraslow_cli.spatial.half_toeplitz import HalfToeplitz
from ultraslow_cli.spatial.iterations import (
    SINGLE_PRECISION_ACCURACY,
    ShiftedSystem,
    Tolerances,
    conjugate_gradients,
)
from ultraslow_cli.spatial.operators import Operator, without_factor
from ultraslow_cli.spatial.toeplitz import Toeplitz
from ultraslow_cli.spatial.transforms import LONGEST_MATRIX

_LARGEST_GRID = 2**18
"""On a larger grid, the products with dense matrices need too much memory."""


class SineBasis:
    """The operator κA in the orthonormal sine basis, on a 2D or 3D grid with short axes.

    Along an axis with M cells, A is part of a circulant matrix of size 2M with the eigenvalues Λ.
    Its eigenvectors are sines and cosines. So in the sine basis, A is (Λ + Cᵀ Λ C)/2, where the
    matrix C gives the cosine coefficients of the sines. With more axes, this holds along each.

    A sine that is symmetric about the middle of the axis contains only symmetric cosines, and the
    same holds for antisymmetric ones. The symmetric functions are stored first, so that C has two
    diagonal blocks. On a half grid, only the first block is needed.
    """

    def __init__(self, operator: Toeplitz | HalfToeplitz, kappa: float) -> None:
        toeplitz = operator.whole if isinstance(operator, HalfToeplitz) else operator
        self._is_half = is_half = isinstance(operator, HalfToeplitz)
        self._grid_shape, self._cells = operator.shape, [n + 1 for n in toeplitz.shape]
        wave_numbers = [_wave_numbers(cells, "sine", is_half) for cells in self._cells]
        self._shape = tuple(map(len, wave_numbers))
        # The operator is stored divided by its lowest eigenvalue, so that it fits single precision.
        lowest = float(toeplitz.sine_spectrum.min())
        self._lowest = kappa * lowest
        # An axis with an odd number of unknowns has one more coefficient, which is always zero.
        padded = np.pad(toeplitz.sine_spectrum / lowest, 1, mode="edge")
        self._diagonal = padded[np.ix_(*wave_numbers)].ravel()
        circulant = fft.dctn(toeplitz.weights_in_domain(), type=1) / lowest
        self._circulant = np.pad(circulant / 2 ** len(self._cells), (0, 1))
        self._eigenvalues: dict[tuple[np.dtype, tuple[str, ...]], Array] = {}

    def solve(self, shift: float, rhs: Array, tolerances: Tolerances) -> Array:
        """Return the solution x of (κA + shift) x = rhs, for shift ≥ 0 and max|rhs| = 1."""
        unit = self._lowest + shift
        fraction, absolute = self._lowest / unit, tolerances.absolute * unit
        is_rough = SINGLE_PRECISION_ACCURACY * math.sqrt(rhs @ rhs) < absolute
        dtype = np.float32 if is_rough else np.float64
        diagonal: Array = self._diagonal.astype(dtype, copy=False)
        reciprocals = 1 / (fraction * diagonal + shift / unit)

        def apply(coefficients: Array) -> Array:
            product = self._apply_along_rest(coefficients.reshape(self._shape), ())
            product *= fraction
            return product.ravel()

        coefficients = conjugate_gradients(
            ShiftedSystem(apply, shift / unit, reciprocals.__mul__, allows_single_precision=True),
            self._coefficients(np.asarray(rhs, dtype)),
            Tolerances(tolerances.relative, absolute),
        )
        return np.asarray(np.divide(self._values(coefficients), unit, dtype=float))

    def _coefficients(self, values: Array) -> Array:
        array = values.reshape(self._grid_shape)
        for axis, cells in enumerate(self._cells):
            forward, _ = _sine_transforms(cells, self._is_half, array.dtype)
            array = _block_product(forward, array, axis)
        return array.ravel()

    def _values(self, coefficients: Array) -> Array:
        array = coefficients.reshape(self._shape)
        for axis, cells in enumerate(self._cells):
            _, backward = _sine_transforms(cells, self._is_half, array.dtype)
            array = _block_product(backward, array, axis)
        return array.ravel()

    def _apply_along_rest(self, array: Array, kinds: tuple[str, ...]) -> Array:
        """Apply the operator along the remaining axes.

        For each axis that is done, `kinds` says whether it holds sine or cosine coefficients.
        """
        if len(kinds) == len(self._cells):
            return np.asarray(array * self._eigenvalues_for(array.dtype, kinds))
        axis = len(kinds)
        blocks = _cosines_of_sines(self._cells[axis], self._is_half, array.dtype)
        cosines = self._apply_along_rest(_block_product(blocks, array, axis), (*kinds, "cosine"))
        product = _block_product(blocks.mT, cosines, axis)
        product += self._apply_along_rest(array, (*kinds, "sine"))
        return product

    def _eigenvalues_for(self, dtype: np.dtype, kinds: tuple[str, ...]) -> Array:
        if (dtype, kinds) not in self._eigenvalues:
            pairs = zip(self._cells, kinds, strict=True)
            indices = [_wave_numbers(cells, kind, self._is_half) for cells, kind in pairs]
            self._eigenvalues[dtype, kinds] = self._circulant[np.ix_(*indices)].astype(dtype)
        return self._eigenvalues[dtype, kinds]


def sine_basis_for(operator: Operator) -> SineBasis | None:
    """Return the operator in the sine basis, or None if it is not Toeplitz or that is no faster."""
    matrix, kappa = without_factor(operator)
    if not isinstance(matrix, Toeplitz | HalfToeplitz):
        return None
    is_small = max(matrix.shape) <= LONGEST_MATRIX and math.prod(matrix.shape) <= _LARGEST_GRID
    return SineBasis(matrix, kappa) if len(matrix.shape) > 1 and is_small else None


def _wave_numbers(cells: int, kind: str, is_half: bool) -> Array:
    """Return the numbers of half periods of the sines or cosines, with the symmetric ones first.

    A half grid has only the symmetric ones.
    """
    symmetric = np.arange(1, cells, 2) if kind == "sine" else np.arange(0, cells + 1, 2)
    return symmetric if is_half else np.concatenate([symmetric, symmetric + 1])


def _waves(cells: int, kind: str, is_half: bool) -> Array:
    """Return the normalised sines or cosines at the unknowns of the whole axis, one in each row."""
    k = _wave_numbers(cells, kind, is_half)[:, None]
    angles = np.pi / cells * (k * np.arange(1, cells) % (2 * cells))
    if kind == "sine":
        return np.asarray(np.sqrt(2 / cells) * np.sin(angles) * (k < cells))
    return np.asarray(np.sqrt(np.where(k % cells, 2, 1) / cells) * np.cos(angles) * (k <= cells))


@cached(maxsize=16, clear_for_timing=True)
def _sine_transforms(cells: int, is_half: bool, dtype: np.dtype) -> tuple[Array, Array]:
    """Return the matrix that gives the sine coefficients of values, and its inverse."""
    forward = sines = _waves(cells, "sine", is_half)[None].astype(dtype)
    if is_half:  # Each node before the middle stands for two nodes.
        sines = sines[..., : cells // 2].copy()
        forward = np.concatenate([2 * sines[..., :-1], sines[..., -1:]], axis=-1)
    return forward, sines.mT


@cached(maxsize=16, clear_for_timing=True)
def _cosines_of_sines(cells: int, is_half: bool, dtype: np.dtype) -> Array:
    """Return the blocks of the matrix C, for symmetric and antisymmetric functions."""
    cosines, sines = (
        _waves(cells, kind, is_half).reshape(1 if is_half else 2, -1, cells - 1)
        for kind in ("cosine", "sine")
    )
    return np.asarray(cosines @ sines.mT, dtype)


def _block_product(blocks: Array, array: Array, axis: int) -> Array:
    """Apply the block diagonal matrix with these blocks along one axis of the array."""
    count, rows, columns = blocks.shape
    product = np.empty((*array.shape[:axis], count * rows, *array.shape[axis + 1 :]), array.dtype)
    if axis == array.ndim - 1:
        lines = array.reshape(-1, count, columns).swapaxes(0, 1)
        np.matmul(lines, blocks.mT, out=product.reshape(-1, count, rows).swapaxes(0, 1))
    else:
        before = array.shape[:axis]
        lines = array.reshape(*before, count, columns, -1)
        np.matmul(blocks, lines, out=product.reshape(*before, count, rows, -1))
    return product
