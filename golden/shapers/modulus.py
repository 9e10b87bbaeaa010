"""The paper's matrix Q, and the point of the lattice's space on which its cell is centred."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from cubeshape.support.arrays import Matrix, is_square
from cubeshape.support.errors import require

from ..format_constants import CENTRE_FRAC
from .normal_forms import determinant, inverse

HALF = Fraction(1, 2)


def times(matrix: Sequence[Sequence[int]], vector: Sequence[int]) -> list[int]:
    return [sum(a * v for a, v in zip(row, vector, strict=True)) for row in matrix]


@dataclass(frozen=True)
class Modulus:
    """A point's cell coordinates are t = Q^-1 (point - centre / 2**CENTRE_FRAC)."""

    matrix: Matrix
    centre: tuple[int, ...]

    @cached_property
    def volume(self) -> int:
        """The number of cosets."""
        return abs(determinant(self.matrix))

    @cached_property
    def adjugate(self) -> Matrix:
        """volume * Q^-1."""
        return inverse(self.matrix)[0]

    def origin(self, row: Sequence[int]) -> Fraction:
        """row . (0 - centre): with a row of the adjugate, volume * t at the lattice's origin."""
        return Fraction(-times([row], self.centre)[0], 1 << CENTRE_FRAC)

    def span(self, k: int, reach: Fraction) -> tuple[int, int]:
        """A signed range for the integers within `reach` of the centre's coordinate k."""
        centre = Fraction(self.centre[k], 1 << CENTRE_FRAC)
        return min(math.ceil(centre - reach), -1), max(math.floor(centre + reach), 0)

    def check(self, size: int, cosets: int) -> None:
        require(is_square(self.matrix, size) and len(self.centre) == size, "Q has the wrong size")
        require(
            all(abs(v) < 1 << 40 for row in (*self.matrix, self.centre) for v in row), "Q is out of range"
        )
        require(self.volume >= cosets, "Q has fewer cosets than there are inputs")
