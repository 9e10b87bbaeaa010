"""Values that are functions of a few bits. They compose for free, and become a table only when used."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from cubeshape.golden.ir.datapath import width_of

from .cells import ONE, ZERO, Bit, Bits, CellPool, Kind, Word

LUT_INPUTS = 4
_LARGEST_TABLE = 6  # address bits of a table that is read within one clock


@dataclass(frozen=True)
class Lookup:
    """entries[address]. Only the `possible` addresses occur; the others continue the pattern."""

    address: Bits
    entries: tuple[int, ...]
    possible: tuple[bool, ...]

    @classmethod
    def of(cls, word: Word) -> "Lookup":
        """A word that spans at most 2**k values is known from its low k bits."""
        low = word.bits[: address_bits(word)]
        size = 1 << len(low)
        first = word.lo if len(low) < len(word.bits) else -(size // 2) if word.lo < 0 else 0
        values = [(code - first) % size + first for code in _codes(low, _distinct(low))]
        return cls(_distinct(low), tuple(values), tuple(word.lo <= v <= word.hi for v in values))

    @property
    def range(self) -> tuple[int, int]:
        values = [v for v, possible in zip(self.entries, self.possible, strict=True) if possible]
        return min(values, default=0), max(values, default=0)

    def narrowed(self) -> "Lookup":
        """Without the low address bits that change nothing."""
        if not self.address or self.entries[::2] != self.entries[1::2]:
            return self
        possible = tuple(a or b for a, b in zip(self.possible[::2], self.possible[1::2], strict=True))
        return Lookup(self.address[1:], self.entries[::2], possible).narrowed()

    def within(self, lo: int, hi: int) -> "Lookup":
        possible = (p and lo <= v <= hi for v, p in zip(self.entries, self.possible, strict=True))
        return Lookup(self.address, self.entries, tuple(possible))


def address_bits(value: Word | Lookup) -> int:
    return len(value.address) if isinstance(value, Lookup) else (value.hi - value.lo).bit_length()


def as_lookup(value: Word | Lookup) -> Lookup:
    return value if isinstance(value, Lookup) else Lookup.of(value)


def joint_address(values: Sequence[Word | Lookup]) -> Bits:
    parts = (v.address if isinstance(v, Lookup) else v.bits[: address_bits(v)] for v in values)
    return _distinct([bit for part in parts for bit in part])


def combine(values: Sequence[Word | Lookup], function: Callable[..., int]) -> Lookup:
    """function(*values), addressed by all their bits."""
    address = joint_address(values)
    columns, possible = [], [True] * (1 << len(address))
    for lookup in map(as_lookup, values):
        codes = _codes(lookup.address, address)
        columns.append([lookup.entries[code] for code in codes])
        possible = [p and lookup.possible[code] for p, code in zip(possible, codes, strict=True)]
    return Lookup(address, tuple(map(function, *columns)) if values else (function(),), tuple(possible))


def materialise(pool: CellPool, lookup: Lookup, name: str, limit: int | None = None) -> Word:
    """The lookup as a word, or its low `limit` bits: wires where they do, else a table."""
    lo, hi = lookup.range
    if lo == hi:
        return Word.constant(lo) if limit is None else Word.constant(lo).modulo(limit)
    width = width_of(lo, hi)
    if limit is not None and width > limit:
        return Word.unsigned(_table(pool, lookup.address, lookup.entries, limit, name, lo < 0))
    return Word(_table(pool, lookup.address, lookup.entries, width, name, lo < 0), lo, hi)


@lru_cache(maxsize=1 << 12)
def functions(entries: tuple[int, ...], width: int) -> tuple[tuple[tuple[int, ...], str], ...]:
    """For each bit of a table, the address bits that it depends on and its truth table in those."""
    columns = zip(*(f"{entry:0{width}b}"[::-1] for entry in entries), strict=True)
    return tuple(_support("".join(column)) for column in columns)


@lru_cache(maxsize=1 << 16)
def _support(truth: str) -> tuple[tuple[int, ...], str]:
    support = []
    for k in range(len(truth).bit_length() - 1):
        # The bits kept so far have been rotated to the top, so bit k is the lowest.
        if truth[::2] == truth[1::2]:
            truth = truth[::2]
        else:
            truth = truth[::2] + truth[1::2]
            support.append(k)
    return tuple(support), truth


def _table(
    pool: CellPool, address: Bits, entries: Sequence[int], width: int, name: str, signed: bool
) -> Bits:
    masked = tuple(entry % (1 << width) for entry in entries)
    if len(address) > _LARGEST_TABLE:
        columns = functions(masked, width)
        if all(len(support) <= LUT_INPUTS for support, _ in columns):  # each bit is one LUT of its own
            return tuple(
                _table(pool, tuple(address[j] for j in support), list(map(int, truth)), 1, name, False)[0]
                for support, truth in columns
            )
        half = len(entries) // 2
        low = _table(pool, address[:-1], entries[:half], width, name, signed)
        high = _table(pool, address[:-1], entries[half:], width, name, signed)
        return low if low == high else pool.cell(Kind.SELECT, name, width, (address[-1:], high, low)).bits
    wires = [
        address[support[0]] if truth == "01" else {"0": ZERO, "1": ONE}.get(truth)
        for support, truth in functions(masked, width)
    ]
    if all(wires):
        return tuple(filter(None, wires))
    cell = pool.cell(Kind.TABLE, name, width, (address,), masked)
    if cell.node is None:
        cell.signed = signed
    return cell.bits


def _distinct(bits: Sequence[Bit]) -> Bits:
    return tuple(dict.fromkeys(bit for bit in bits if bit[0] is not None))


def _codes(bits: Bits, address: Bits) -> list[int]:
    """The value of `bits` at each value of `address`."""
    codes = [sum(1 << k for k, bit in enumerate(bits) if bit == ONE)]
    for source in address:
        weight = sum(1 << k for k, bit in enumerate(bits) if bit == source)
        codes += [code + weight for code in codes]
    return codes
