"""The stream logic around a pipeline. `advance` moves everything; it is None where nothing ever stalls."""

from collections.abc import Mapping, Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream

from .sections import Sections, load

# In a large core, one enable for every register would be the longest path.
_MOST_FOR_ONE_ENABLE = 2400
_BITS_PER_COPY, _LARGE, _BITS_PER_COPY_IF_LARGE = 400, 8000, 256


class Enables:
    """Hands out `advance` to the pipeline's registers or, if they are many, copies of it."""

    def __init__(self, sections: Sections, advance: Signal | None, registers: int) -> None:
        self.copies: list[Signal] = []
        self._sections, self.advance = sections, advance
        self._copied = advance is not None and registers > _MOST_FOR_ONE_ENABLE
        self._large = registers > _LARGE
        self._lanes: dict[int, tuple[Signal, int]] = {}  # the copy in use, and the bits that it has

    def take(self, bits: int, lane: int = 0) -> Signal | None:
        """Lanes never share a copy, so synthesis does not merge equal registers in different lanes."""
        if not self._copied:
            return self.advance
        copy, used = self._lanes.get(lane, (None, 0))
        if copy is None or used >= (_BITS_PER_COPY_IF_LARGE if self._large else _BITS_PER_COPY):
            name, used = f"advance_copy{len(self.copies)}", 0
            self.copies.append(copy := self._sections.control(name, 1, "always equal to advance", init=1))
        self._lanes[lane] = copy, used + bits
        return copy

    def drive(self, part: Module, sink: stream.Interface, free: Value, valid: Sequence[Value]) -> None:
        """Each copy follows from itself as `advance` does, so that synthesis does not merge them again."""
        last = valid[-1]
        if self._large and self.copies:
            # Wires to so many copies would slow the output register, so they read flags of their own.
            part = self._sections.add("enables", "Copies of advance")
            offered = self._sections.control("offered_copy", 1, "always equal to m_axis_tvalid")
            last = self._sections.control("last_copy", 1, "always equal to the top bit of in_flight")
            load(part, last, valid[-2], self.copies[0])
            part.d.sync += offered.eq(last | ~self.copies[0] | offered & ~sink.ready)
            free = sink.ready | ~offered
        part.d.sync += [copy.eq(free | copy & ~last) for copy in self.copies]


def add_gather(
    sections: Sections, source: stream.Interface, width: int, layers: int, advance: Value | None
) -> tuple[Value, Value]:
    """Register the input, and hold it until a whole codeword can follow without a gap: (valid, data).

    A beat moves on whenever there is a hole ahead of it, so the chain never refuses one by itself.
    """
    part = sections.add("gather", "Input register" if layers == 1 else "Gather the layers of a codeword")
    full = sections.control("gather_full", layers, "which gather_data hold a beat")
    offered = Cat(source.valid, full[:-1])
    if layers == 1:
        launch, moves = sections.wire(part, "launch", full, "a beat enters the pipeline"), [advance]
    else:
        # A register, for all the gather_data's enables depend on it.
        launch = sections.control(
            "launch", 1, "a layer enters the pipeline: all are in, or the first has left"
        )
        beat = sections.control("burst_beat", (layers - 1).bit_length(), "the layer that is launched")
        _count(part, beat, layers, _both(advance, launch))
        gaps = [launch | ~full[k:].all() for k in range(1, layers)]
        moves = [
            advance,
            *(sections.wire(part, f"gather_move{k}", _both(advance, gap)) for k, gap in enumerate(gaps, 1)),
        ]
        following = (Mux(gap, offered[k], full[k]) for k, gap in enumerate(gaps, 1))
        filled = sections.wire(part, "gather_next", Cat(source.valid, *following), "gather_full after a move")
        load(part, launch, filled.all() | launch & (beat != layers - 1), advance)
    data = source.payload[:width]
    for k, move in enumerate(moves):
        register = sections.data(f"gather_data{k}", width)
        load(part, register, data, move)
        load(part, full[k], offered[k], move)
        data = register
    return launch, data


def add_valid_chain(sections: Sections, launch: Value, depth: int, advance: Value | None) -> list[Value]:
    """For stages 0 to `depth`, whether the stage holds a beat."""
    if not depth:
        return [launch]
    part = sections.add("valid", "Which stages hold a beat")
    in_flight = sections.control("in_flight", depth, "bit k is for stage k + 1")
    load(part, in_flight, Cat(launch, in_flight[:-1]), advance)
    return [launch, *in_flight]


def add_slots(
    sections: Sections, words: Mapping[str, Value], n: int, valid: Value, advance: Value | None
) -> tuple[list[Value], Value]:
    """From the words at their `slot_lags`, the fields of a time slot and its tlast, one stage later."""
    part = sections.add("slots", "Time slots: antenna r sends its gamma word in the slots before r")
    slot = sections.control("slot", (n - 1).bit_length())
    _count(part, slot, n, _both(advance, valid))
    fields = []
    for r in range(n):
        for rail in "iq":
            word = words[f"ant{r}_{rail}"]
            if r:
                word = Mux(slot < r, words[f"ant{r}_gamma_{rail}"], word)
            fields.append(sections.data(f"slot_ant{r}_{rail}", len(word)))
            load(part, fields[-1], word, advance)
    last = sections.data("slot_last", 1)
    load(part, last, slot == n - 1, advance)
    return fields, last


def add_exit(
    sections: Sections, sink: stream.Interface, valids: Sequence[Value], data: Value, enables: Enables
) -> tuple[Module, Signal]:
    """The output register. With back-pressure, a skid register behind it lets `advance` be a register too."""
    valid, advance = valids[-1], enables.advance
    part = sections.add("exit", "Output register" if advance is None else "Output register and skid buffer")
    result = sections.wire(part, "result", data)
    out = sections.control("out_data", len(data), "changes only for a valid beat, so it is never unknown")
    if advance is None:
        part.d.sync += sink.valid.eq(valid)
        load(part, out, result, valid)
        return part, out
    skid = sections.data("skid_data", len(data), "holds a beat while advance is low")
    free = sections.wire(part, "out_free", sink.ready | ~sink.valid)
    waiting = sections.wire(part, "waiting", valid | ~advance, "a beat is ready for the output register")
    load(part, skid, result, advance)
    # Neither flag has an enable, so that they and the wide enable below are each one LUT deep.
    part.d.sync += [advance.eq(free | ~waiting), sink.valid.eq(waiting | ~free)]
    enables.drive(part, sink, free, valids)
    load(part, out, Mux(advance, result, skid), free & waiting)
    return part, out


def _both(advance: Value | None, condition: Value) -> Value:
    return condition if advance is None else advance & condition


def _count(part: Module, counter: Signal, period: int, enable: Value) -> None:
    following = counter + 1 if period.bit_count() == 1 else Mux(counter == period - 1, 0, counter + 1)
    load(part, counter, following, enable)
