"""A sheet's rows a block at a time, a row for each clock."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeVar

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from ..readers.sheet import Sheet
from ..readers.tokens import parse_level
from .signals import Signal

# In place of a value that has an x or a z; no field can be this large.
UNKNOWN = 1 << 62
_ROWS = 1 << 13
_CELLS = 1 << 16
_T = TypeVar("_T")


@dataclass(frozen=True)
class Block:
    """Some rows of a sheet: where each stands, and their `cells` in the columns that `position` lists."""

    places: Array
    cells: Array
    position: dict[int, int]
    place: Callable[[int], str]

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: Array | slice) -> "Block":
        return replace(self, places=self.places[rows], cells=self.cells[rows])

    def texts(self, column: int) -> list[str]:
        """The cells of one column."""
        texts: list[str] = self.cells[:, self.position[column]].tolist()
        return texts

    def parsed(self, column: int, parse: Callable[[str], _T]) -> list[_T]:
        """What `parse` makes of each cell of a column. Its error gets the cell's place."""
        texts = self.texts(column)
        values = {}
        for text in dict.fromkeys(texts):
            try:
                values[text] = parse(text)
            except InputError as error:
                raise InputError(f"{self.place(self.places[texts.index(text)])}: {error}") from None
        return list(map(values.__getitem__, texts))

    def levels(self, signal: Signal | None) -> Array:
        """0, 1 or UNKNOWN for a signal of one bit. One that was not captured is taken as 1."""
        if signal is None:
            return np.ones(len(self), np.int64)
        return np.array(self.parsed(signal.columns[0], _level), np.int64)


def _level(text: str) -> int:
    level = parse_level(text)
    return UNKNOWN if level is None else level


def clocks(sheet: Sheet, columns: Sequence[int], clock: Signal | None) -> Iterator[Block]:
    """The sheet's rows. With a `clock`, only those just before its rising edges, as a flip-flop sees them."""
    blocks = _blocks(sheet, sorted({*columns, *(clock.columns if clock else ())}))
    if clock is None:
        yield from blocks
        return
    last: Block | None = None
    for block in blocks:
        if last is not None:
            places, cells = np.append(last.places, block.places), np.vstack([last.cells, block.cells])
            block = replace(block, places=places, cells=cells)
        levels = block.levels(clock)
        before = np.flatnonzero((levels[:-1] == 0) & (levels[1:] == 1))
        yield replace(block[before], places=block.places[before + sheet.time_steps])
        last = block[-1:]
    if last is not None and sheet.half_clocks:
        yield last[last.levels(clock) == 0]


def _blocks(sheet: Sheet, columns: list[int]) -> Iterator[Block]:
    position, rows = {column: k for k, column in enumerate(columns)}, sheet.rows(columns)
    while some := list(islice(rows, min(_ROWS, _CELLS // len(columns) + 1))):
        places, cells = zip(*some, strict=True)
        yield Block(np.array(places, np.int64), np.array(cells, object), position, sheet.place)
