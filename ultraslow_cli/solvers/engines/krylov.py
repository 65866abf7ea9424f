"""Rational Krylov spaces, which reduce the spatial operator A to a small diagonal matrix.

The reduced problem is solved with the same time loop as the problem on the full grid.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.spatial.half_grid import HalfGrid
from ultraslow_cli.spatial.linear_solver import TOLERANCE, LinearSolver

USUAL_POLES = 16
"""Smooth data need about this many poles. Rough data can need several times as many."""
FINEST_CELLS = 2**16
"""With more cells than this, errors are so small that the usual tolerances could affect them."""
_SOLVE_TOLERANCE = 1e-12
"""The tolerance of the shifted solves is a tenth of the error that a reduced space may have."""
_GOLDEN_RATIO_CONJUGATE = (math.sqrt(5) - 1) / 2
_RATIO_BASE = 256.0
"""The range of the poles is rounded up to a power of this, so that many solves use the same poles.
"""
_MAX_KNOWN_VECTORS = 64


class _Vector(NamedTuple):
    """A new Krylov vector. It is added to the basis unless it lies in the span of the basis."""

    values: Array
    extends_basis: bool


KnownVectors: TypeAlias = dict[tuple[float, int], list[_Vector]]
"""The vectors that earlier spaces for the same operator and data have computed.

