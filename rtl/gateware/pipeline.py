"""A scheduled netlist as Amaranth: a feed-forward pipeline that moves as a whole."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import assert_never

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ..netlist.adders import trailing_zeros
from ..netlist.cells import Bits, Cell, Kind
from ..netlist.schedule import MANY_READERS, Schedule
from .labels import Labels
from .sections import Sections, load
from .stream import Enables


def add_pipeline(
    sections: Sections, plan: Schedule, inputs: Sequence[Value], enables: Enables, *, prefix: str = ""
) -> dict[str, Value]:
    """Add a part to `sections` for each stage of a datapath.

    Args:
        sections: The module that is being built.
        plan: The datapath's cells and their stages.
        inputs: A value for each input of the datapath, in stage 0.
        enables: The source of the registers' clock enables.
        prefix: Starts the name of every signal, as in "crc_", so that one module can hold several pipelines.

    Returns:
        The bits of each output, `plan.depth` plus its lag enabled clocks after the inputs.
    """
    pipeline = _Pipeline(sections, plan, dict(zip(plan.circuit.inputs, inputs, strict=True)), enables, prefix)
    stages = range(plan.depth + max(plan.lags.values(), default=0) + 1)
    cells: list[list[Cell]] = [[] for _ in stages]
    for cell, stage in plan.stages.items():
        cells[stage].append(cell)
    for stage in stages:
        pipeline.add_stage(stage, cells[stage])
    return {name: pipeline.output(name, plan.depth + plan.lags.get(name, 0)) for name in plan.circuit.outputs}


def add_signed_pipeline(
    sections: Sections,
    plan: Schedule,
    inputs: Sequence[Value],
    enables: Enables,
    widths: Mapping[str, int],
    prefix: str,
) -> dict[str, Value]:
    """`add_pipeline`, with each output extended to its width in `widths`, by its sign if it has one."""
    words = add_pipeline(sections, plan, inputs, enables, prefix=prefix)
    return {
        name: extended(word, plan.circuit.outputs[name].lo < 0, widths[name]) for name, word in words.items()
    }


def extended(value: Value, signed: bool, width: int) -> Value:
    """`value` in `width` bits: cut, or filled with its top bit if it is `signed` and else with zeros."""
    fill = value[-1] if signed else Const(0, 1)
    return Cat(value[:width], *[fill] * (width - len(value)))


def look_up(entries: Sequence[int], address: Value, width: int) -> Value:
    """The low `width` bits of `entries[address]`, as logic. Follow it with `.as_signed()` if they are signed.

    The entries lie in one constant, a power of two bits apart, so that finding one takes only wires. They
    start at bit 1. From aligned ones, as from a case statement, Yosys makes a memory: that moves registers
    across the table, gives them resets of their own, and may end in block RAM.
    """
    shift = width.bit_length()
    content = sum(entry % (1 << width) << (k << shift) for k, entry in enumerate(entries))
    return Const(content << 1, len(entries) << shift).bit_select(Cat(Const(1, shift), address), width)


@dataclass(frozen=True, eq=False)
class _Tap:
    """A cell's bits from `first` up. Those in the mask `right` have their true value; others may be 0."""

    value: Value
    first: int
    right: int

    def cut(self, mask: int) -> "_Tap":
        """From the lowest bit of `mask` to its highest."""
        first, stop = trailing_zeros(mask), mask.bit_length()
        right = self.right & (1 << stop) - (1 << first)
        return _Tap(self.value[first - self.first : stop - self.first], first, right)


