"""Cai, Li and Wang's formulas as printed, with dense matrices. Nothing of the package is used."""

from itertools import product

import mpmath as mp
import numpy as np
from scipy.linalg import toeplitz
from scipy.special import binom


def l21sigma_weight(i, k, alpha, s, point):
    """c_{i,k}; s(i) is log(t_i/t_0), and `point` is log(t_{k+σ}/t_0)."""

    def a(i):
        return (point - s(i - 1)) ** (1 - alpha) - (point - s(i)) ** (1 - alpha)

    def b(i):
        far, near = point - s(i - 1), point - s(i)
        first = 2 / (2 - alpha) * (far ** (2 - alpha) - near ** (2 - alpha))
        second = (s(i) - s(i - 1)) * (near ** (1 - alpha) + far ** (1 - alpha))
        return (first - second) / (s(i + 1) - s(i - 1))

    own = (point - s(k)) ** (1 - alpha) if i == k + 1 else a(i) - b(i)
    return (own + (b(i - 1) if i > 1 else 0)) / (mp.gamma(2 - alpha) * (s(i) - s(i - 1)))


def l12_weight(i, k, alpha, s, *, linear=False, published=False):
    """c_{i,k} of L1-2; without its b, of L1."""

    def b(i):
        far, near = s(k) - s(i - 1), s(k) - s(i)
        first = (s(i) - s(i - 1)) * (near ** (1 - alpha) + far ** (1 - alpha))
        second = 2 / (2 - alpha) * (near ** (2 - alpha) - far ** (2 - alpha))
        return (first + second) / (s(i) - s(i - 2))

    total = (s(k) - s(i - 1)) ** (1 - alpha) - (s(k) - s(i)) ** (1 - alpha)
    if not linear:
        total += (b(i + 1) if i < k else 0) - (b(i) if i > 1 else 0)
    if published and k == 1:
        total += b(1)
    return total / (mp.gamma(2 - alpha) * (s(i) - s(i - 1)))


def riesz_matrix(beta, cells, h):
    g = (-1.0) ** np.arange(cells + 2) * binom(beta, np.arange(cells + 2))
    psi = 1 / (2 * np.cos(np.pi * beta / 2))
    r = psi * (beta / 2 * g[1:] + (2 - beta) / 2 * g[:-1])
    r[0] *= 2
    r[1] += psi * beta / 2 * g[0]
    return toeplitz(r[: cells - 1]) / h**beta


def centred_weights(beta, count):
    """a_{j,k} by Gauss's rule, on panels that shrink towards the symbol's kink at zero."""
    x, w = np.polynomial.legendre.leggauss(24)
    edges = np.append(0, np.append(2.0 ** np.arange(-24, -3), np.arange(1, 9) / 8)) * np.pi
    half = np.diff(edges)[:, None] / 2
    eta, weight = (edges[:-1, None] + half * (x + 1)).ravel(), (half * w).ravel()
    line = 4 * np.sin(eta / 2) ** 2
    waves = np.cos(np.outer(np.arange(count), eta)) * weight / np.pi
    return waves @ np.add.outer(line, line) ** (beta / 2) @ waves.T


def laplacian_matrix(beta, cells, h):
    a, nodes = centred_weights(beta, cells), list(product(range(cells - 1), repeat=2))
    return np.array([[a[abs(j - p), abs(k - q)] for p, q in nodes] for j, k in nodes]) / h**beta


def solve(scheme, alpha, matrix, u0, f, t0, end, steps, published=False):
    """All levels on the uniform mesh; f(t) is the source at the nodes."""
    tau, levels = mp.mpf(end - t0) / steps, [u0]
    sigma = 1 - alpha / 2 if scheme == "l2-1sigma" else 1

    def s(i):
        return mp.log((t0 + i * tau) / t0)

    for n in range(1, steps + 1):
        with mp.workdps(30):
            if scheme == "l2-1sigma":
                c = [l21sigma_weight(i, n - 1, alpha, s, s(n - 1 + sigma)) for i in range(1, n + 1)]
            else:
                options = {"linear": scheme == "l1", "published": published}
                c = [l12_weight(i, n, alpha, s, **options) for i in range(1, n + 1)]
        c = list(map(float, c))
        history = sum(c[i - 1] * (levels[i] - levels[i - 1]) for i in range(1, n))
        rhs = f(t0 + (n - 1 + sigma) * float(tau)) + c[-1] * levels[-1] - history
        rhs -= (1 - sigma) * matrix @ levels[-1]
        levels.append(np.linalg.solve(c[-1] * np.eye(len(u0)) + sigma * matrix, rhs))
    return np.array(levels)
