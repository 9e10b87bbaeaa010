"""The clock enable of a pipeline that moves as a whole, and the small parts that move with it.

Throughout the gateware, an `enable` of None means that nothing ever stalls.
"""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream

from .sections import Sections, load

# In register bits. In a large core, one enable for every register would be the longest path.
_MOST_BITS_FOR_ONE_ENABLE = 2400
_MOST_BITS_FOR_SHARED_FLAGS = 8000
_BITS_PER_COPY, _BITS_PER_COPY_WITH_OWN_FLAGS, _BITS_PER_COPY_IF_SCATTERED = 400, 256, 160
_COPIES_PER_REGION = 12  # that share their flags, in a scattered core


def add_clock_enable(sections: Sections) -> Signal:
    """The enable of a core with back-pressure, for `add_output_register` to drive."""
    return sections.control("clock_enable", 1, "the skid register is empty, so everything moves", init=1)


class Enables:
    """Hands out the clock enable to the pipeline's registers or, if they are many, copies of it.

    Args:
        sections: Where the copies are declared.
        clock_enable: From `add_clock_enable`, or None.
        registers: How many register bits will ask for it.
        scattered: Most of them only pass values on, so a placer spreads them widely. Each copy serves fewer.
    """

    def __init__(
        self, sections: Sections, clock_enable: Signal | None, registers: int, *, scattered: bool = False
    ) -> None:
        self.copies: list[Signal] = []
        self._sections, self.clock_enable = sections, clock_enable
        self._copied = clock_enable is not None and registers > _MOST_BITS_FOR_ONE_ENABLE
        self._own_flags = registers > _MOST_BITS_FOR_SHARED_FLAGS
        self._scattered = scattered and self._copied and self._own_flags
        self._bits_per_copy = _BITS_PER_COPY_WITH_OWN_FLAGS if self._own_flags else _BITS_PER_COPY
        if self._scattered:
            self._bits_per_copy = _BITS_PER_COPY_IF_SCATTERED
        self._lanes: dict[int, tuple[Signal, int]] = {}  # the copy in use, and the bits that it has
        self._regions: list[list[Signal]] = [[]]  # the copies that share their flags
        self._gates: dict[str, tuple[Signal, Value]] = {}  # by the name of its copy, with its next flag

    def take(self, bits: int, lane: int = 0) -> Signal | None:
        """The enable for a register of `bits` bits.

        Each `lane` has its own copies, so synthesis does not merge equal registers in different lanes.
        """
        if not self._copied:
            return self.clock_enable
        copy, used = self._lanes.get(lane, (None, 0))
        if copy is None or used >= self._bits_per_copy:
            copy, used = self._new_copy(), 0
        self._lanes[lane] = copy, used + bits
        return copy

    def own_copy(self) -> Signal | None:
        """If there are copies, one that nothing else reads, so that it can lie beside its reader."""
        return self._new_copy() if self._copied else self.clock_enable

    def start_region(self) -> None:
        """The registers from here on may lie far from the earlier ones, so they share no copy with them."""
        if self._scattered:
            self._lanes.clear()
            self._regions.append([])

    def gate(self, part: Module, name: str, earlier: Sequence[Value]) -> Value:
        """The enable, while a stage has a flag. `earlier` has that flag in each stage before it."""
        enable, flag = self.own_copy(), self._sections.control(f"{name}_flag")
        # A registered gate needs its flag two stages early, and stage 1 has only one before it.
        if enable is None or not self._scattered or len(earlier) < 2:
            load(part, flag, earlier[-1], enable)
            return self._sections.wire(part, name, flag if enable is None else flag & enable)
        # With registers at both ends, the wires to it and those from it each have a whole clock.
        before = self._sections.control(f"{name}_before", 1, f"{flag.name}, a stage earlier")
        load(part, before, earlier[-2], enable)
        load(part, flag, before, enable)
        gate = self._sections.control(name, 1, f"always equal to clock_enable & {flag.name}")
        self._gates[enable.name] = gate, Mux(enable, before, flag)
        return gate

    def _new_copy(self) -> Signal:
        copy = self._sections.control(
            f"clock_enable_copy{len(self.copies)}", 1, "always equal to clock_enable", init=1
        )
        if self._scattered and len(self._regions[-1]) == _COPIES_PER_REGION:
            self._regions.append([])
        self._regions[-1].append(copy)
        self.copies.append(copy)
        return copy

    def drive(self, part: Module, sink: stream.Interface, free: Value, valid: Sequence[Value]) -> None:
        """Give each copy the clock enable's own feedback loop, so that synthesis does not merge them again.

        Args:
            part: The output register's section.
            sink: The output stream.
            free: Whether the output register can take a beat.
            valid: The valid bit of every stage.
        """
        if not (self._own_flags and self.copies):
            part.d.sync += [copy.eq(free | copy & ~valid[-1]) for copy in self.copies]
            return
        # Wires to so many copies would slow the output register, so they read flags of their own.
        part = self._sections.add("enables", "Copies of clock_enable")
        for number, copies in enumerate(filter(None, self._regions)):
            region = number or ""
            offered = self._sections.control(f"offered_copy{region}", 1, "always equal to m_axis_tvalid")
            last = self._sections.control(f"last_copy{region}", 1, "always equal to the top bit of in_flight")
            load(part, last, valid[-2], copies[0])
            part.d.sync += offered.eq(last | ~copies[0] | offered & ~sink.ready)
            for copy in copies:
                enabled_next = sink.ready | ~offered | copy & ~last
                part.d.sync += copy.eq(enabled_next)
                if copy.name in self._gates:
                    gate, flag_next = self._gates[copy.name]
                    part.d.sync += gate.eq(enabled_next & flag_next)


def add_valid_chain(sections: Sections, input_valid: Value, depth: int, enable: Value | None) -> list[Value]:
    """For stages 0 to `depth`, whether the stage holds a beat. Stage 0's is `input_valid`."""
    if not depth:
        return [input_valid]
    part = sections.add("valid", "Which stages hold a beat")
    in_flight = sections.control("in_flight", depth, "bit k is for stage k + 1")
    load(part, in_flight, Cat(input_valid, in_flight[:-1]), enable)
    return [input_valid, *in_flight]


def add_delay_line(sections: Sections, name: str, value: Value, depth: int, enables: Enables) -> Value:
    """`value`, `depth` stages later, through registers that are called after `name`."""
    part = sections.add(name, f"Delay line for the {name}")
    for stage in range(1, depth + 1):
        register = sections.data(f"{name}_s{stage}", len(value))
        load(part, register, value, enables.take(len(value)))
        value = register
    return value


def when(enable: Value | None, condition: Value) -> Value:
    """`condition`, on the clocks at which `enable` is high."""
    return condition if enable is None else enable & condition


def following(count: Value, period: int) -> Value:
    """The value after `count` in a counter from 0 to `period` - 1, which is no wider than it needs."""
    return count + 1 if period.bit_count() == 1 else Mux(count == period - 1, 0, count + 1)


def add_counter(
    sections: Sections, part: Module, name: str, period: int, step: Value, note: str = ""
) -> Signal:
    """A register `name` in `part` that counts the clocks at which `step` is high, modulo `period`."""
    counter = sections.control(name, (period - 1).bit_length(), note)
    load(part, counter, following(counter, period), step)
    return counter
