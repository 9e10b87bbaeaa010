"""The input buffer, which sends a codeword into the pipeline without a gap, and its realignment by tlast."""

from collections.abc import Mapping

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from .sections import Sections, load
from .stream import add_counter, following, when


def add_input_buffer(
    sections: Sections,
    valid: Value,
    words: Mapping[str, Value],
    layers: int,
    enable: Value | None,
    drop: Value | None = None,
) -> tuple[Value, dict[str, Value]]:
    """Register the input, and hold it until a whole codeword can follow without a gap.

    The buffer is a chain of `layers` places. A beat moves on whenever there is a hole ahead of it, so the
    buffer takes a beat on every enabled clock.

    Args:
        sections: Where the logic goes.
        valid: Whether a beat is offered.
        words: The parts of that beat, by the names that their registers take.
        layers: The beats in a codeword. With 1, the buffer is a plain register.
        enable: The clock enable.
        drop: Forget the unfinished codeword, with the beat that is taken on this clock.

    Returns:
        Whether a beat enters the pipeline, and the parts of that beat.
    """
    title = "Input register" if layers == 1 else "Input buffer: collects the layers of a codeword"
    part = sections.add("input_buffer", title)
    full = sections.control("buffer_full", layers, "which buffer_data hold a beat")
    if layers == 1:
        input_valid, moves = sections.wire(part, "input_valid", full, "a beat enters the pipeline"), [enable]
        load(part, full, valid, enable)
    else:
        input_valid, moves = _add_control(sections, part, valid, full, enable, drop)
    held = dict(words)
    for name in words:
        for k, move in enumerate(moves):
            register = sections.data(f"buffer_{name}{k}", len(held[name]))
            load(part, register, held[name], move)
            held[name] = register
    return input_valid, held


def _add_control(
    sections: Sections, part: Module, valid: Value, full: Signal, enable: Value | None, drop: Value | None
) -> tuple[Signal, list[Value | None]]:
    """Drive `full`. Returns whether a layer enters the pipeline, and the enable of each place."""
    layers, offered = len(full), Cat(valid, full[:-1])
    # A register, because the enables of all the places depend on it.
    input_valid = sections.control(
        "input_valid", 1, "a layer enters the pipeline: all are in, or the first has left"
    )
    beat = add_counter(
        sections, part, "burst_beat", layers, when(enable, input_valid), "the layer that enters"
    )
    gaps = {k: input_valid | ~full[k:].all() for k in range(1, layers)}
    moves = [enable, *(sections.wire(part, f"buffer_move{k}", when(enable, gap)) for k, gap in gaps.items())]
    moved = Cat(valid, *(Mux(gap, offered[k], full[k]) for k, gap in gaps.items()))
    filled = sections.wire(part, "buffer_next", moved, "buffer_full after a move")
    load(part, input_valid, filled.all() | input_valid & (beat != layers - 1), enable)
    if drop is None:
        for k, move in enumerate(moves):
            load(part, full[k], offered[k], move)
    else:
        leaving = Cat(Const(0, 1), *(input_valid & (beat < k) for k in range(1, layers)))
        kept = sections.wire(part, "buffer_kept", leaving, "the places of the codeword that is leaving")
        load(part, full, Mux(drop, kept, filled), enable)
    return input_valid, moves


def add_realignment(sections: Sections, taken: Value, last: Value, layers: int, flag: Signal) -> Value | None:
    """Count the input's layers, and start again after each tlast.

    Args:
        sections: Where the logic goes.
        taken: Whether a beat is taken on this clock.
        last: That beat's tlast.
        layers: The beats in a codeword.
        flag: Is driven high for the one clock after a beat that ends a codeword too early.

    Returns:
        The `drop` of `add_input_buffer`, or None if a codeword is one beat and so is never short.
    """
    part = sections.add("realignment", "Realignment: tlast before the last layer drops the codeword")
    if layers == 1:
        part.d.comb += flag.eq(0)
        return None
    layer = sections.control("input_layer", (layers - 1).bit_length(), "the layer that is offered")
    short = sections.wire(part, "ends_short", taken & last & (layer != layers - 1))
    load(part, layer, Mux(last, 0, following(layer, layers)), taken)
    part.d.sync += flag.eq(short)
    return short
