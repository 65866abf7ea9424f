"""The operators and functions of formulas, on arrays."""

from collections.abc import Callable

import numpy as np

from ultraslow_cli.arrays import Array


def _special(name: str) -> Callable[..., Array]:
    def function(*args: Array) -> Array:
        from scipy import special

        return np.asarray(getattr(special, name)(*args))

    return function


def _mittag_leffler(a: Array, b: Array, z: Array) -> Array:
    from pymittagleffler import mittag_leffler

    z = np.asarray(z, dtype=float)
    values = np.full(z.shape, np.nan)
    usable = np.isfinite(z) & (0 < a <= 10) & (abs(b) <= 100)
    # One at a time: an array would start a thread pool, on which a forked worker then hangs.
    found = [mittag_leffler(point, float(a), float(b)) for point in z[usable].tolist()]
    values[usable] = np.array(found, dtype=complex).real
    return values


def _hyp2f1(a: Array, b: Array, c: Array, z: Array) -> Array:
    from scipy.special import hyp2f1

    # Below -2 scipy expands in 1/z, which fails where a - b is within round-off of a whole
    # number. Pfaff's transformation leads to (0, 1), where it treats that case.
    far = np.less(z, -2)
    values = hyp2f1(a, np.where(far, c - b, b), c, np.where(far, np.divide(z, z - 1), z))
    return np.asarray(np.where(far, 1 - z, 1.0) ** -a * values)


def _power(base: Array, exponent: Array) -> Array:
    # pow is many times slower than two products, and fourth powers are this field's favourite.
    if np.ndim(exponent) == 0 and exponent in (3, 4):
        square = np.square(base)
        return np.asarray(square * (base if exponent == 3 else square))
    return np.asarray(np.power(base, exponent))


OPERATIONS: dict[str, Callable[..., Array]] = {
    "+": np.add,
    "*": np.multiply,
    "/": np.divide,
    "^": _power,
    "min": np.minimum,
    "max": np.maximum,
    "mittag_leffler": _mittag_leffler,
    "hyp2f1": _hyp2f1,
    "sec": lambda x: 1 / np.cos(x),
    "sech": lambda x: 1 / np.cosh(x),
    **{
        name: getattr(np, name)
        for name in "log log2 log10 log1p exp expm1 sqrt abs sign sin cos tan asin acos atan "  # noqa: SIM905
        "sinh cosh tanh asinh acosh atanh".split()
    },
    **{name: _special(name) for name in ("gamma", "erf", "erfc", "erfcx", "hyp1f1", "polygamma")},
}
