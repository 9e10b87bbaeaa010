"""A delay line with taps: the memory of a filter, of the codeword's diagonals, or of a look-ahead stage."""

from collections.abc import Sequence

from amaranth.hdl import Const, Module, Mux, Value

from .sections import Sections, load
from .stream import Enables

_BITS_PER_GATE = 160


class Gate:
    """Enables for registers that move only while one stage of a pipeline has some flag.

    In a large core, each group of registers gets a copy of the flag and of the clock enable, so that no
    signal has to cross the chip and then fan out within one clock.

    Args:
        part: The section that its signals go in.
        name: Starts their names.
        earlier: The flag, in each stage before that one.
        enables: The source of the clock enable.
    """

    def __init__(self, part: Module, name: str, earlier: Sequence[Value], enables: Enables) -> None:
        self._part, self._name, self._earlier, self._enables = part, name, earlier, enables
        self._gates: list[Value] = []
        self._bits = 0

    def take(self, bits: int) -> Value:
        """The enable for a register of `bits` bits."""
        if not self._gates or (self._bits >= _BITS_PER_GATE and self._enables.copies):
            name = f"{self._name}_moves{len(self._gates)}"
            self._gates.append(self._enables.gate(self._part, name, self._earlier))
            self._bits = 0
        self._bits += bits
        return self._gates[-1]


def add_taps(
    sections: Sections,
    part: Module,
    name: str,
    value: Value,
    length: int,
    enables: Enables | Gate,
    *,
    cleared: bool = False,
) -> list[Value]:
    """`value` as it is now, and as it was 1 to `length` moves ago.

    Args:
        sections: Where the registers are declared.
        part: The section that they go in.
        name: Register k is called `name`, "_ago" and k.
        value: What enters the line.
        length: How many registers it has.
        enables: When it moves.
        cleared: Whether reset fills it with zeros. Otherwise it starts unknown.
    """
    taps = [value]
    for ago in range(1, length + 1):
        register = (sections.control if cleared else sections.data)(f"{name}_ago{ago}", len(value))
        load(part, register, taps[-1], enables.take(len(value)))
        taps.append(register)
    return taps


def add_serialiser(
    sections: Sections, part: Module, name: str, values: Sequence[Value], start: Value, enables: Enables
) -> Value:
    """A register that shows the `values` one after another, from the clock after `start`, and then zeros."""
    behind: Value = Const(0, len(values[0]))
    for k, value in reversed(list(enumerate(values))):
        register = sections.data(f"{name}{k}", len(value))
        load(part, register, Mux(start, value, behind), enables.take(len(value)))
        behind = register
    return behind
