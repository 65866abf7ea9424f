"""The whole equation with dense matrices, step by step as it is written. Nothing of the package."""

import literal
import mpmath as mp
import numpy as np
from scipy.optimize import brentq
from scipy.special import gamma


def clock(mesh, steps, end=2):
    """s(k) for real k on [1, end], as the three meshes place their nodes and the points between."""
    if mesh == "uniform":
        return lambda k: mp.log(1 + (end - 1) * mp.mpf(k) / steps)
    grading = 1 if mesh == "log" else 2

    def s(k):
        low, high = (mp.log(end) * (mp.mpf(j) / steps) ** grading for j in (int(k), int(k) + 1))
        return low + (k - int(k)) * (high - low)

    return s


def sigma_of(terms, s, n):
    width = float(s(n) - s(n - 1))

    def excess(sigma):
        return sum(
            q * width**-a * sigma ** (1 - a) * (sigma - 1 + a / 2) / gamma(3 - a)
            for a, q in terms(float(s(n - 1 + sigma)))
        )

    return brentq(excess, 0.49, 1, xtol=1e-15)


def weights(scheme, alpha, s, n, point):
    if alpha == 1:  # the slope of the last cell, or of the parabola through the last three nodes
        c, own = [0] * n, s(n) - s(n - 1)
        c[-1] = 1 / own
        if scheme == "l1-2" and n > 1:
            both = s(n) - s(n - 2)
            c[-2:] = -own / both / (both - own), 1 / own + 1 / both
    elif scheme == "l2-1sigma":
        c = [literal.l21sigma_weight(i, n - 1, alpha, s, point) for i in range(1, n + 1)]
    else:
        c = [literal.l12_weight(i, n, alpha, s, linear=scheme == "l1") for i in range(1, n + 1)]
    return np.array(c, dtype=float)


def solve(scheme, terms, s, steps, matrix, u0, f, reaction=None, *, iterations=20, lift=None):
    """All levels. `terms`, `matrix` and `f` take the clock, and `reaction` gives r and ∂r/∂u.

    `lift(point, s)` is what the boundary values of the clock s add to the equation at `point`.
    """
    levels, identity = [u0], np.eye(len(u0))
    for n in range(1, steps + 1):
        sigma = sigma_of(terms, s, n) if scheme == "l2-1sigma" else 1
        point, old = float(s(n - 1 + sigma)), levels[-1]
        c = sum(q * weights(scheme, a, s, n, s(n - 1 + sigma)) for a, q in terms(point))
        known = f(point) - c[:-1] @ np.diff(levels, axis=0)
        if lift:
            known += sigma * lift(point, float(s(n))) + (1 - sigma) * lift(point, float(s(n - 1)))
        new, a = old, matrix(point)
        for _ in range(iterations if reaction else 1):
            mean = sigma * new + (1 - sigma) * old
            value, slope = reaction(mean, point) if reaction else (0, 0)
            residual = known + value - c[-1] * (new - old) - a @ mean
            new = new + np.linalg.solve(c[-1] * identity + sigma * (a - slope * identity), residual)
        levels.append(new)
    return np.array(levels)


def local_matrix(cells, dimension, kappa=None, velocity=None):
    """On the unit box, from all nodes to the interior ones: -div(κ∇u) + b·∇u, as far as given.

    Also the coordinates of all nodes, a row for each axis, and which of them are interior.
    """
    shape, h = (cells + 1,) * dimension, 1 / cells
    nodes = np.indices(shape).reshape(dimension, -1)
    inside = ((nodes > 0) & (nodes < cells)).all(axis=0)
    matrix = np.zeros((len(inside),) * 2)
    for i in np.flatnonzero(inside):
        for axis, unit in enumerate(np.eye(dimension, dtype=int)):
            for side in (-1, 1):
                j = np.ravel_multi_index(nodes[:, i] + side * unit, shape)
                if kappa:
                    edge = kappa(*(nodes[:, i] + side * unit / 2) * h) / h**2
                    matrix[i, [i, j]] += edge, -edge
                if velocity:
                    matrix[i, j] += side * velocity(*nodes[:, i] * h)[axis] / (2 * h)
    return matrix[inside], nodes * h, inside