The key is the range of the poles and the number of a pole. The vectors depend on nothing else, so a
solution does not depend on which solves came before it.
"""


@dataclass(frozen=True, eq=False)
class Modes:
    """The problem in a basis of eigenvectors of the operator, or of its Galerkin approximation.

    The coefficients y satisfy the uncoupled equations D^α y + λy = c(s) @ sources, where λ are the
    `eigenvalues` and c(s) are the time factors of the source. The solution on the grid is
    u = y @ output @ basis.
    """

    eigenvalues: Array
    initial: Array
    sources: Array
    """`sources` has one row for each profile, that is, each spatial factor of the source."""
    output: Array
    basis: Array | None
    """`basis` is None if y @ output already gives the values on the grid."""
    check: Array | None = None
    """The Euclidean norm of y @ check is the change of u that the newest basis vectors cause.

    `check` is None if the modes represent the solution exactly.
    """
    lengths: Array | None = None
    """The Euclidean norm of y * lengths is that of u. If `lengths` is None, that of y is used."""
    half_grid: HalfGrid | None = None
    """If this is set, the basis has only the values on this grid."""


def capacity(size: int) -> int:
    """Return the largest dimension of a Krylov space on a grid with `size` unknowns.

    It is the number of vectors that fit in 2 GB, but at least 64 and at most 400.
    """
    return min(400, max(64, 2**28 // size))


class KrylovSpace:
    """A rational Krylov space of the operator A with the poles p_1, p_2, ...

    It is spanned by the initial value and by the vectors (A + p_k)^-1 ... (A + p_1)^-1 b for all
    k, where b is the initial value or a spatial profile of the source. The vectors that come from
    one b are called a chain. If a profile equals A v, we add v to the space and start the chain
    from v instead, because (A + p)^-1 A v = v - p (A + p)^-1 v.

    The basis is orthonormal in the energy product u·Av. The Galerkin matrix of A is then the
    identity, and the eigenvalues of the Gram matrix of the basis are the reciprocals 1/λ of the
    approximate eigenvalues of A. Diagonalising the Gram matrix gives the low modes to round-off.
    With an L²-orthonormal basis, they would have errors of size eps·h^-β.

    All products include the weights of `LinearSolver.weighted`. If A may be singular, the space is
    built for A + μ with a positive number μ.
    """

    def __init__(
        self,
        operator: LinearSolver,
        initial: Array,
        profiles: Array,
        preimages: dict[int, Array],
        largest_shift: float,
        known: KnownVectors | None = None,
    ) -> None:
        """Create a space without poles.

        `preimages` maps k to v if profile k is A v, where A is taken without its `diagonal`.

        `largest_shift` is the largest shift that a time step will add to A. The poles will lie
        between the smallest eigenvalue of A and at least this shift. The space uses and extends
        the `known` vectors.
        """
        operator, self._added_shift = operator.definite()
        self._operator, self._profiles = operator, profiles
        self._lowest = operator.lowest + self._added_shift
        self._known = known
        exponent = math.log(
            max(2, min(largest_shift, operator.highest) / self._lowest), _RATIO_BASE
        )
        rounded_ratio = _RATIO_BASE ** math.ceil(exponent)
        self._pole_ratio = max(4.0, min(rounded_ratio, operator.highest / self._lowest))
        limit = capacity(operator.grid.size)
        has_varying_diagonal = operator.diagonal is not None and np.ndim(operator.diagonal)
        if has_varying_diagonal or len(preimages) > limit // 2:
            preimages = {}
        starts = [preimages.get(k, profile) for k, profile in enumerate(profiles)]
        self._next_rhs = _orthonormal_basis([initial, *starts])
        self._basis = np.empty(
            (min(limit, 2 + USUAL_POLES * len(self._next_rhs)), operator.grid.size)
        )
        self._gram = np.empty((limit, limit))
        self._sources = np.empty((len(profiles), limit))
        self._initial = np.zeros(limit)
        self._dimension = 0
        self._dimensions_by_pole: list[int] = []
        self._modes: Modes | None = None
        if initial.any():
            self._add(self._orthonormalised(initial, np.zeros_like(initial)))
            self._initial[0] = initial @ operator.energy(self._basis[0])
        if operator.has_constant_eigenvector:  # With this vector, the mean is conserved.
            self._add(self._orthonormalised(np.ones_like(initial), np.zeros_like(initial)))
        for vector in filter(np.any, preimages.values()):
            self._add(self._orthonormalised(vector, np.zeros_like(initial)))

    @property
    def poles(self) -> int:
        return len(self._dimensions_by_pole)

    def grow(self, poles: int, on_pole_added: Callable[[], None]) -> bool:
        """Add up to `poles` poles, and return False if there was no room for any."""
        for added in range(poles):
            if self._dimension + len(self._next_rhs) > len(self._gram):
                return added > 0
            key = self._pole_ratio, self.poles
            if self._known and key in self._known:
                vectors = [self._add(vector) for vector in self._known[key]]
            else:
                vectors = self._add_next_pole()
            if self._known is not None and len(self._known) * len(vectors) < _MAX_KNOWN_VECTORS:
                self._known[key] = vectors
            self._next_rhs = [vector.values for vector in vectors]
            self._dimensions_by_pole.append(self._dimension)
            self._modes = None
            on_pole_added()
        return True

    def modes(self) -> Modes:
        """Return the modes of this space, followed by those of the space without its newest poles.

        Both sets go through the time loop together, and their difference measures the error.
        """
        if self._modes is None:
            k, j = self._dimension, self._dimensions_by_pole[-1 - max(2, self.poles // 4)]
            (full, rotation), (older, older_rotation) = self._diagonalise(k), self._diagonalise(j)
            inverses = np.concatenate([full, older])
            both = np.hstack([rotation, np.pad(older_rotation, ((0, k - j), (0, 0)))])
            newest = np.arange(k + j) < k
            self._modes = Modes(
                eigenvalues=1 / inverses - self._added_shift,
                initial=self._initial[:k] @ both,
                sources=self._sources[:, :k] @ both / inverses,
                output=(both * newest).T,
                basis=self._basis[:k],
                check=(both * np.where(newest, 1, -1)).T @ rotation * np.sqrt(full),
                lengths=np.sqrt(inverses) * newest,
                half_grid=grid if isinstance(grid := self._operator.grid, HalfGrid) else None,
            )
        return self._modes

    def _add_next_pole(self) -> list[_Vector]:
        """Do the next shifted solve of each chain, and add and return the new vectors.

        The values of log p follow the golden-ratio sequence, so they are evenly distributed
        however many poles there are. The first 18 poles are moved towards the lowest eigenvalue,
        because small poles matter most for smooth data.
        """
        exponent = max(1, 2.5 - self.poles / 12)
        position = ((0.2 + self.poles * _GOLDEN_RATIO_CONJUGATE) % 1) ** exponent
        pole, operator = self._lowest * self._pole_ratio**position, self._operator
        solved = operator.solve_each(pole, self._next_rhs, self._tolerances())
        return [
            self._add(self._orthonormalised(x, operator.weighted(rhs - pole * x)))
            for x, rhs in zip(solved, self._next_rhs, strict=True)
        ]

    def _tolerances(self) -> list[float]:
        """Return a tolerance for the next shifted solve of each chain.

        The tolerance is looser for a chain whose newest basis vector adds little to the solution. A
        chain is the sequence of basis vectors that come from one vector b. The tolerance is divided
        by the largest relative contribution of that vector to (A + ip)^-1 b, over the data b and a
        range of p. The shifts are imaginary, because real shifts would underestimate the accuracy
        that a source needs if it oscillates in time.
        """
        k, chains = self._dimension, len(self._next_rhs)
        strictest = TOLERANCE if self._operator.grid.cells > FINEST_CELLS else _SOLVE_TOLERANCE
        if self.poles < 2 or self._dimensions_by_pole[-1] - self._dimensions_by_pole[-2] < chains:
            return [strictest] * chains
        gram, (inverses, rotation) = self._gram[:k, :k], self._diagonalise(k)
        data = np.vstack([self._sources[:, :k], self._initial[:k] @ gram])
        shifts = 1j * self._lowest * self._pole_ratio ** np.linspace(0, 1.2, 13)
        data = np.array([row / np.abs(row).max() for row in data if row.any()])
        modal = (data @ rotation) / (1 + shifts[:, None, None] * inverses)
        sizes = np.sqrt(np.abs(modal) ** 2 @ inverses)[..., None]
        lengths = np.sqrt(gram.diagonal()[-chains:])
        contributions = np.abs(modal @ rotation[-chains:].T) * lengths / sizes
        return [strictest / min(1, max(weight, 1e-10)) for weight in contributions.max(axis=(0, 1))]

    def _diagonalise(self, count: int) -> tuple[Array, Array]:
        """Return the eigenvalues 1/λ and eigenvectors of the first `count` vectors' Gram matrix."""
        inverses, rotation = np.linalg.eigh(self._gram[:count, :count])
        return np.maximum(inverses, 1e-17 * inverses.max(initial=0)), rotation

    def _orthonormalised(self, vector: Array, approximate_image: Array) -> _Vector:
        """Orthonormalise the vector against the basis, or only rescale it if it is in the span.

        `approximate_image` approximates A·vector. It comes from the shifted solve at no cost, and
        is accurate enough for the first pass of Gram-Schmidt.
        """
        basis, scale = self._basis[: self._dimension], np.abs(vector).max()
        new = (vector - (basis @ approximate_image) @ basis) / scale
        for _ in range(2):
            image = self._operator.energy(new)
            energy, projections = new @ image, basis @ image
            new = new - projections @ basis
            if (remainder := energy - projections @ projections) > energy / 2:
                return _Vector(new / math.sqrt(remainder), extends_basis=True)
        # Most of the vector cancels even in the second exact pass, so it is in the span.
        return _Vector(vector / scale, extends_basis=False)

    def _add(self, vector: _Vector) -> _Vector:
        """Append the vector to the basis if it extends it, and return it."""
        if not vector.extends_basis:
            return vector
        k, basis = self._dimension, self._basis[: self._dimension]
        if k == len(self._basis):  # Allocate only when needed, as `ulimit -v` may set a limit.
            self._basis = np.empty((min(len(self._gram), k + k // 2), len(vector.values)))
            self._basis[:k] = basis
        self._basis[k] = vector.values
        weighted = self._operator.weighted(self._basis[k])
        self._gram[k, : k + 1] = self._gram[: k + 1, k] = self._basis[: k + 1] @ weighted
        self._sources[:, k] = self._profiles @ weighted
        self._dimension += 1
        return vector


def _orthonormal_basis(vectors: list[Array]) -> list[Array]:
    """Return an orthonormal basis of the span, without the directions that are only round-off."""
    basis: list[Array] = []
    for vector in filter(np.any, vectors):
        new = vector / np.abs(vector).max()
        length = np.linalg.norm(new)
        for other in basis * 2:  # Gram-Schmidt is applied twice.
            new = new - (new @ other) * other
        if np.linalg.norm(new) > 1e-14 * length:
            basis.append(new / np.linalg.norm(new))
    return basis
