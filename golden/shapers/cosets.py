"""HNF and SNF shaping: bits index a coset of Q Z^M, and a small member of that coset is sent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from cubeshape.support.arrays import Array, Matrix, is_square
from cubeshape.support.errors import require

from ..codes import Code
from ..format_constants import CENTRE_FRAC, CHUNK_BITS, NEIGHBOURS
from ..ir.division import chunks, floor_div
from ..ir.graph import Graph, Value, dot, join, product
from .bounds import envelope_bound
from .box import Box
from .hexagon import CORNERS, PLACES, Hexagon, moves, place, place_corners
from .labels import halves
from .lifting import lanes
from .modulus import Modulus
from .normal_forms import determinant, hermite, identity, invariant_factors, inverse, multiply, transpose
from .protocol import Cell


@dataclass(frozen=True)
class Cosets:
    """With `rails`, Q is n x n and serves I and Q alike; otherwise it is 2n x 2n.

    Cosets are indexed through the Hermite form or, given the U of Q = U D V as `smith`, through the
    Smith form. The member that is sent lies in the `box`, or in the `hexagon` if there is one.
    """

    qam: int
    rails: bool
    modulus: Modulus
    box: Box | None = None
    hexagon: Hexagon | None = None
    smith: Matrix | None = None
    any_member: bool | None = None  # with look-ahead, `unshape` takes every member of a coset

    @property
    def separable(self) -> bool:
        return self.rails

    @property
    def index_bits(self) -> int:
        return len(self.modulus.matrix) * (self.qam.bit_length() // 2)

    @cached_property
    def triangle(self) -> Matrix:
        return hermite(self.modulus.matrix)

    @cached_property
    def radices(self) -> tuple[int, ...]:
        if self.smith:
            return invariant_factors(self.modulus.matrix)
        return tuple(row[k] for k, row in enumerate(self.triangle))

    @cached_property
    def chunk_leaders(self) -> Matrix:
        """The coset leader that one unit of each chunk of each digit stands for."""
        leaders, top = [], (1 << self.index_bits) - 1
        for radix, unit in zip(
            self.radices, transpose(self.smith or identity(len(self.radices))), strict=True
        ):
            places = range(0, min(top, radix - 1).bit_length(), CHUNK_BITS)
            leaders += [tuple(v << place for v in unit) for place in places]
            top //= radix
        return tuple(leaders)

    def check(self, n: int, qam: int) -> None:
        size = n if self.rails else 2 * n
        require(self.qam == qam, "its cosets are for another QAM size")
        self.modulus.check(size, 1 << self.index_bits)
        if self.smith is not None:
            require(is_square(self.smith, size) and abs(determinant(self.smith)) == 1, "U is not unimodular")
            rows = zip(multiply(inverse(self.smith)[0], self.modulus.matrix), self.radices, strict=True)
            require(all(v % radix == 0 for row, radix in rows for v in row), "U is not of Q's Smith form")
        require(bool(self.box) != bool(self.hexagon), "it needs either a box or a hexagon")
        if self.box:
            self.box.check(size)
        if self.hexagon:
            require(not self.rails, "a hexagon needs both rails")
            self.hexagon.check(self.modulus, self.chunk_leaders)
        require(
            not self.any_member or (self.hexagon and not self.hexagon.pruning),
            "look-ahead needs a hexagon without pruning",
        )

    def shape(self, g: Graph, symbols: Sequence[Value]) -> list[Value]:
        return self._shape(g, symbols)[0]

    def _shape(self, g: Graph, symbols: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        """The point, and its t if it lies in a hexagon."""
        bits = (self.qam.bit_length() - 1) >> self.rails
        parts = halves(g, symbols, self.qam) if self.rails else [symbols]
        points, t = [], []
        for part, lane, (_, names) in zip(parts, self._lanes, lanes([*symbols] * 2, self.rails), strict=True):
            index = g.sum(join(part, bits), f"index{lane}")
            digits = self._digits(g, index, lane)
            pieces = [
                chunk for k, digit in enumerate(digits) for chunk in chunks(g, digit, f"digit{k}{lane}")
            ]
            if self.hexagon:
                t = self.hexagon.coordinates(g, self.modulus, self.chunk_leaders, pieces, names)
                points += self.hexagon.point(g, self.modulus, t, names)
            elif self.box:
                whole = index if self.radices.count(1) == len(self.radices) - 1 else None
                points += self.box.reduce(g, self.modulus, self.chunk_leaders, pieces, whole, names)
            g.tighten([index])
        return points, t

    def unshape(self, g: Graph, points: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        n, bits = len(points) // 2, (self.qam.bit_length() - 1) >> self.rails
        fields, flags = [], []
        for (point, names), lane in zip(lanes(points, self.rails), self._lanes, strict=True):
            weights = [math.prod(self.radices[:k]) for k in range(len(point))]
            index = g.sum(dot(weights, self._digits_of(g, point, lane)), f"index{lane}")
            flags.append(g.negative((1 << self.index_bits) - 1 - index, f"unused_coset{lane}"))
            stem = "bits" if self.rails else "symbol"
            fields.append(g.fields(index, bits, [f"{stem}{k}{lane}" for k in range(n)]))
            if self.box:
                flags += self.box.outside(g, self.modulus, point, names)
        symbols = [join(parts, bits) for parts in zip(*fields, strict=True)]
        if (
            self.hexagon and not self.any_member
        ):  # which member of a coset is sent is known only by shaping again
            for k, (sent, given) in enumerate(zip(self.shape(g, symbols), points, strict=True)):
                flags += g.outside(g.sum(sent - given, f"miss{k}"), 0, 0, f"miss{k}")
        return symbols, flags

    def peak_bound(self, code: Code, centre: Array) -> Array:
        n, modulus = code.n, self.modulus
        if not self.hexagon:
            assert self.box is not None
            response, offset = self._seen(code, centre, self.box.edges(modulus))
            return envelope_bound(response, np.zeros((1, 2)), response / 2, offset)
        cell = self.cell(code, centre)
        response, corners, slack, offset = cell.response, cell.outline, cell.slack, cell.offset
        pruning = self.hexagon.pruning
        if not pruning:
            return envelope_bound(response, corners, slack, offset)
        # Pruning never raises the peak as it sees it; add all that its rough view can miss.
        rough = np.array(pruning.response[:n]) + 1j * np.array(pruning.response[n:])
        unit = np.vdot(rough, response).real / np.vdot(rough, rough).real
        before = envelope_bound(rough, corners, np.zeros((n, 0)), np.zeros(n)).max() + 0.5**0.5
        after = np.sqrt(before**2 + 2**pruning.drop) + 0.5**0.5
        missed = response - unit * rough
        step = np.abs(missed @ np.array(moves(n)).T).max(axis=1)
        return np.asarray(unit * after + step + envelope_bound(missed, corners, slack, offset))

    @property
    def places(self) -> int:
        return PLACES if self.any_member else 0

    def member(self, g: Graph, symbols: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        assert self.hexagon is not None
        (point, t), n = self._shape(g, symbols), len(symbols)
        return point, [place(g, t[k], t[n + k], self.hexagon.frac, f"place{k}") for k in range(n)]

    def point_of(self, g: Graph, member: Sequence[Value]) -> list[Value]:
        return list(member)

    def cell_vectors(self, n: int, position: int) -> Matrix:
        return transpose(self.modulus.matrix)[position::n]

    def cell(self, code: Code, centre: Array) -> Cell:
        assert self.hexagon is not None
        response, offset = self._seen(code, centre, self.modulus.matrix)
        slack = response * np.array(self.hexagon.errors(self.modulus, self.chunk_leaders), float)
        outline = np.array(CORNERS, float)
        return Cell(
            response,
            slack,
            offset,
            outline,
            np.zeros(2),
            *place_corners(),
            np.eye(2),
            NEIGHBOURS,
            code.generator,
            centre,
        )

    def _seen(
        self, code: Code, centre: Array, edges: Sequence[Sequence[Fraction | int]]
    ) -> tuple[Array, Array]:
        """What the antennas see of each of a cell's `edges`, and of its middle."""
        copies = 2 if self.rails else 1
        response = code.basis @ np.kron(np.eye(copies), np.array(edges, float))
        return response, code.basis @ (np.tile(self.modulus.centre, copies) / 2**CENTRE_FRAC - centre)

    @property
    def _lanes(self) -> tuple[str, ...]:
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
