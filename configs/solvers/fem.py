"""Linear finite elements with L1 in time, for β = 2 in 2D. It needs scikit-fem."""

import math
from collections.abc import Iterator

import numpy as np
import skfem
from skfem.helpers import dot, grad

from ultraslow_cli import Solver, SolverCase


class FiniteElements(Solver):
    """P1 elements on the grid's triangles, for D^α u - div(κ∇u) = f with Dirichlet values."""

    name = "fem"
    label = "P1 and L1"
    space_order = 2

    def order(self, alpha: float) -> float:
        return 2 - alpha

    def solve(self, case: SolverCase) -> Iterator[np.ndarray]:
        if case.beta != 2:
            raise ValueError("these elements are for beta: 2")
        mesh = skfem.MeshTri.init_tensor(case.x, case.y)
        basis = skfem.Basis(mesh, skfem.ElementTriP1())
        edge, by_rows = mesh.boundary_nodes(), np.lexsort(mesh.p[::-1])
        shape, alpha = (len(case.x), len(case.y)), case.alpha

        mass = skfem.BilinearForm(lambda u, v, _: u * v).assemble(basis)
        stiffness = skfem.BilinearForm(
            lambda u, v, w: case.diffusivity(w.clock, *w.x) * dot(grad(u), grad(v))
        )
        load = skfem.LinearForm(lambda v, w: case.source(w.clock, *w.x) * v)  # at quadrature nodes

        u = case.initial(*mesh.p)
        increments = np.empty((case.N, len(u)))
        yield u[by_rows].reshape(shape)
        for n, s in enumerate(case.s[1:]):
            nodes = case.s[: n + 2]
            c = -np.diff((s - nodes) ** (1 - alpha)) / np.diff(nodes) / math.gamma(2 - alpha)
            matrix = c[n] * mass + stiffness.assemble(basis, clock=s)
            rhs = load.assemble(basis, clock=s) + mass @ (c[n] * u - c[:n] @ increments[:n])
            new = np.zeros_like(u)
            new[edge] = case.boundary(s, *mesh.p[:, edge])
            new = skfem.solve(*skfem.condense(matrix, rhs, x=new, D=edge))
            increments[n], u = new - u, new
            yield u[by_rows].reshape(shape)
