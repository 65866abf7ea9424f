"""Operators whose eigenvectors are cheap to use, for arrays with a grid function in each row."""

from typing import Protocol

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.linear_solver import DENSE_SIZE, LinearSolver
from ultraslow_cli.spatial.preconditioners import Spectral
from ultraslow_cli.spatial.spectrum import Spectrum


class Eigenbasis(Protocol):
    """A symmetric operator A with its eigenvectors."""

    eigenvalues: Array

    def apply(self, rows: Array) -> Array:
        """Apply A to each row, in double precision."""

    def divide(self, rows: Array, divisors: Array) -> Array:
        """Expand each row in eigenvectors, divide the coefficients by `divisors`, and sum again.

        All arrays are in single precision.
        """


def eigenbasis_of(solver: LinearSolver) -> Eigenbasis | None:
    """Return the operator with its eigenvectors, or None if these are not cheap to use."""
    if solver.mass or not solver.operator.symmetric:
        return None
    if solver.grid.size <= DENSE_SIZE:
        return _Dense(solver)
    if isinstance(solver.preconditioner, Spectral) and (form := solver.preconditioner.exact_form):
        return _AlongAxes(solver, *form)
    return None


class _Dense:
    """An `Eigenbasis` that holds A and its eigenvectors as dense matrices."""

    def __init__(self, solver: LinearSolver) -> None:
        self.eigenvalues, vectors, duals = solver.eigenpairs
        self._forward, self._backward = (
            np.array(x, np.float32, order="C") for x in (duals, vectors.T)
        )
        self._transposed = np.ascontiguousarray(solver.dense().T)

    def apply(self, rows: Array) -> Array:
        return np.asarray(rows @ self._transposed)

    def divide(self, rows: Array, divisors: Array) -> Array:
        return np.asarray((rows @ self._forward / divisors) @ self._backward)


class _AlongAxes:
    """An `Eigenbasis` of a multiple of the classical -Δ, with a transform along each axis."""

    def __init__(self, solver: LinearSolver, spectrum: Spectrum, factor: float) -> None:
        self._operator, self._spectrum = solver.operator, spectrum
        self.eigenvalues = factor * spectrum.eigenvalues.ravel()

    def apply(self, rows: Array) -> Array:
        return self._operator.apply_to_rows(rows)

    def divide(self, rows: Array, divisors: Array) -> Array:
        return self._spectrum.divide_modes(rows, divisors)
