"""The interface of a method in space, and its implementation by finite differences.

Every method turns the equation into the system D^α U + L U = F + r(U) for the unknowns U. If the
method has a mass matrix B, then L and F contain B^-1. The time loop sees only this system.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.calculus.points import Points
from ultraslow_cli.errors import SolveError
from ultraslow_cli.formulas.expression import Node, evaluate
from ultraslow_cli.problems.fields import Field, Sampler
from ultraslow_cli.problems.problem import Problem, SpatialTerms
from ultraslow_cli.spatial.conditions import Side
from ultraslow_cli.spatial.differences import Differences
from ultraslow_cli.spatial.grid import AXES, Grid
from ultraslow_cli.spatial.half_grid import HalfGrid
from ultraslow_cli.spatial.half_toeplitz import HalfToeplitz
from ultraslow_cli.spatial.linear_solver import LinearSolver
from ultraslow_cli.spatial.mass import Mass, WithMass
from ultraslow_cli.spatial.operators import Operator
from ultraslow_cli.spatial.preconditioner_choice import Coefficients, preconditioner_for
from ultraslow_cli.spatial.spectrum import Spectrum
from ultraslow_cli.spatial.stencil import AlongAxes, Stencil, StencilWithMass
from ultraslow_cli.spatial.toeplitz import Toeplitz

_ROUND_OFF = 1e-14
"""Where κ vanishes, round-off may make it negative by this fraction of its largest value."""


def needs_mass_product(stencil: Stencil, terms: SpatialTerms, grid: Grid) -> bool:
    """Return whether the spatial operator is symmetric only in the inner product u·Bv.

    B is the mass matrix. That inner product is needed unless B commutes with the stiffness matrix.
    """
    commutes = terms.beta == 2 and terms.diffusivity.names.isdisjoint(AXES)
    return isinstance(stencil, StencilWithMass) and (not commutes or grid.has_robin_side)


class SideLoad(NamedTuple):
    """The points at which a side's boundary data are needed, and their part of the load vector."""

    points: Points
    of: Callable[[float, Array], Array]
    """It takes the time s and the data at the points, and is linear in the data."""


class SpaceMethod(ABC):
    """A method in space, applied to the terms in space of an equation on one grid."""

    mass: Mass | None = None
    """The mass matrix B, or None if it is the identity."""

    def __init__(self, stencil: Stencil, terms: SpatialTerms, grid: Grid) -> None:
        self.stencil, self.terms, self.grid = stencil, terms, grid
        self.sampler = Sampler(stencil, grid)
        self._unknowns = grid.unknowns()

    @abstractmethod
    def stiffness(self, s: float, kappa: Array, velocity: list[Array]) -> Operator:
        """Return the matrix A = B L at the time s, given κ and b at the unknowns at that time."""

    @abstractmethod
    def source(self, problem: Problem) -> Field:
        """Return the part of the discrete right-hand side F that comes from the source f."""

    def side_load(self, side: Side, data: Node) -> SideLoad:
        """Return how the formula `data` of a Neumann or Robin side enters the equations."""
        raise SolveError(f"`{self.stencil.name}` needs Dirichlet or periodic sides")

    def on_half_grid(self) -> "SpaceMethod | None":
        """Return the method for solutions that are symmetric about the middle of every axis.

        Return None if this method has no such form, or if the operator may break the symmetry.
        """
        return None

    def linear_solver(self, s: float, diagonal: Array | None) -> LinearSolver:
        """Return a solver for (L + diagonal + shift) x = b, with the operator L at the time s."""
        grid, mass, terms, spectrum = self.grid, self.mass, self.terms, self._spectrum
        kappa = self.diffusivity(self._unknowns, s)
        kappa = np.broadcast_to(kappa, grid.shape).ravel() if kappa.ndim else kappa
        velocity = [finite_values(b, self._unknowns, s, "velocity") for b in terms.velocity]
        stiffness = self.stiffness(s, kappa, velocity)
        positive = _positive(kappa, grid)
        coefficients = Coefficients(terms.beta, positive, terms.divergence, velocity)
        return LinearSolver(
            grid,
            WithMass(mass, stiffness) if mass else stiffness,
            preconditioner_for(grid, stiffness, mass, spectrum, coefficients),
            lowest=float(kappa.min()) * spectrum.lowest,
            highest=float(kappa.max()) * spectrum.highest,
            diagonal=diagonal,
            base=float(positive.min()) * spectrum.base,
            mass=mass if needs_mass_product(self.stencil, terms, grid) else None,
        )

    def diffusivity(self, points: Points, s: float) -> Array:
        values = finite_values(self.terms.diffusivity, points, s, "diffusivity")
        if (least := values.min()) >= 0:
            return values
        if least < -_ROUND_OFF * max(values.max(), 1):
            raise SolveError("the diffusivity is negative on this grid")
        return np.asarray(np.maximum(values, 0))

    @cached_property
    def toeplitz(self) -> Toeplitz | HalfToeplitz | None:
        """The matrix A for (-Δ)^(β/2), or None if it couples only the nodes around each node."""
        stencil, terms = self.stencil, self.terms
        if terms.riesz and not (self.mass and terms.beta == 2):
            stencil = AlongAxes(stencil, self.mass.weight if self.mass else 0.0)
        if terms.beta == 2 and stencil.is_classical(len(self.grid.shape)):
            return None
        return Toeplitz(stencil, terms.beta, self.grid)

    @cached_property
    def _spectrum(self) -> Spectrum:
        """The operator L for κ = 1 and b = 0, or an approximation of it with sine eigenvectors."""
        if self.toeplitz is None:
            return Spectrum(self.grid, self.mass.weight if self.mass else 0.0)
        eigenvalues = self.toeplitz.sine_spectrum
        if self.mass:
            eigenvalues = eigenvalues / self.mass.sine_spectrum()
        return Spectrum(self.grid, eigenvalues=eigenvalues)


