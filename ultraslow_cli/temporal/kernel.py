"""The operator in time, Σ_j q_j D^(α_j), as its kernel Σ_j q_j z^-α_j / Γ(1-α_j)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.formulas.expression import ONE, Node, number, sample


class Term(NamedTuple):
    """Formulas in the clock `s`."""

    order: Node
    weight: Node


class TermValues(NamedTuple):
    """A row for each term, and a column for each clock value, or one for them all."""

    orders: Array
    weights: Array


@dataclass(frozen=True)
class Kernel:
    """A distributed order is the sum of its quadrature's terms; a steady problem has none."""

    terms: tuple[Term, ...]
    lowest: float
    highest: float
    """The range of the orders over all time. The highest one sets a scheme's order."""
    highest_at_start: float
    """Solutions start like s to this power."""
    accuracy: float = 0.0
    """The estimated relative error of an integral over the order."""

    @classmethod
    def of_order(cls, alpha: float) -> "Kernel":
        return cls((Term(number(alpha), ONE),), alpha, alpha, alpha)

    @cached_property
    def is_single(self) -> bool:
        """Whether it is that of D^α alone."""
        return self == Kernel.of_order(self.highest)

    @cached_property
    def varies(self) -> bool:
        return any(formula.names for term in self.terms for formula in term)

    def at(self, s: Array) -> TermValues:
        if not self.varies:
            return self._constant
        orders, weights = zip(*self.terms, strict=True)
        return TermValues(_sampled(orders, s), _sampled(weights, s))

    @cached_property
    def _constant(self) -> TermValues:
        values = np.array([[formula.value for formula in term] for term in self.terms])
        return TermValues(*values.reshape(-1, 2).T[..., None])


def _sampled(formulas: tuple[Node, ...], s: Array) -> Array:
    if any(formula.names for formula in formulas):
        return np.array([sample(formula, {"s": s}) for formula in formulas])
    return np.array([[formula.value] for formula in formulas])


STEADY = Kernel((), 1.0, 1.0, 1.0)
