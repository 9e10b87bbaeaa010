"""Constellations: which lattice point each symbol labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cubeshape.support.arrays import Array, Matrix, as_matrix, is_square
from cubeshape.support.errors import require

from ..ir.graph import Graph, Value, join

QAM_SIZES = (4, 16, 64, 256, 1024, 4096)


def halves(g: Graph, symbols: Sequence[Value], qam: int) -> tuple[list[Value], list[Value]]:
    """The low and the high half of every symbol: its bits for the I rail and for the Q rail."""
    bits = qam.bit_length() // 2
    pairs = [g.fields(symbol, bits, [f"bits{k}_i", f"bits{k}_q"]) for k, symbol in enumerate(symbols)]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def gray(side: int) -> list[int]:
    """The label of each level of a rail, from the lowest up."""
    return [level ^ level >> 1 for level in range(side)]


def coset_numbers(points: Array, period: Matrix) -> Array:
    """For (..., 2) `points`, numbers below p q that are equal just where they differ by a `period`."""
    (p, _), (s, q) = period
    a, b = np.moveaxis(points, -1, 0)
    return np.asarray((a - b // q * s) % p + b % q * p)


def shortest_steps(vectors: Array) -> Matrix:
    """The six shortest steps of the plane lattice of two complex `vectors`, as multiples of those."""
    first, second = np.eye(2, dtype=int)
    while True:  # Lagrange's reduction
        first, second = sorted((first, second), key=lambda step: abs(step @ vectors))
        along = ((second @ vectors) / (first @ vectors)).real
        if abs(along) <= 0.5 + 1e-9:
            third = second - first if along > 0 else second + first
            return as_matrix(sign * step for step in (first, second, third) for sign in (1, -1))
        second = second - round(along) * first


@dataclass(frozen=True)
class Labels:
    """`table[symbol]` is a point (a, b). Without a table it is square QAM, Gray-coded on each rail.

    For look-ahead, the labels tile the plane: a point plus whole multiples of the rows of `period` has the
    same label. Those rows are (p, 0) and (s, q), with p q = qam.
    """

    qam: int
    table: Matrix | None = None
    period: Matrix | None = None

    @property
    def side(self) -> int:
        return 1 << self.qam.bit_length() // 2

    @cached_property
    def points(self) -> Array:
        """(qam, 2)."""
        if self.table is not None:
            return np.array(self.table)
        levels = np.argsort(gray(self.side)) - self.side // 2
        return np.stack([np.tile(levels, self.side), np.repeat(levels, self.side)], axis=1)

    @cached_property
    def box(self) -> tuple[list[int], list[int]]:
        """The least and the greatest of each coordinate."""
        return self.points.min(axis=0).tolist(), self.points.max(axis=0).tolist()

    @cached_property
    def outline(self) -> Array:
        """The ends of the constellation's rows, among which are the corners of its hull."""
        rows = [self.points[self.points[:, 1] == b] for b in np.unique(self.points[:, 1])]
        return np.array([row[pick(row[:, 0])] for row in rows for pick in (np.argmin, np.argmax)])

    @cached_property
    def nearest(self) -> Array:
        """[a, b] over the box: the lowest symbol among those whose coordinates are nearest."""
        (a0, b0), (a1, b1) = self.box
        across = (np.arange(b0, b1 + 1)[:, None] - self.points[:, 1]) ** 2
        return np.array([np.argmin(across + (a - self.points[:, 0]) ** 2, axis=1) for a in range(a0, a1 + 1)])

    def check(self, qam: int) -> None:
        require(self.qam == qam, "its labels are for another QAM size")
        if self.table is not None:
            require(len(set(self.table)) == len(self.table) == qam, "its labels are not distinct points")
            require(
                all(len(point) == 2 and max(map(abs, point)) <= self.side for point in self.table),
                "a label is not a point near the origin",
            )
        if self.period is not None:
            require(self.table and is_square(self.period, 2), "its labels' period is malformed")
            (p, zero), (s, q) = self.period
            require(
                zero == 0 <= s < p
                and p * q == qam
                and len(set(coset_numbers(self.points, self.period))) == qam,
                "its labels do not tile the plane",
            )

    def map(self, g: Graph, symbols: Sequence[Value]) -> list[Value]:
        """Coordinates: all a, then all b."""
        if self.table is None:
            levels = self.points[: self.side, 0].tolist()
            sources = zip("iq", halves(g, symbols, self.qam), (levels, levels), strict=True)
        else:
            sources = zip("iq", (list(symbols),) * 2, self.points.T.tolist(), strict=True)
        return [
            g.table(v, 0, table, f"level{k}_{part}")
            for part, bits, table in sources
            for k, v in enumerate(bits)
        ]

    def demap(self, g: Graph, coordinates: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        """The nearest symbols, and flags of which one is set if a point is not in the constellation."""
        n = len(coordinates) // 2
        if self.period is not None:
            return [self._by_coset(g, coordinates[k], coordinates[n + k], k) for k in range(n)], []
        lo, hi = self.box
        symbols, flags = [], []
        for k in range(n):
            pair = []
            for axis, part in enumerate("iq"):
                level, outside = g.saturate(coordinates[axis * n + k], lo[axis], hi[axis], f"level{k}_{part}")
                pair.append(level)
                flags.append(outside)
            if self.table is None:
                bits = [
                    g.table(v, lo[0], gray(self.side), f"bits{k}_{p}")
                    for p, v in zip("iq", pair, strict=True)
                ]
                symbols.append(join(bits, self.qam.bit_length() // 2))
            else:
                symbol, gap = self._look_up(g, pair, k)
                symbols.append(symbol)
                flags.append(gap)
        return symbols, flags

    def _by_coset(self, g: Graph, a: Value, b: Value, k: int) -> Value:
        assert self.period is not None
        (p, _), (s, q) = self.period
        rows = g.floor(b, q.bit_length() - 1, f"periods{k}", frac=0)
        column = g.wrap(a - rows * s, 0, p - 1, f"column{k}") if p > 1 else Value()
        row = g.wrap(b, 0, q - 1, f"row{k}") if q > 1 else Value()
        symbols = np.argsort(coset_numbers(self.points, self.period)).tolist()
        return g.table(g.sum(column + row * p, f"address{k}"), 0, symbols, f"symbol{k}")

    def _look_up(self, g: Graph, pair: list[Value], k: int) -> tuple[Value, Value]:
        (a0, b0), (_, b1) = self.box
        bits = (b1 - b0).bit_length()  # rows of a power of two, so that the address is wires
        symbols = np.pad(self.nearest, ((0, 0), (0, (1 << bits) - (b1 - b0 + 1))), mode="edge")
        gaps = np.any(
            self.points[symbols] - (a0, b0) != np.moveaxis(np.indices(symbols.shape), 0, -1), axis=-1
        )
        row, column = g.sum(pair[0] - a0, f"row{k}"), g.sum(pair[1] - b0, f"column{k}")
        address = g.sum(join([column, row], bits), f"address{k}")
        return (
            g.table(address, 0, symbols.ravel().tolist(), f"symbol{k}"),
            g.table(address, 0, gaps.ravel().astype(int).tolist(), f"gap{k}"),
        )
