"""The netlist between a datapath and its Amaranth: word-wide cells, wired bit by bit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import TypeAlias

from cubeshape.golden.ir.datapath import width_of

from .formula import Formula


class Kind(Enum):
    """What a cell makes of its operands, which are least significant bit first."""

    INPUT = "input"
    WIRE = "wire"  # (a): a under another name
    TABLE = "table"  # (a): entries[a]
    ADD = "add"  # (low, a, b): a + b, placed above the bits `low`
    SUBTRACT = "subtract"  # (low, a, b): a - b, likewise
    MULTIPLY = "multiply"  # (a): a, in two's complement, times entries[0]
    SELECT = "select"  # (flag, a, b): a if flag else b


@dataclass(eq=False)
class Cell:
    """One operation on bits. The fields from `name` on only describe it; no logic depends on them."""

    kind: Kind
    width: int
    operands: tuple["Bits", ...]
    entries: tuple[int, ...]
    serial: int  # cells are made in dependency order
    level: int  # the most cells, other than wires, on a path from an input to its result
    name: str
    node: int | None = None  # the node of the datapath whose value, or whose low bits, it holds
    formula: Formula | None = None  # what it holds, if it is a step towards a sum
    signed: bool = False  # whether a table's entries are in two's complement

    @cached_property
    def bits(self) -> "Bits":
        return tuple((self, k) for k in range(self.width))


Bit: TypeAlias = tuple[Cell | None, int]  # a cell and one of its bits, or None and a constant
Bits: TypeAlias = tuple[Bit, ...]
ZERO: Bit = (None, 0)
ONE: Bit = (None, 1)


def level_of(bits: Bits) -> int:
    return max((cell.level for cell, _ in bits if cell), default=0)


def whole_cell(bits: Bits) -> Cell | None:
    """The cell of which these are all the bits, in order."""
    cell = bits[0][0]
    return cell if cell is not None and cell.bits == bits else None


@dataclass(frozen=True)
class Word:
    """Bits that hold an integer in lo..hi: two's complement if lo < 0, else unsigned."""

    bits: Bits
    lo: int
    hi: int
    formula: Formula | None = field(default=None, compare=False)

    @classmethod
    def constant(cls, value: int) -> "Word":
        bits = tuple((None, value >> k & 1) for k in range(width_of(value, value)))
        return cls(bits, value, value, Formula(const=value))

    @classmethod
    def unsigned(cls, bits: Bits) -> "Word":
        return cls(bits, 0, (1 << len(bits)) - 1)

    def field(self, start: int, width: int) -> Bits:
        """`width` bits from `start` up: zeros below the word, and its extension above."""
        bits = ((ZERO,) * -start + self.bits[max(start, 0) :])[:width]
        return bits + (self.bits[-1] if self.lo < 0 else ZERO,) * (width - len(bits))

    def above(self, shift: int) -> "Word":
        """floor(word / 2**shift)."""
        lo, hi = self.lo >> shift, self.hi >> shift
        return Word(self.field(shift, width_of(lo, hi)), lo, hi)

    def modulo(self, width: int) -> "Word":
        """A word of at most `width` bits that is the same modulo 2**width."""
        if len(self.bits) <= width:
            return self
        return replace(Word.unsigned(self.bits[:width]), formula=self.formula and self.formula.modulo(width))

    def meaning(self, formula: Formula | None) -> "Word":
        """The same word, known to hold `formula`. If it is a whole cell, the cell is told too."""
        cell = whole_cell(self.bits)
        if cell is not None and formula is not None and formula.bits >= cell.width:
            cell.formula = formula
        return Word(self.bits, self.lo, self.hi, formula)


class CellPool:
    """Makes each distinct cell once. A cell that no output needs is never built, so trials cost nothing."""

    def __init__(self) -> None:
        self._cells: dict[object, Cell] = {}

    def cell(
        self, kind: Kind, name: str, width: int, operands: Sequence[Bits], entries: Iterable[int] = ()
    ) -> Cell:
        """The cell with this logic. Inputs and wires with different names stay apart."""
        key = (kind, width, tuple(operands), tuple(entries))
        unique = (key, name) if kind in (Kind.INPUT, Kind.WIRE) else key
        cell = self._cells.get(unique)
        if cell is None:
            level = max(map(level_of, operands), default=0) + (kind not in (Kind.INPUT, Kind.WIRE))
            cell = self._cells[unique] = Cell(*key, len(self._cells), level, name)
        if cell.node is None:  # an abandoned trial may have named it
            cell.name = name
        return cell
