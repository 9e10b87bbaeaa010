"""The round region of the coset methods: a hexagonal cell on each antenna, and peak pruning.

Columns r and n + r of Q are antenna r's basis, 60 degrees apart. A point's cell coordinates
t = Q^-1 (point - centre) are needed only modulo 1, and only roughly: whichever side of a boundary
the rounded t falls, the point that is sent is in the right coset. Words stay short at any size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cubeshape.support.arrays import Array, Matrix, is_square
from cubeshape.support.errors import require

from ..format_constants import CENTRE_FRAC, CHUNK_BITS, NEIGHBOURS
from ..ir.graph import Graph, Value, dot
from .modulus import HALF, Modulus, times

# The corners of the cell, in the antenna's basis.
CORNERS = tuple(
    (Fraction(a, 3), Fraction(b, 3)) for a, b in ((1, 1), (2, -1), (1, -2), (-1, -1), (-2, 1), (-1, 2))
)
MAX_PRUNING_ENTRY = 1 << 10
# Each of these forms of a pair of t is within +-1 in the hexagon. The third is the sum of the other two.
_ACROSS = ((1, 2), (1, -1), (2, 1))
_PLACE_BITS = (3, 3, 1)  # of each form, counted in halves
PLACES = 1 << sum(_PLACE_BITS)


@dataclass(frozen=True)
class Pruning:
    """Of a point and its 6n neighbours in the coset, send the first with the lowest peak.

    The peak is judged from y = round(response @ t), all I before all Q, as floor(|y|^2 / 2**drop).
    """

    response: Matrix
    drop: int


@dataclass(frozen=True)
class Hexagon:
    """t is summed with `sum_frac` fraction bits, and then rounded to `frac`."""

    sum_frac: int
    frac: int
    pruning: Pruning | None = None

    def check(self, modulus: Modulus, leaders: Matrix) -> None:
        size = len(modulus.matrix)
        require(2 <= self.frac <= self.sum_frac <= 64, "the hexagon's precision is out of range")
        require(self.finds_the_point(modulus, leaders), "the hexagon's precision is too low")
        if self.pruning:
            response = self.pruning.response
            require(
                is_square(response, size)
                and all(abs(v) <= MAX_PRUNING_ENTRY for row in response for v in row)
                and 0 <= self.pruning.drop <= 20,
                "its pruning table is malformed",
            )

    def errors(self, modulus: Modulus, leaders: Matrix) -> list[Fraction]:
        """How far each rounded cell coordinate can be from the exact one."""
        bounds = []
        for *weights, const in self._terms(modulus, leaders):
            errors = [(math.floor(w + HALF) - w) * ((1 << CHUNK_BITS) - 1) for w in weights]
            worst = max(sum(e for e in errors if e > 0), -sum(e for e in errors if e < 0))
            worst += abs(math.floor(const + HALF) - const)
            bounds.append(Fraction(worst) / (1 << self.sum_frac) + HALF / (1 << self.frac))
        return bounds

    def finds_the_point(self, modulus: Modulus, leaders: Matrix) -> bool:
        """Whether Q t + centre is always within 1/2 of the lattice point, so that rounding finds it."""
        errors = self.errors(modulus, leaders)
        return all(sum(abs(q) * e for q, e in zip(row, errors, strict=True)) < HALF for row in modulus.matrix)

    def coordinates(
        self, g: Graph, modulus: Modulus, leaders: Matrix, chunks: Sequence[Value], names: Sequence[str]
    ) -> list[Value]:
        """t, within the hexagons, of the coset sum(chunks[k] * leaders[k])."""
        frac, one, drop = self.frac, 1 << self.sum_frac, self.sum_frac - self.frac
        t = []
        for terms, name in zip(self._terms(modulus, leaders), names, strict=True):
            total = dot(((math.floor(w + HALF) + one // 2) % one - one // 2 for w in terms), [*chunks, 1])
            whole = g.floor(total + (1 << drop >> 1), drop, f"cell{name}_all", frac=self.sum_frac)
            t.append(g.wrap(whole, -(1 << frac - 1), (1 << frac - 1) - 1, f"cell{name}", frac=frac))
        return _fold(g, t, frac)

    def point(self, g: Graph, modulus: Modulus, t: Sequence[Value], names: Sequence[str]) -> list[Value]:
        """The member to send of the coset at `t`."""
        frac = self.frac
        choice = _prune(g, t, frac, self.pruning) if self.pruning else None
        points = []
        for k, (row, name) in enumerate(zip(modulus.matrix, names, strict=True)):
            total = dot(row, t) * (1 << CENTRE_FRAC) + (modulus.centre[k] << frac)
            nearest = g.round(total, frac + CENTRE_FRAC, f"member{name}_all")
            point = g.wrap(nearest, *modulus.span(k, _reach(row) + HALF), f"member{name}")
            if choice:
                point += g.table(choice, 0, times(moves(len(t) // 2), row), f"step{name}")
            points.append(g.sum(point, f"point{name}"))
        return points

    def _terms(self, modulus: Modulus, leaders: Matrix) -> list[list[Fraction]]:
        """For each cell coordinate modulo 1, in ulps of its sum: each chunk's weight, then the constant."""
        volume, one = modulus.volume, 1 << self.sum_frac
        return [
            [v % volume * one / volume for v in (*map(Fraction, times(leaders, row)), modulus.origin(row))]
            for row in modulus.adjugate
        ]