class _Pipeline:
    def __init__(
        self, sections: Sections, plan: Schedule, inputs: dict[Cell, Value], enables: Enables, prefix: str
    ) -> None:
        self._sections, self._plan, self._inputs, self._enables = sections, plan, inputs, enables
        self._prefix, self._labels = prefix, Labels(plan)
        self._taps: dict[tuple[Cell, int], _Tap] = {}  # by cell and stage
        self._copies: dict[tuple[Cell, int], _Tap] = {}  # the copy of a broadcast that is being read
        self._readers: Counter[tuple[Cell, int]] = Counter()
        self._present: list[Cell] = []  # the cells that have a signal in the stage being built
        self._parts: list[Module] = []
        self._read_at_once = {  # in the stage that computes them
            source
            for cell, stage in plan.stages.items()
            for operand in cell.operands
            for source, _ in operand
            if source is not None and plan.stages.get(source) == stage
        }
        self._read_at_once.update(
            cell
            for name, word in plan.circuit.outputs.items()
            for cell, _ in word.bits
            if cell is not None and plan.stages[cell] == plan.depth + plan.lags.get(name, 0)
        )

    def add_stage(self, stage: int, cells: Sequence[Cell]) -> None:
        title = f"Stage {stage} of {self._prefix.rstrip('_')}" if self._prefix else f"Stage {stage}"
        self._parts.append(self._sections.add(f"{self._prefix}stage{stage}", title))
        for cell in cells:
            self._add_cell(cell, stage)
        present, self._present = self._present, []
        for cell in present:
            masks = self._plan.held[cell][stage - self._plan.stages[cell] :]
            if masks and (cell, stage + 1) not in self._taps:
                self._hold(cell, stage + 1, self._taps[cell, stage].cut(masks[0]))
            if masks:
                self._present.append(cell)

    def output(self, name: str, stage: int) -> Value:
        value = self._value(self._plan.circuit.outputs[name].bits, stage)
        if (wire := self._labels.output_wire(name)) is None:
            return value
        note = self._labels.note(self._plan.circuit.path.outputs[name], range(len(value)))
        signal = self._sections.wire(self._parts[stage], f"{self._prefix}{wire[0]}_s{stage}", value, note)
        self._sections.comments[signal.name] = wire[1]
        return signal

    def _add_cell(self, cell: Cell, stage: int) -> None:
        for source in dict.fromkeys(source for bits in cell.operands for source, _ in bits):
            if source in self._plan.broadcast and (source, stage) in self._taps:
                self._add_reader(source, stage)
        result = self._compute(cell, stage)
        if cell in self._read_at_once or trailing_zeros(self._plan.held[cell][0]) > result.first:
            signal = self._signal(cell, f"s{stage}", result)
            self._parts[stage].d.comb += signal.eq(result.value)
            self._taps[cell, stage] = _Tap(signal, result.first, result.right)
        else:
            signal = self._hold(cell, stage + 1, result)
        self._sections.comments[signal.name] = self._labels.equations(cell)
        self._present.append(cell)

    def _signal(self, cell: Cell, suffix: str, tap: _Tap) -> Signal:
        name = f"{self._prefix}{self._labels.names[cell]}_{suffix}"
        self._sections.first_bits[name] = tap.first
        bits = range(tap.first, tap.first + len(tap.value))
        return self._sections.data(name, len(bits), self._labels.note(cell.node, bits, tap.right))

    def _hold(self, cell: Cell, stage: int, tap: _Tap) -> Signal:
        """The register that brings `tap` into `stage`."""
        register = self._signal(cell, f"s{stage}", tap)
        load(self._parts[stage - 1], register, tap.value, self._enables.take(len(register)))
        self._taps[cell, stage] = _Tap(register, tap.first, tap.right)
        return register

    def _add_reader(self, cell: Cell, stage: int) -> None:
        """Every few readers of a broadcast get a register of their own, which can lie near them."""
        lane, position = divmod(self._readers[cell, stage], MANY_READERS)
        self._readers[cell, stage] += 1
        if position == 0 and (cell, stage - 1) in self._taps:
            tap = self._taps[cell, stage - 1].cut(self._plan.held[cell][stage - 1 - self._plan.stages[cell]])
            copy = self._signal(cell, f"copy{lane}_s{stage}", tap)
            load(self._parts[stage - 1], copy, tap.value, self._enables.take(len(copy), lane + 1))
            self._copies[cell, stage] = _Tap(copy, tap.first, tap.right)

    def _compute(self, cell: Cell, stage: int) -> _Tap:
        """The cell's logic, without the bits at either end that nothing needs and that can be left out."""
        live = self._plan.live[cell]
        first, stop = trailing_zeros(live), live.bit_length()
        every_bit = (1 << stop) - 1
        match cell.kind:
            case Kind.INPUT:
                return _Tap(self._inputs[cell][:stop], 0, every_bit)
            case Kind.WIRE:
                return _Tap(self._value(cell.operands[0][first:stop], stage), first, live)
            case Kind.SELECT:
                flag = self._value(cell.operands[0], stage)
                a, b = (self._value(bits[first:stop], stage) for bits in cell.operands[1:])
                return _Tap(Mux(flag, a, b), first, live)
            case Kind.MULTIPLY:
                product = self._value(cell.operands[0], stage).as_signed() * cell.entries[0]
                return _Tap(product[:stop], 0, every_bit)
            case Kind.TABLE:
                entry = look_up(cell.entries, self._value(cell.operands[0], stage), stop)
                return _Tap(entry.as_signed() if cell.signed else entry, 0, every_bit)
            case Kind.ADD | Kind.SUBTRACT:
                passed = min(len(cell.operands[0]), stop)
                low = self._value(cell.operands[0][first:passed], stage)
                if passed == stop:
                    return _Tap(low, first, live)
                a, b = (self._value(bits[: stop - passed], stage) for bits in cell.operands[1:])
                total = (a + b if cell.kind is Kind.ADD else a - b)[: len(a)]
                return _Tap(Cat(low, total), min(first, passed), live | every_bit >> passed << passed)
            case _:
                assert_never(cell.kind)

    def _value(self, bits: Bits, stage: int) -> Value:
        """The bits as they are in a stage. Any that nothing depends on may be left out, and read as 0."""
        parts: list[Value] = []
        start = 0
        for stop in range(1, len(bits) + 1):
            cell, first = bits[start]
            if cell is not None and bits[stop : stop + 1] == ((cell, first + stop - start),):
                continue
            parts.append(Const(first, 1) if cell is None else self._run(cell, stage, first, stop - start))
            start = stop
        return parts[0] if len(parts) == 1 else Cat(parts)

    def _run(self, cell: Cell, stage: int, first: int, count: int) -> Value:
        tap = self._copies.get((cell, stage)) or self._taps.get((cell, stage), _Tap(Const(0, 0), 0, 0))
        start, stop = (min(max(k, tap.first), tap.first + len(tap.value)) for k in (first, first + count))
        if start == stop:
            return Const(0, count)
        run = tap.value if stop - start == len(tap.value) else tap.value[start - tap.first : stop - tap.first]
        if stop - start == count:
            return run
        return Cat(Const(0, start - first), run, Const(0, first + count - stop))