class FiniteDifferences(SpaceMethod):
    """A stencil for the diffusion, central differences for the velocity, and f at the nodes.

    On a Neumann or Robin side, the central difference of the condition eliminates the node beyond
    the side. In divergence form, this is the balance over the half cell.
    """

    def stiffness(self, s: float, kappa: Array, velocity: list[Array]) -> Operator:
        grid, axes = self.grid, range(len(self.grid.shape))
        operator: Operator
        if self.terms.divergence:
            on_edges = [self.diffusivity(grid.edges(axis), s) for axis in axes]
            operator = Differences.diffusion(grid, on_edges)
        else:
            operator = kappa * (self.toeplitz or Differences.diffusion(grid, [1.0 for _ in axes]))
        if velocity:
            operator += Differences.advection(grid, velocity)
        if grid.has_robin_side:
            diagonal = np.zeros(grid.shape)
            for side in grid.flux_sides:
                diagonal[side.layer] += side.condition.coefficient * self._flux_factor(side, s)
            operator += Differences(grid, {}, True, diagonal)
        return operator

    def source(self, problem: Problem) -> Field:
        return self.sampler.source(problem)

    def side_load(self, side: Side, data: Node) -> SideLoad:
        def load(s: float, values: Array) -> Array:
            total = np.zeros(self.grid.shape)
            total[side.layer] = self._flux_factor(side, s) * values.reshape(total[side.layer].shape)
            return total.ravel()

        return SideLoad(self.grid.side_nodes(side), load)

    def on_half_grid(self) -> SpaceMethod | None:
        terms, half = self.terms, HalfGrid.of(self.grid)
        if half is None or terms.velocity or not terms.diffusivity.names.isdisjoint(AXES):
            return None
        return _HalfDifferences(self, half)

    def _flux_factor(self, side: Side, s: float) -> Array:
        """Return 2κ/h - b·n, the factor of ∂u/∂n on the right-hand side at the side's nodes."""
        points = self.grid.side_nodes(side)
        factor = 2 * self.diffusivity(points, s) / self.grid.step
        if velocity := self.terms.velocity:
            factor = factor - side.normal * finite_values(
                velocity[side.axis], points, s, "velocity"
            )
        return np.asarray(factor)


class _HalfDifferences(FiniteDifferences):
    """The operator of `FiniteDifferences` on a `HalfGrid`."""

    def __init__(self, whole: FiniteDifferences, grid: HalfGrid) -> None:
        super().__init__(whole.stencil, whole.terms, grid)
        matrix = whole.toeplitz
        self.toeplitz = HalfToeplitz(matrix, grid) if isinstance(matrix, Toeplitz) else None


def finite_values(node: Node, points: Points, s: float, name: str) -> Array:
    """Evaluate a coefficient, and raise SolveError with its `name` if it is not finite."""
    values = evaluate(node, {**points, "s": s})
    if not np.isfinite(values).all():
        raise SolveError(f"the {name} is not finite on this grid")
    return values


def _positive(kappa: Array, grid: Grid) -> Array:
    """Replace zeros by the smallest positive value, because a preconditioner divides by κ."""
    if kappa.all():
        return kappa
    smallest = kappa.min(where=kappa > 0, initial=kappa.max() or 1.0)
    return np.where(kappa > 0, kappa, np.full(grid.size, smallest))
