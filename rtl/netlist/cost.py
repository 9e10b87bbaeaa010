"""Which bits of a netlist are needed, and what they cost. The figures are fitted to ECP5 under Yosys."""

import heapq
from collections.abc import Container, Iterable, Iterator
from typing import assert_never

from .cells import Bit, Bits, Cell, Kind
from .lookup import LUT_INPUTS, functions

CHAIN_ENDS = 4  # LUTs that start and end a carry chain
_SHORT_ADDERS = (0, 1, 2, 4, 6)  # below five bits an adder is plain logic


def needed_operands(cell: Cell, live: int) -> Iterator[Bit]:
    """The operand bits behind the bits of `cell` that are set in the mask `live`."""
    match cell.kind:
        case Kind.INPUT:
            pass
        case Kind.TABLE | Kind.MULTIPLY:
            yield from cell.operands[0]
        case Kind.WIRE:
            yield from _masked(cell.operands[0], live)
        case Kind.SELECT:
            flag, a, b = cell.operands
            yield from (*flag, *_masked(a, live), *_masked(b, live))
        case Kind.ADD | Kind.SUBTRACT:
            low, a, b = cell.operands
            chain = chain_length(cell, live)
            yield from (*_masked(low, live), *a[:chain], *b[:chain])
        case _:
            assert_never(cell.kind)


def live_bits(outputs: Iterable[Bit], built: Container[Cell] = ()) -> dict[Cell, int]:
    """The cells behind `outputs`, short of those already `built`, last first, with their needed bits."""
    masks: dict[Cell, int] = {}
    queue: list[tuple[int, Cell]] = []

    def need(bits: Iterable[Bit]) -> None:
        for cell, k in bits:
            if cell in masks:
                masks[cell] |= 1 << k
            elif cell is not None and cell not in built:
                masks[cell] = 1 << k
                heapq.heappush(queue, (-cell.serial, cell))

    need(outputs)
    live = {}
    while queue:
        cell = heapq.heappop(queue)[1]
        live[cell] = masks[cell]
        need(needed_operands(cell, live[cell]))
    return live


def chain_length(cell: Cell, live: int) -> int:
    """The bits that an adder really adds."""
    return max(live.bit_length() - len(cell.operands[0]), 0)


def adder_luts(length: int) -> int:
    """For an adder of `length` bits."""
    return _SHORT_ADDERS[length] if length < len(_SHORT_ADDERS) else length + length % 2 + CHAIN_ENDS


def table_bits(cell: Cell, live: int) -> Iterator[tuple[Bits, str]]:
    """Each needed bit of a table as a function: its inputs and its truth table."""
    address = cell.operands[0]
    for k, (support, truth) in enumerate(functions(cell.entries, cell.width)):
        if live >> k & 1:
            yield tuple(address[j] for j in support), truth


def luts(live: dict[Cell, int]) -> int:
    """Table bits that are the same function count once: synthesis merges them."""
    total, distinct = 0, set[tuple[Bits, str]]()
    for cell, mask in live.items():
        match cell.kind:
            case Kind.TABLE:
                distinct.update(table_bits(cell, mask))
            case Kind.SELECT:
                total += mask.bit_count()
            case Kind.ADD | Kind.SUBTRACT:
                total += adder_luts(chain_length(cell, mask))
            case Kind.INPUT | Kind.WIRE | Kind.MULTIPLY:  # a product takes a DSP block
                pass
            case _:
                assert_never(cell.kind)
    return total + sum(_function_luts(len(inputs)) for inputs, truth in distinct if inputs and truth != "01")


def delay(cell: Cell, live: int) -> int:
    """Picoseconds from a cell's operands to its result, with the routing to it."""
    match cell.kind:
        case Kind.INPUT | Kind.WIRE:
            return 0
        case Kind.TABLE:
            return 1400 + 450 * max(len(cell.operands[0]) - LUT_INPUTS, 0)
        case Kind.SELECT:
            return 1400
        case Kind.MULTIPLY:
            return 5500
        case Kind.ADD | Kind.SUBTRACT:
            length = chain_length(cell, live)
            return 1400 if length <= 2 else 2000 + 36 * length
        case _:
            assert_never(cell.kind)


def _function_luts(inputs: int) -> int:
    return 1 << max(inputs - LUT_INPUTS, 0)


def _masked(bits: Bits, mask: int) -> Iterator[Bit]:
    return (bit for k, bit in enumerate(bits) if mask >> k & 1)
