"""Constellations: which lattice point each symbol labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cubeshape.support.arrays import Array, Matrix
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


@dataclass(frozen=True)
class Labels:
    """`table[symbol]` is a point (a, b). Without a table it is square QAM, Gray-coded on each rail."""

    qam: int
    table: Matrix | None = None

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
