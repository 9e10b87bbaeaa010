"""The framer: a packet's beats in, its scrambled layers out. golden/modulator/framing.py is its model.

It moves as a whole, on a clock enable of its own.
"""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import stream

from cubeshape.golden.modulator.framing import END_MARK, SCRAMBLER_LAGS, WORD_BYTES, scramble

from ..gateware.output_register import add_output_register
from ..gateware.pipeline import look_up
from ..gateware.sections import Sections, load
from ..gateware.stream import Enables, following
from .gearbox import WORD_BITS, Gearbox

_BEFORE_CRC_ZERO = 0x6DD90A9D  # the word whose CRC is 0, which is the CRC of no words


@dataclass(frozen=True)
class Layers:
    """The framer's output. Its reader drives `ready`; `last` marks a packet's last layer."""

    data: Value
    valid: Value
    last: Value
    ready: Signal


@dataclass(frozen=True)
class _Word:
    """The register that holds a word of the frame. The framer puts in the CRC and the padding itself."""

    data: Signal
    valid: Signal
    is_crc: Signal
    is_padding: Signal


def add_framer(sections: Sections, ports: Mapping[str, Value], gearbox: Gearbox, layers: int) -> Layers:
    """Frame the packets on the `s_axis` of `ports`, in whole codewords of that many `layers`."""
    control = sections.add("framer", "Framer: when it moves")
    enable = sections.control("framer_enable", 1, "its skid register is empty, so it moves", init=1)
    takes = sections.control("gear_takes", 1, "the gearbox's next step needs a word", init=1)
    restart = sections.control("framer_restart", 1, "a packet is over, so all starts afresh")
    move = sections.wire(control, "word_move", enable & takes, "the word registers move")

    word = _add_crc(sections, _add_word(sections, ports, move, restart), move, restart)
    taken = sections.wire(control, "word_taken", move & word.valid, "the gearbox takes a word")
    window = _add_window(sections, gearbox, _add_scrambler(sections, word.data, taken, restart), taken)
    emitted, last, offset = _add_timetable(sections, gearbox, layers, word, enable, takes, restart)

    part = sections.add("layer", "Framer: pick the layer out of the window")
    for stage, bits in enumerate(gearbox.selects, 1):
        name = f"pick{stage}"
        width = gearbox.layer_bits + ((1 << bits.start) - 1) * gearbox.unit
        for bit in reversed(bits):
            distance = gearbox.unit << bit
            window = Mux(offset[bit], window[distance:], window[:-distance])
        valid = sections.control(f"{name}_valid")
        load(part, valid, emitted, enable)
        emitted = valid
        window = _register(sections, part, f"{name}_data", window[:width], enable)
        last = _register(sections, part, f"{name}_last", last, enable)
        if bits.start:
            offset = _register(sections, part, f"{name}_offset", offset[: bits.start], enable)

    sink = stream.Signature(0).create(path=("layer",))
    sink.valid = sections.control("layer_valid", 1, "layer_out_data holds a layer and its last flag")
    sink.ready = sections.data("layer_ready", 1, "the sequencer takes that layer")
    enables = Enables(sections, enable, len(window))
    out = add_output_register(sections, sink, [emitted], Cat(window, last), enables, prefix="layer_")
    return Layers(out[:-1], sink.valid, out[-1], sink.ready)


def _add_word(sections: Sections, ports: Mapping[str, Value], move: Value, restart: Value) -> _Word:
    part = sections.add("word", "Framer: the packet's words, then its end mark, its CRC and padding")
    word = _Word(
        sections.data("word_data", WORD_BITS, "0 for the CRC and for padding"),
        sections.control("word_valid"),
        sections.control("word_is_crc"),
        sections.control("word_is_padding"),
    )
    reading = sections.control("reading", 1, "the next word comes from s_axis", init=1)
    mark_next = sections.control("mark_next", 1, "the last beat was full, so the end mark needs a word")
    crc_next = sections.control("crc_next")
    offered, keep, last = (ports[f"s_axis_{name}"] for name in ("tvalid", "tkeep", "tlast"))
    part.d.comb += ports["s_axis_tready"].eq(move & reading & ~ResetSignal(allow_reset_less=True))

    kept = Cat(reading & (~last | keep[: k + 1].all()) for k in range(WORD_BYTES))
    kept = sections.wire(part, "byte_kept", kept, "tkeep counts only on a last beat")
    before = Cat(reading | mark_next, kept[:-1])
    marked = sections.wire(part, "byte_marked", before & ~kept, "the first byte after the packet")
    data = ports["s_axis_tdata"]
    chosen = (Mux(kept[k], data[8 * k : 8 * k + 8], Mux(marked[k], END_MARK, 0)) for k in range(WORD_BYTES))
    load(part, word.data, Cat(chosen), move)

    ends = sections.wire(part, "packet_ends", reading & offered & last)
    for register, value in (
        (word.valid, offered | ~reading),
        (word.is_crc, crc_next),
        (word.is_padding, word.is_crc | word.is_padding),
        (reading, reading & ~ends),
        (mark_next, ends & keep.all()),
        (crc_next, mark_next | ends & ~keep.all()),
    ):
        _restartable(part, register, value, move, restart)
    return word


