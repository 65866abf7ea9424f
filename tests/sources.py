"""Derived sources at any points, and independent values to compare them with."""

import mpmath as mp
import numpy as np
from support import study

from ultraslow_cli.problems.fields import Sampler


def derived(exact, points=None, *, dimension=1, beta=1.5, alpha=0.5, cells=16, **problem):
    """The source as a field, and its points as the rows of an array."""
    config = study(
        dimension=dimension,
        alpha=alpha,
        beta=beta,
        space="centered",
        problem={"exact": exact, "derivative": "caputo", **problem},
        grids={"M": cells, "N": 4},
    )
    solve = config.series[0].finest
    sampler = Sampler(solve.stencil, solve.grid, points)
    coordinates = np.broadcast_arrays(*sampler.points.values())
    return sampler.source(solve.problem), np.array([x.ravel() for x in coordinates])


def gap(values, expected):
    return np.abs(values - expected).max() / np.abs(expected).max()


def riesz(u, x, beta, edges):
    """(-Δ)^(β/2) u(x) from its definition; u is smooth between the edges and zero beyond them."""

    def extended(y):
        return u(y) if edges[0] < y < edges[-1] else 0

    def integrand(v):  # z = v^8 takes the singularity out of the origin
        z = v**8
        return (2 * centre - extended(x + z) - extended(x - z)) * z**-beta * 8 / v

    with mp.workdps(140):
        x, beta = mp.mpf(x), mp.mpf(beta)
        centre = extended(x)
        cuts = sorted({abs(edge - x) ** 0.125 for edge in edges} - {0})

    def precisely(v):
        with mp.workdps(140):
            return integrand(v)

    with mp.workdps(18):
        total = mp.quad(precisely, [1e-7, *cuts]) + 2 * centre * cuts[-1] ** (-8 * beta) / beta
        constant = 2**beta * mp.gamma((1 + beta) / 2) / mp.gamma(-beta / 2) / mp.sqrt(mp.pi)
        return float(-constant * total)


def caputo(slope, s, alpha, kinks=()):
    """D^α u(s) from its definition, given u'."""
    with mp.workdps(30):
        s, total = mp.mpf(s), 0
        edges = [0, *(mp.mpf(kink) for kink in kinks if kink < s), s]
        for a, b in zip(edges, edges[1:], strict=False):  # noqa: RUF007
            for end, side in ((a, 1), (b, -1)):  # r - end ~ v^8 smooths the ends

                def integrand(v, end=end, step=side * (b - a) / 2):
                    with mp.workdps(120):
                        r = end + step * v**8
                        return slope(r) * (s - r) ** -alpha * 8 * abs(step) * v**7

                total += mp.quad(integrand, [1e-10, 1], maxdegree=5)
        return float(total / mp.gamma(1 - alpha))


def gaussian(offsets, width, beta):
    """(-Δ)^(β/2) exp(-|offsets|²/width²) in the whole space."""
    from scipy.special import gamma, hyp1f1

    half, q, r2 = len(offsets) / 2, beta / 2, (offsets**2).sum(axis=0) / width**2
    return (2 / width) ** beta * gamma(half + q) / gamma(half) * hyp1f1(half + q, half, -r2)
