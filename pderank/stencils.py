"""Finite difference formulas in closed form and exact fractions."""

from fractions import Fraction
from math import comb
from typing import NamedTuple

__all__ = ["Stencil", "backward"]


class Stencil(NamedTuple):
    """Weights of a difference quotient."""

    weights: tuple[Fraction, ...]


def backward(order: int) -> Stencil:
    """The backward difference of the given order."""
    behind = [Fraction((-1) ** i * comb(order, i), i) for i in range(1, order + 1)]
    return Stencil((-sum(behind, Fraction()), *behind))
