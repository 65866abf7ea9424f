"""The operator in time, Σ_j q_j D^(α_j), described by its kernel Σ_j q_j z^-α_j / Γ(1-α_j)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ultraslow_cli.arrays import Array
from ultraslow_cli.caches import hashed_once
from ultraslow_cli.formulas.expression import ONE, Node, number, sample


class Term(NamedTuple):
    """One term q D^α. Its order α and weight q are formulas that may depend on s."""

    order: Node
    weight: Node


class TermValues(NamedTuple):
    """The orders α and the weights q of the terms q D^α, at some times s.

    Each array has a row for each term and a column for each value of s. It has a single column if
    its formulas do not depend on s.
    """

    orders: Array
    weights: Array


@hashed_once
@dataclass(frozen=True)
class Kernel:
    """The terms of the operator in time, and the range of their orders.

    A distributed order is stored as the terms of its quadrature rule. The kernel of a steady
    problem has no terms.
    """

    terms: tuple[Term, ...]
    lowest: float
    """The lowest order of any term at any time."""
    highest: float
    """The highest order of any term at any time. It sets a scheme's order of convergence."""
    highest_at_start: float
    """The highest order at s = 0. Near s = 0, a typical solution behaves like s to this power."""
    accuracy: float = 0.0
    """The estimated relative error of the quadrature rule for a distributed order."""

    @classmethod
    def of_order(cls, alpha: float) -> "Kernel":
        """Return the kernel of the single derivative D^α."""
        return cls((Term(number(alpha), ONE),), alpha, alpha, alpha)

    @cached_property
    def is_single(self) -> bool:
        """Whether the operator is a single D^α with a constant α and the weight 1."""
        return self == Kernel.of_order(self.highest)

    @cached_property
    def varies(self) -> bool:
        """Whether any order or weight depends on time."""
        return any(formula.names for term in self.terms for formula in term)

    def at(self, s: Array) -> TermValues:
        """Evaluate the orders and weights of the terms at these values of s."""
        if not self.varies:
            return self._constant
        orders, weights = zip(*self.terms, strict=True)
        return TermValues(_sampled(orders, s), _sampled(weights, s))

    @cached_property
    def _constant(self) -> TermValues:
        values = np.array([[formula.value for formula in term] for term in self.terms])
        return TermValues(*values.reshape(-1, 2).T[..., None])


def _sampled(formulas: tuple[Node, ...], s: Array) -> Array:
    """Return a row of values for each formula, with a single column if all are constant."""
    if any(formula.names for formula in formulas):
        return np.array([sample(formula, {"s": s}) for formula in formulas])
    return np.array([[formula.value] for formula in formulas])


STEADY = Kernel((), 1.0, 1.0, 1.0)
