"""A delay line with taps: the memory of a filter, of the codeword's diagonals, or of a look-ahead stage."""

from amaranth.hdl import Module, Value

from .sections import Sections, load
from .stream import Enables


def add_taps(
    sections: Sections,
    part: Module,
    name: str,
    value: Value,
    length: int,
    enables: Enables,
    *,
    shift: Value | None = None,
    cleared: bool = False,
) -> list[Value]:
    """`value` as it is now, and as it was 1 to `length` moves ago.

    Args:
        sections: Where the registers are declared.
        part: The section that they go in.
        name: Register k is called `name`, "_ago" and k.
        value: What enters the line.
        length: How many registers it has.
        enables: The source of the clock enable.
        shift: If given, the line moves only on the enabled clocks at which this is high.
        cleared: Whether reset fills it with zeros. Otherwise it starts unknown.
    """
    taps = [value]
    for ago in range(1, length + 1):
        register = (sections.control if cleared else sections.data)(f"{name}_ago{ago}", len(value))
        enable = enables.take(len(value))
        if shift is not None:
            enable = shift if enable is None else enable & shift
        load(part, register, taps[-1], enable)
        taps.append(register)
    return taps
