"""The square region of the coset methods: the paper's reduction s - Q floor(Q^-1 s), with the exact floor.

Rounding Q to integers tilts its cell. Any unit upper-triangular U gives another cell of the same
sublattice, Q U^-1 [-1/2, 1/2)^M, reached by taking the floors from the last to the first. A `skew` U
straightens half of the tilt.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from cubeshape.support.arrays import Matrix, is_square
from cubeshape.support.errors import require

from ..ir.division import RECIPROCAL_BITS, floor_div, floor_div_multiples
from ..ir.graph import Graph, Value, dot, product
from .modulus import HALF, Modulus, times
from .normal_forms import identity, inverse, multiply, transpose


@dataclass(frozen=True)
class Box:
    """Each row of `skew` is a row of U times the power of two on its diagonal. Without it, U = I."""

    skew: Matrix | None = None

    def check(self, size: int) -> None:
        skew = self.skew or identity(size)
        require(
            is_square(skew, size)
            and all(not any(row[:k]) and row[k] > 0 and row[k].bit_count() == 1 for k, row in enumerate(skew))
            and all(abs(v) < 1 << 16 for row in skew for v in row),
            "its skew is not unit upper-triangular",
        )

    def edges(self, modulus: Modulus) -> list[list[Fraction]]:
        """Q U^-1, whose columns are the cell's edges."""
        skew = self._skew(modulus)
        adjugate, scale = inverse(skew)
        rows = multiply(modulus.matrix, adjugate)
        return [[Fraction(v * skew[k][k], scale) for k, v in enumerate(row)] for row in rows]

    def reduce(
        self,
        g: Graph,
        modulus: Modulus,
        leaders: Matrix,
        chunks: Sequence[Value],
        digit: Value | None,
        names: Sequence[str],
    ) -> list[Value]:
        """The cell's member of the coset sum(chunks[k] * leaders[k]). `digit` is the only digit, if any."""
        volume, skew = modulus.volume, self._skew(modulus)
        spans = [modulus.span(k, HALF * sum(map(abs, row))) for k, row in enumerate(self.edges(modulus))]
        period = 2 << max(max(-lo - 1, hi) for lo, hi in spans).bit_length()

        def near(leader: Sequence[int]) -> tuple[int, ...]:
            # A step of period Q changes neither the coset nor the low bits that the point keeps.
            steps = [(v + period * volume // 2) // (period * volume) for v in times(modulus.adjugate, leader)]
            return tuple(v - period * w for v, w in zip(leader, times(modulus.matrix, steps), strict=True))

        rows, offsets = self._places(modulus)
        labels = [f"{'place' if self.skew else 'quotient'}{name}" for name in names]
        if digit and g.range(digit)[1].bit_length() <= RECIPROCAL_BITS:
            unit = near(leaders[0])
            leader = [digit * v for v in unit]
            quotients = floor_div_multiples(
                g, digit, list(zip(times(rows, unit), offsets, strict=True)), volume, labels
            )
        else:
            leader = product(transpose(tuple(map(near, leaders))), chunks)
            places = zip(product(rows, leader), offsets, labels, strict=True)
            quotients = [floor_div(g, place + offset, volume, label) for place, offset, label in places]
        for k, row in reversed(list(enumerate(skew))):
            later = dot(row[k + 1 :], quotients[k + 1 :])
            quotients[k] = g.floor(quotients[k] - later, row[k].bit_length() - 1, f"quotient{names[k]}")
        steps = zip(leader, product(modulus.matrix, quotients), spans, names, strict=True)
        return [g.wrap(s - step, lo, hi, f"point{name}") for s, step, (lo, hi), name in steps]

    def outside(
        self, g: Graph, modulus: Modulus, point: Sequence[Value], names: Sequence[str]
    ) -> list[Value]:
        """Flags of which one is set if the point is not in the cell."""
        flags: list[Value] = []
        for k, (row, offset) in enumerate(zip(*self._places(modulus), strict=True)):
            name, size = f"cell{names[k]}", modulus.volume * self._skew(modulus)[k][k]
            flags += g.outside(g.sum(dot(row, point) + offset, name), 0, size - 1, name)
        return flags

    def _skew(self, modulus: Modulus) -> Matrix:
        return self.skew or identity(len(modulus.matrix))

    def _places(self, modulus: Modulus) -> tuple[Matrix, list[int]]:
        """Rows and offsets of floor(volume * skew[k][k] * (U t + 1/2)[k]), as functions of the point."""
        skew = self._skew(modulus)
        rows = multiply(skew, modulus.adjugate)
        middles = [HALF * modulus.volume * row[k] for k, row in enumerate(skew)]
        return rows, [
            math.floor(modulus.origin(row) + middle) for row, middle in zip(rows, middles, strict=True)
        ]
