"""HNF and SNF shaping: bits index a coset of Q Z^M, and a small member of that coset is sent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from . import hexagon as hexagonal
from .arrays import Matrix, is_square
from .division import CHUNK_BITS, RECIPROCAL_BITS, chunks, floor_div, floor_div_multiples
from .errors import InputError, require
from .graph import Graph, Value, dot, join, product
from .hexagon import Hexagon
from .labels import halves
from .lifting import lanes
from .normal_forms import determinant, hermite, identity, invariant_factors, inverse, multiply, transpose

if TYPE_CHECKING:
    from .design import Design

CENTRE_FRAC = 8
HALF = Fraction(1, 2)


def _times(matrix: Matrix, vector: Sequence[int]) -> list[int]:
    return [sum(a * v for a, v in zip(row, vector, strict=True)) for row in matrix]


@dataclass(frozen=True)
class Cosets:
    """The cell is Q [-1/2, 1/2)^M, or a product of hexagons, around centre / 2**CENTRE_FRAC.

    With `rails`, Q is n x n and serves I and Q alike; otherwise it is 2n x 2n. Cosets are indexed
    through the Hermite form, or, given the U of Q = U D V as `smith`, through the Smith form.
    """

    qam: int
    rails: bool
    modulus: Matrix
    centre: tuple[int, ...]
    smith: Matrix | None = None
    hexagon: Hexagon | None = None

    @property
    def separable(self) -> bool:
        return self.rails

    @property
    def index_bits(self) -> int:
        return len(self.modulus) * (self.qam.bit_length() // 2)

    @cached_property
    def triangle(self) -> Matrix:
        return hermite(self.modulus)

    @cached_property
    def radices(self) -> tuple[int, ...]:
        if self.smith:
            return invariant_factors(self.modulus)
        return tuple(row[k] for k, row in enumerate(self.triangle))

    @cached_property
    def _inverse(self) -> tuple[Matrix, int]:
        return inverse(self.modulus)

    @cached_property
    def _origin(self) -> list[Fraction]:
        """The cell coordinates of the lattice's origin."""
        adjugate, volume = self._inverse
        return [Fraction(-v, volume << CENTRE_FRAC) for v in _times(adjugate, self.centre)]

    @cached_property
    def _chunk_leaders(self) -> list[list[int]]:
        """The leader that one unit of each chunk of each digit stands for."""
        leaders, top = [], (1 << self.index_bits) - 1
        for radix, unit in zip(
            self.radices, transpose(self.smith or identity(len(self.modulus))), strict=True
        ):
            leaders += [
                [v << bit for v in unit] for bit in range(0, min(top, radix - 1).bit_length(), CHUNK_BITS)
            ]
            top //= radix
        return leaders

    def check(self, n: int, qam: int) -> None:
        size = n if self.rails else 2 * n
        require(
            self.qam == qam and is_square(self.modulus, size) and len(self.centre) == size,
            "Q has the wrong size",
        )
        require(all(abs(v) < 1 << 32 for row in self.modulus for v in row), "an entry of Q is out of range")
        require(abs(determinant(self.modulus)) >> self.index_bits, "Q has fewer cosets than there are inputs")
        if self.smith is not None:
            require(is_square(self.smith, size) and abs(determinant(self.smith)) == 1, "U is not unimodular")
            rows = zip(multiply(inverse(self.smith)[0], self.modulus), self.radices, strict=True)
            require(
                all(v % radix == 0 for row, radix in rows for v in row), "U does not belong to Q's Smith form"
            )
        if self.hexagon:
            self.hexagon.check(size)
            require(not self.rails and self.hexagon_error() < HALF, "the hexagon's precision is too low")

    def shape(self, g: Graph, symbols: Sequence[Value]) -> list[Value]:
        bits = self.qam.bit_length() - 1
        indices = (
            [join(half, bits // 2) for half in halves(g, symbols, self.qam)]
            if self.rails
            else [join(symbols, bits)]
        )
        points = []
        for index, lane, (_, names) in zip(
            indices, self._suffixes, lanes([*symbols] * 2, self.rails), strict=True
        ):
            index = g.sum(index, f"index{lane}")
            digits = self._digits(g, index, lane)
            points += (
                self._in_hexagons(g, digits, names) if self.hexagon else self._in_box(g, digits, names, lane)
            )
            g.tighten([index])
        return points

    def unshape(self, g: Graph, points: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        n, bits = len(points) // 2, self.qam.bit_length() - 1
        fields, flags = [], []
        for (point, names), lane in zip(lanes(points, self.rails), self._suffixes, strict=True):
            digits = self._digits_of(g, point, lane)
            index = g.sum(
                dot((math.prod(self.radices[:k]) for k in range(len(digits))), digits), f"index{lane}"
            )
            flags.append(g.negative((1 << self.index_bits) - 1 - index, f"unused_coset{lane}"))
            stem = "bits" if self.rails else "symbol"
            fields.append(g.fields(index, bits >> self.rails, [f"{stem}{k}{lane}" for k in range(n)]))
            if not self.hexagon:
                adjugate, volume = self._inverse
                for row, origin, name in zip(adjugate, self._origin, names, strict=True):
                    place = g.sum(dot(row, point) + math.floor((origin + HALF) * volume), f"cell{name}")
                    flags += g.outside(place, 0, volume - 1, f"cell{name}")
        symbols = [join(parts, bits // 2) for parts in zip(*fields, strict=True)]
        if self.hexagon:  # which member of a coset is sent is known only by shaping again
            for k, (sent, point_k) in enumerate(zip(self.shape(g, symbols), points, strict=True)):
                flags += g.outside(g.sum(sent - point_k, f"miss{k}"), 0, 0, f"miss{k}")
        return symbols, flags

    @property
    def _suffixes(self) -> tuple[str, ...]:
        return ("_i", "_q") if self.rails else ("",)

    def _digits(self, g: Graph, index: Value, lane: str) -> list[Value]:
        """Mixed radix, the first digit the least significant."""
        digits, top = [], (1 << self.index_bits) - 1
        for k, radix in enumerate(self.radices):
            name = f"digit{k}{lane}"
            if radix == 1:
                digit, rest = Value(), index
            elif top < radix:
                digit, rest = index, Value()
            elif radix.bit_count() == 1:
                digit = g.wrap(index, 0, radix - 1, name)
                rest = g.floor(index, radix.bit_length() - 1, f"{name}_rest", frac=0)
            else:
                rest = floor_div(
                    g, join(chunks(g, index, f"{name}_in"), CHUNK_BITS), radix, f"{name}_quotient"
                )
                rest = g.wrap(rest, 0, top // radix, f"{name}_rest")
                digit = g.sum(index - rest * radix, name, within=(0, radix - 1))
            digits.append(digit)
            index, top = rest, top // radix
        return digits

    def _digits_of(self, g: Graph, point: list[Value], lane: str) -> list[Value]:
        """The digits of a point's coset: from the top down for Hermite, all at once for Smith."""
        x = product(inverse(self.smith)[0], point) if self.smith else point
        digits = []
        for k, radix in enumerate(self.radices):
            below = [0 if self.smith or i <= k else row[k] for i, row in enumerate(self.triangle)]
            value = x[k]
            if not any(below):  # only the remainder is used, so the coefficients can shrink
                reduced = {node: (c + radix // 2) % radix - radix // 2 for node, c in value.terms.items()}
                value = Value({node: c for node, c in reduced.items() if c}, value.const)
            quotient = floor_div(g, value, radix, f"quotient{k}{lane}")
            digits.append(g.sum(value - quotient * radix, f"digit{k}{lane}", within=(0, radix - 1)))
            x = [v - quotient * c for v, c in zip(x, below, strict=True)]
        return digits

    def _chunks(self, g: Graph, digits: list[Value], lane: str) -> list[Value]:
        """The chunks that `_chunk_leaders` describes."""
        return [chunk for k, digit in enumerate(digits) for chunk in chunks(g, digit, f"digit{k}{lane}")]

    def _range(self, k: int, reach: Fraction) -> tuple[int, int]:
        centre = Fraction(self.centre[k], 1 << CENTRE_FRAC)
        return min(math.ceil(centre - reach), -1), max(math.floor(centre + reach), 0)

    def _in_box(self, g: Graph, digits: list[Value], names: list[str], lane: str) -> list[Value]:
        """point = s - Q floor(Q^-1 (s - centre) + 1/2), the floor being the exact one."""
        adjugate, volume = self._inverse
        ranges = [self._range(k, HALF * sum(map(abs, row))) for k, row in enumerate(self.modulus)]
        period = 2 << max(max(-lo - 1, hi) for lo, hi in ranges).bit_length()

        def near(leader: Sequence[int]) -> list[int]:
            # A step of period Q changes neither the coset nor the bits that the point keeps.
            steps = [(v + period * volume // 2) // (period * volume) for v in _times(adjugate, leader)]
            return [v - period * w for v, w in zip(leader, _times(self.modulus, steps), strict=True)]

        offsets = [math.floor((origin + HALF) * volume) for origin in self._origin]
        labels = [f"gamma{name}" for name in names]
        used = [digit for digit in digits if digit.terms]
        if len(used) == 1 and self.index_bits <= RECIPROCAL_BITS:
            unit = near(self._chunk_leaders[0])
            leader = [used[0] * v for v in unit]
            forms = list(zip(_times(adjugate, unit), offsets, strict=True))
            gamma = floor_div_multiples(g, used[0], forms, volume, labels)
        else:
            leader = product(
                transpose(tuple(tuple(near(v)) for v in self._chunk_leaders)), self._chunks(g, digits, lane)
            )
            places = zip(product(adjugate, leader), offsets, labels, strict=True)
            gamma = [floor_div(g, place + offset, volume, label) for place, offset, label in places]
        rows = zip(leader, product(self.modulus, gamma), ranges, names, strict=True)
        return [g.wrap(s - step, lo, hi, f"point{name}") for s, step, (lo, hi), name in rows]

    def _cell_terms(self) -> list[list[Fraction]]:
        """For each cell coordinate, in ulps of its sum: the weight of every chunk, then the constant."""
        assert self.hexagon
        (adjugate, volume), one = self._inverse, 1 << self.hexagon.sum_frac
        columns = [_times(adjugate, leader) for leader in self._chunk_leaders]
        return [
            [*(Fraction(column[k] % volume * one, volume) for column in columns), origin % 1 * one]
            for k, origin in enumerate(self._origin)
        ]

    def cell_errors(self) -> list[Fraction]:
        """How far each rounded cell coordinate can be from the exact one."""
        assert self.hexagon
        bounds = []
        for *weights, const in self._cell_terms():
            errors = [(math.floor(w + HALF) - w) * ((1 << CHUNK_BITS) - 1) for w in weights]
            worst = max(sum(e for e in errors if e > 0), -sum(e for e in errors if e < 0))
            worst += abs(math.floor(const + HALF) - const)
            bounds.append(Fraction(worst) / (1 << self.hexagon.sum_frac) + HALF / (1 << self.hexagon.frac))
        return bounds

    def hexagon_error(self) -> Fraction:
        """How far Q t + centre can be from the lattice point. Below 1/2, rounding finds that point."""
        errors = self.cell_errors()
        return max(
            sum((abs(q) * e for q, e in zip(row, errors, strict=True)), Fraction(0)) for row in self.modulus
        )

    def _in_hexagons(self, g: Graph, digits: list[Value], names: list[str]) -> list[Value]:
        assert self.hexagon
        frac, one = self.hexagon.frac, 1 << self.hexagon.sum_frac
        inputs = [*self._chunks(g, digits, ""), Value({}, 1)]
        t = []
        for terms, name in zip(self._cell_terms(), names, strict=True):
            total = dot(((math.floor(w + HALF) + one // 2) % one - one // 2 for w in terms), inputs)
            drop = self.hexagon.sum_frac - frac
            whole = g.floor(total + (1 << drop >> 1), drop, f"cell{name}_all", frac=self.hexagon.sum_frac)
            t.append(g.wrap(whole, -(1 << frac - 1), (1 << frac - 1) - 1, f"cell{name}", frac=frac))
        t = hexagonal.fold(g, t, frac)
        pruning, points = self.hexagon.pruning, []
        choice = hexagonal.prune(g, t, frac, pruning) if pruning else None
        for k, (row, name) in enumerate(zip(self.modulus, names, strict=True)):
            total = dot(row, t) * (1 << CENTRE_FRAC) + (self.centre[k] << frac)
            nearest = g.round(total, frac + CENTRE_FRAC, f"member{name}_all")
            point = g.wrap(nearest, *self._range(k, hexagonal.reach(row) + HALF), f"member{name}")
            if choice:
                point += g.table(choice, 0, _times(tuple(hexagonal.moves(len(t) // 2)), row), f"step{name}")
            points.append(g.sum(point, f"point{name}"))
        return points


def operation_counts(design: "Design") -> dict[str, int]:
    """Integer multiplications per layer, counted as the paper does: one for each entry other than 0 and +-1."""
    shaper = design.shaper
    if not isinstance(shaper, Cosets):
        raise InputError(
            f"operation counts are for hnf and snf, not {design.method}; use Datapath.operations"
        )

    def products(matrix: Matrix) -> int:
        return (1 + shaper.rails) * sum(abs(v) > 1 for row in matrix for v in row)

    indexing = products(shaper.smith) if shaper.smith else 0
    reduction = products(inverse(shaper.modulus)[0]) + products(shaper.modulus)
    decoding = inverse(shaper.smith)[0] if shaper.smith else shaper.triangle
    return {
        "indexing": indexing,
        "reduction": reduction,
        "encode": indexing + reduction,
        "decode": products(decoding),
        "largest_entry_bits": max(
            abs(v) for row in (*decoding, *(shaper.smith or ())) for v in row
        ).bit_length(),
    }
