"""A select from a constant, printed as a table with one number for each address."""

import textwrap
from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Value
from amaranth.hdl._ast import Concat, Part

from .signals import Signals

ABOUT_TABLES = (
    "TABLE_x holds the values of x, from the highest address down to address 0. Each entry is padded to a",
    "power of two bits, so finding it takes only wires. The spare bit at the bottom keeps synthesis from",
    "taking the table for a memory.",
)


@dataclass(frozen=True)
class Table:
    """`entries[address]`. The entries are unsigned, of `width` bits."""

    entries: tuple[int, ...]
    address: Value
    width: int

    @property
    def position(self) -> Value:
        """The bit of the printed table at which the entry starts."""
        return Cat(Const(1, self.width.bit_length()), self.address)


def as_table(select: Part) -> Table | None:
    """None if the select is not from a constant, or if most addresses lie beyond the constant's end."""
    try:
        content = Const.cast(select.value)
    except TypeError:
        return None
    fixed, address = Const(0, 0), select.offset
    if isinstance(address, Concat) and address.parts and isinstance(address.parts[0], Const):
        fixed, address = address.parts[0], Cat(address.parts[1:])
    first, step = fixed.value % (1 << len(fixed)) * select.stride, select.stride << len(fixed)
    if step << len(address) > 2 * len(content):
        return None
    entries = ((content.value >> first + k * step) % (1 << select.width) for k in range(1 << len(address)))
    return Table(tuple(entries), address, select.width)


class Tables:
    """Each signal reads a table under its own name. A table's numbers are printed only once."""

    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self._names: dict[str, str] = {}  # by the text of the entries

    def __bool__(self) -> bool:
        return bool(self._names)

    def declare(self, table: Table, reader: str, *, signed: bool) -> tuple[str, list[str]]:
        """A name for the table, and the lines that declare it."""
        stride, half = 1 << table.width.bit_length(), 1 << table.width - 1
        values = [entry - 2 * half if signed and entry >= half else entry for entry in table.entries]
        sizes = [stride] * (len(values) - 1) + [stride - 1]  # the last gives up a bit for the spare one
        numbers = [literal(value, size) for value, size in zip(values, sizes, strict=True)]
        text = ", ".join([*reversed(numbers), "1'b0};"])
        name = self._signals.new_name(f"TABLE_{reader}")
        start = f"localparam [{stride * len(values) - 1}:0] {name} ="
        if text in self._names:
            return name, [f"{start} {self._names[text]};"]
        self._names[text] = name
        lines = textwrap.wrap(text, 100, break_long_words=False, break_on_hyphens=False)
        return name, [f"{start} {{", *(f"    {line}" for line in lines)]


def literal(value: int, width: int) -> str:
    digits = f"d{abs(value)}" if abs(value) < 1 << 64 else f"h{abs(value):x}"
    return f"{'-' * (value < 0)}{width}'{digits}"