def _add_crc(sections: Sections, word: _Word, move: Value, restart: Value) -> _Word:
    """The same words, one register later, with the CRC put in."""
    part = sections.add("crc", "Framer: CRC-32, as in Ethernet and zlib")
    # zlib's next CRC is an affine function of the CRC xor the word, so one call for each bit gives it all.
    constant = zlib.crc32(bytes(WORD_BYTES))
    columns = [zlib.crc32((1 << k).to_bytes(WORD_BYTES, "little")) ^ constant for k in range(WORD_BITS)]
    rows = [sum((column >> bit & 1) << k for k, column in enumerate(columns)) for bit in range(WORD_BITS)]
    note = "the CRC of the words before checked_data, xor that word"
    mixed = sections.control("crc_mixed", WORD_BITS, note, init=_BEFORE_CRC_ZERO)
    _restartable(part, mixed, _parities(mixed, rows) ^ constant ^ word.data, move & word.valid, restart)
    flags = [sections.control(f"checked_{name}") for name in ("valid", "is_crc", "is_padding")]
    for flag, value in zip(flags, (word.valid, word.is_crc, word.is_padding), strict=True):
        _restartable(part, flag, value, move, restart)
    data = _register(sections, part, "checked_data", word.data, move)
    # In the CRC's place the word is 0, so crc_mixed is the CRC itself.
    return _Word(sections.wire(part, "checked_word", Mux(flags[1], mixed, data)), *flags)


def _add_scrambler(sections: Sections, word: Value, taken: Value, restart: Value) -> Value:
    part = sections.add("scrambling", "Framer: the PRBS31 scrambler")
    first = int.from_bytes(scramble(bytes(WORD_BYTES)), "little")
    sequence = sections.control("scrambler", WORD_BITS, "its next 32 bits", init=first)
    masks = [1 << k for k in range(WORD_BITS)]
    for _ in range(WORD_BITS):
        masks.append(masks[-SCRAMBLER_LAGS[0]] ^ masks[-SCRAMBLER_LAGS[1]])
    _restartable(part, sequence, _parities(sequence, masks[WORD_BITS:]), taken, restart)
    return sections.wire(part, "word_scrambled", word ^ sequence)


def _add_window(sections: Sections, gearbox: Gearbox, word: Value, taken: Value) -> Value:
    part = sections.add("window", "Framer: the latest words, the newest at the top")
    window = sections.data("window", max(gearbox.window_bits, WORD_BITS))
    load(part, window, Cat(window[WORD_BITS:], word), taken)
    return window


def _add_timetable(
    sections: Sections,
    gearbox: Gearbox,
    layers: int,
    word: _Word,
    enable: Value,
    takes: Signal,
    restart: Signal,
) -> tuple[Value, Value, Value]:
    """Three registers that go with the window: it has a layer, that is the last, and its offset."""
    steps = gearbox.steps
    part = sections.add("gearbox", f"Framer: the gearbox from {WORD_BITS} to {gearbox.layer_bits} bits")
    phase = sections.control("gear_phase", max((len(steps) - 1).bit_length(), 1))
    layer = sections.control("gear_layer", max((layers - 1).bit_length(), 1), "within the codeword")
    spare = sections.control("gear_spare", 1, "its next step has a layer without taking a word")
    had_crc, had_padding = sections.control("gear_had_crc"), sections.control("gear_had_padding")

    def table(name: str, entries: Sequence[int], width: int = 1, note: str = "") -> Value:
        filled = [*entries, *[0] * ((1 << len(phase)) - len(entries))]
        return sections.wire(part, name, look_up(filled, phase, width), note)

    emits = table("gear_emits", [step.emits for step in steps])
    empties = table("gear_empties", [step.left == 0 for step in steps], note="no bit is left over")
    takes_next = table("gear_takes_next", [step.takes for step in (*steps[1:], steps[0])])
    step = sections.wire(part, "gear_step", takes & word.valid | spare)
    crc_in = sections.wire(part, "gear_crc_in", Mux(takes, word.is_crc, had_crc))
    padding_in = sections.wire(part, "gear_padding_in", Mux(takes, word.is_padding, had_padding))
    all_out = padding_in | crc_in & empties
    done = sections.wire(part, "gear_done", emits & (layer == layers - 1) & all_out, "the frame's last layer")
    moves = sections.wire(part, "gear_moves", enable & step)
    for register, value in (
        (phase, following(phase, len(steps)) if len(steps) > 1 else 0),
        (layer, Mux(emits, following(layer, layers), layer) if layers > 1 else 0),
        (takes, takes_next & ~done),
        (spare, ~takes_next & ~done),
        (had_crc, crc_in),
        (had_padding, padding_in),
        (restart, done),
    ):
        _restartable(part, register, value, moves, restart)

    emitted = sections.control("window_valid", 1, "the window holds a layer")
    load(part, emitted, step & emits, enable)
    offset: Value = Cat()
    if gearbox.offset_bits:
        offsets = table("gear_offset", [gearbox.offset(step) for step in steps], gearbox.offset_bits)
        offset = _register(sections, part, "window_offset", offsets, enable)
    return emitted, _register(sections, part, "window_last", done, enable), offset


def _parities(value: Value, masks: Sequence[int]) -> Value:
    """Bit k is the parity of those bits of `value` that are set in `masks[k]`."""
    return Cat((value & Const(mask, len(value))).xor() for mask in masks)


def _register(sections: Sections, part: Module, name: str, value: Value, enable: Value) -> Signal:
    register = sections.data(name, len(value))
    load(part, register, value, enable)
    return register


def _restartable(part: Module, register: Signal, value: Value | int, enable: Value, restart: Value) -> None:
    part.d.sync += register.eq(Mux(restart, register.init, Mux(enable, value, register)))