def place(g: Graph, first: Value, second: Value, frac: int, name: str) -> Value:
    """Which triangle of a grid a pair of t lies in. 24 fill the hexagon, and each faces one neighbour."""
    address, shift = Value(), 0
    for k, (form, bits) in enumerate(zip(_ACROSS, _PLACE_BITS, strict=True)):
        halves = g.floor(dot(form, (first, second)), frac - 1, f"{name}_across{k}_all", frac=frac)
        address += g.wrap(halves, 0, (1 << bits) - 1, f"{name}_across{k}") * (1 << shift)
        shift += bits
    return g.sum(address, name)


def place_corners() -> tuple[Array, Array]:
    """The (places, 3, 2) corners of each triangle of that grid, and whether it meets the hexagon."""
    third, *codes = np.indices([1 << bits for bits in reversed(_PLACE_BITS)]).reshape(3, -1)
    lowest = (np.stack(codes[::-1], axis=1) + 4) % 8 - 4
    # The first two forms leave a rhombus, and the third says on which side of its short diagonal t lies.
    upper = (third - lowest.sum(axis=1)) % 2
    halves = np.stack([*(lowest + unit for unit in np.eye(2)), lowest + upper[:, None]], axis=1)
    across = np.concatenate([halves, halves.sum(axis=2, keepdims=True)], axis=2)
    meets = np.all((across.min(axis=1) <= 2) & (across.max(axis=1) >= -2), axis=1)
    return halves / 2 @ np.linalg.inv(_ACROSS[:2]).T, meets


def moves(n: int) -> list[tuple[int, ...]]:
    """The candidates of pruning as steps in t: staying put, then each antenna's neighbours."""
    steps = [(0,) * 2 * n]
    for r in range(n):
        steps += [tuple(a * (k == r) + b * (k == n + r) for k in range(2 * n)) for a, b in NEIGHBOURS]
    return steps


def _reach(row: Sequence[int]) -> Fraction:
    """The greatest |row . t| with every antenna's pair of t in its hexagon."""
    n = len(row) // 2
    return sum((max(row[r] * a + row[n + r] * b for a, b in CORNERS) for r in range(n)), Fraction(0))


def _fold(g: Graph, t: Sequence[Value], frac: int) -> list[Value]:
    """From the rhombus -1/2 <= t < 1/2 to the hexagon: each sharp corner moves by one basis vector."""
    n, one, zero = len(t) // 2, 1 << frac, Value()
    limit = (-(2 * one // 3), 2 * one // 3)
    folded = list(t)
    for r in range(n):
        for own, other, name, wins_ties in ((r, n + r, f"hex{r}_a", 1), (n + r, r, f"hex{r}_b", 0)):
            below, above = g.outside(g.sum(t[own] * 2 + t[other], f"{name}_edge", frac=frac), -one, one, name)
            larger = g.negative(t[other] - t[own] - wins_ties, f"{name}_larger")
            smaller = g.negative(t[own] - t[other] - wins_ties, f"{name}_smaller")
            step = g.select(smaller, below, zero, f"{name}_up") - g.select(
                larger, above, zero, f"{name}_down"
            )
            folded[own] = g.sum(t[own] + step * one, name, frac=frac, within=limit)
    return folded


def _prune(g: Graph, t: Sequence[Value], frac: int, pruning: Pruning) -> Value:
    """The index into `moves` of the candidate to send."""
    n = len(t) // 2
    y, squares = [], []
    for k, row in enumerate(pruning.response):
        name = f"rough{k % n}_{'iq'[k // n]}"
        top = int(_reach(row)) + 1
        y.append(g.wrap(g.round(dot(row, t), frac, f"{name}_all"), -top, top, name))
        squares.append(g.table(y[k], -top, [v * v for v in range(-top, top + 1)], f"{name}_square"))
    energy = [g.sum(squares[a] + squares[n + a], f"energy{a}") for a in range(n)]
    candidates = []
    for c, move in enumerate(moves(n)):
        shift = times(pruning.response, move)
        levels = []
        for a in range(n):
            # |y + d|^2 = |y|^2 + 2 d . y + |d|^2 needs no further squares.
            di, dq = shift[a], shift[n + a]
            total = energy[a] + y[a] * (2 * di) + y[n + a] * (2 * dq) + (di * di + dq * dq)
            total = g.sum(total, f"move{c}_energy{a}", within=(0, g.range(total)[1]))
            levels.append((g.floor(total, pruning.drop, f"move{c}_level{a}", frac=0), Value()))
        candidates.append((_tournament(g, levels, -1, f"move{c}_peak")[0], Value({}, c)))
    return _tournament(g, candidates, 1, "lowest")[1]


def _tournament(g: Graph, entries: list[tuple[Value, Value]], sign: int, name: str) -> tuple[Value, Value]:
    """The first (key, tag) with the least sign * key."""
    if len(entries) == 1:
        return entries[0]
    half = len(entries) // 2
    (key, tag), (rival, rival_tag) = (
        _tournament(g, entries[:half], sign, f"{name}_l"),
        _tournament(g, entries[half:], sign, f"{name}_r"),
    )
    loses = g.negative((rival - key) * sign, f"{name}_swap")
    (lo, hi), (rival_lo, rival_hi), pick = g.range(key), g.range(rival), min if sign > 0 else max
    winner = g.select(loses, rival, key, name, within=(pick(lo, rival_lo), pick(hi, rival_hi)))
    return winner, g.select(loses, rival_tag, tag, f"{name}_move")
