"""A scheduled netlist as Amaranth: a feed-forward pipeline that moves as a whole."""

from collections import Counter
from collections.abc import Iterator, Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ..netlist.adders import trailing_zeros
from ..netlist.cells import Bits, Cell, Kind
from ..netlist.schedule import MANY_READERS, Schedule
from .sections import Sections, load
from .stream import Enables


def add_pipeline(
    sections: Sections, plan: Schedule, inputs: Sequence[Value], enables: Enables
) -> dict[str, Value]:
    """The outputs, each `plan.depth` plus its lag enabled clocks after the inputs."""
    pipeline = _Pipeline(sections, plan, dict(zip(plan.circuit.inputs, inputs, strict=True)), enables)
    stages = range(plan.depth + max(plan.lags.values(), default=0) + 1)
    cells: list[list[Cell]] = [[] for _ in stages]
    for cell, stage in plan.stages.items():
        cells[stage].append(cell)
    for stage in stages:
        pipeline.add_stage(stage, cells[stage])
    return {
        name: pipeline.value(word.bits, plan.depth + plan.lags.get(name, 0))
        for name, word in plan.circuit.outputs.items()
    }


class _Pipeline:
    def __init__(
        self, sections: Sections, plan: Schedule, inputs: dict[Cell, Value], enables: Enables
    ) -> None:
        self._sections, self._plan, self._inputs, self._enables = sections, plan, inputs, enables
        self._names = dict(_unique_names(list(plan.live)))
        self._taps: dict[tuple[Cell, int], tuple[Signal, int]] = {}  # by stage: a signal and its first bit
        self._waiting: list[Cell] = []
        self._readers: Counter[tuple[Cell, int]] = Counter()
        self._copies: dict[tuple[Cell, int], tuple[Signal, int]] = {}
        self._parts: list[Module] = []
        self._chained = {
            source
            for cell, stage in plan.stages.items()
            for operand in cell.operands
            for source, _ in operand
            if source is not None and plan.stages.get(source) == stage
        }
        self._chained.update(
            cell
            for name, word in plan.circuit.outputs.items()
            for cell, _ in word.bits
            if cell is not None and plan.stages[cell] == plan.depth + plan.lags.get(name, 0)
        )

    def add_stage(self, stage: int, cells: Sequence[Cell]) -> None:
        part = self._sections.add(f"stage{stage}", f"Stage {stage}")
        self._parts.append(part)
        for cell in cells:
            for source in dict.fromkeys(source for bits in cell.operands for source, _ in bits):
                if source in self._plan.broadcast and (source, stage) in self._taps:
                    self._add_reader(source, stage)
            value = self._compute(cell, stage)
            if cell in self._chained or self._plan.held[cell][0] % 2 == 0:
                name = f"{self._names[cell]}_s{stage}"
                self._taps[cell, stage] = self._sections.wire(part, name, value, cell.note), 0
                self._waiting.append(cell)
            else:
                self._hold(part, cell, stage + 1, value, 0, cell.note)
        waiting, self._waiting = self._waiting, []
        for cell in waiting:
            masks = self._plan.held[cell][stage - self._plan.stages[cell] :]
            if (cell, stage + 1) in self._taps:
                self._waiting.append(cell)
            elif masks:
                first, (signal, offset) = trailing_zeros(masks[0]), self._taps[cell, stage]
                value = signal[first - offset : masks[0].bit_length() - offset]
                self._hold(part, cell, stage + 1, value, first, f"from bit {first} up" if first else "")

    def value(self, bits: Bits, stage: int) -> Value:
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
        signal, offset = self._copies.get((cell, stage)) or self._taps.get((cell, stage), (Const(0, 0), 0))
        start, stop = (min(max(k, offset), offset + len(signal)) for k in (first, first + count))
        if start == stop:
            return Const(0, count)
        run = signal if stop - start == len(signal) else signal[start - offset : stop - offset]
        if stop - start == count:
            return run
        return Cat(Const(0, start - first), run, Const(0, first + count - stop))

    def _add_reader(self, cell: Cell, stage: int) -> None:
        """Every few readers of a broadcast get a register of their own, which can lie near them."""
        lane, position = divmod(self._readers[cell, stage], MANY_READERS)
        self._readers[cell, stage] += 1
        if position == 0 and (cell, stage - 1) in self._taps:
            (tap, first), (before, offset) = self._taps[cell, stage], self._taps[cell, stage - 1]
            copy = self._sections.data(f"{self._names[cell]}_copy{lane}_s{stage}", len(tap))
            value = before[first - offset : first - offset + len(tap)]
            load(self._parts[stage - 1], copy, value, self._enables.take(len(tap), lane + 1))
            self._copies[cell, stage] = copy, first

    def _hold(self, part: Module, cell: Cell, stage: int, value: Value, first: int, note: str) -> None:
        register = self._sections.data(f"{self._names[cell]}_s{stage}", len(value), note)
        load(part, register, value, self._enables.take(len(value)))
        self._taps[cell, stage] = register, first
        self._waiting.append(cell)

    def _compute(self, cell: Cell, stage: int) -> Value:
        width = self._plan.live[cell].bit_length()
        if cell.kind is Kind.INPUT:
            return self._inputs[cell][:width]
        if cell.kind is Kind.WIRE:
            return self.value(cell.operands[0][:width], stage)
        if cell.kind is Kind.SELECT:
            return Mux(*(self.value(bits[:width], stage) for bits in cell.operands))
        if cell.kind is Kind.MULTIPLY:
            return (self.value(cell.operands[0], stage).as_signed() * cell.entries[0])[:width]
        if cell.kind is Kind.TABLE:
            return _look_up(cell.entries, self.value(cell.operands[0], stage), width)
        low = self.value(cell.operands[0][:width], stage)
        if len(low) == width:
            return low
        a, b = (self.value(bits[: width - len(low)], stage) for bits in cell.operands[1:])
        total = (a + b if cell.kind is Kind.ADD else a - b)[: len(a)]
        return Cat(low, total) if len(low) else total


def _look_up(entries: Sequence[int], address: Value, width: int) -> Value:
    """A field of a constant. With a stride that is a power of two, its position is only wiring.

    The entries start at bit 1. From aligned ones, as from a case statement, Yosys makes a memory: that moves
    registers across the table, gives them resets of their own, and may end in block RAM.
    """
    shift = width.bit_length()
    content = sum(entry % (1 << width) << (k << shift) for k, entry in enumerate(entries))
    return Const(content << 1, len(entries) << shift).bit_select(Cat(Const(1, shift), address), width)


def _unique_names(cells: Sequence[Cell]) -> Iterator[tuple[Cell, str]]:
    """The datapath's nodes keep their names; the cells between them are numbered where names repeat."""
    counts, numbers = Counter(cell.name for cell in cells), Counter[str]()
    taken = set()
    for cell in sorted(cells, key=lambda cell: not cell.note):
        name = cell.name
        while name in taken or (name == cell.name and counts[name] > 1 and not cell.note):
            name = f"{cell.name}_{numbers[cell.name]}"
            numbers[cell.name] += 1
        taken.add(name)
        yield cell, name
