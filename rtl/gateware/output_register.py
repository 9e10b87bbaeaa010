"""The output register of a core, and the skid buffer that stops its pipeline."""

from collections.abc import Sequence

from amaranth.hdl import Mux, Signal, Value
from amaranth.lib import stream

from .sections import Sections, load
from .stream import Enables


def add_output_register(
    sections: Sections,
    sink: stream.Interface,
    valids: Sequence[Value],
    result: Value,
    enables: Enables,
    *,
    zero_idle: bool = False,
    prefix: str = "",
) -> Signal:
    """Register the output. With back-pressure, a skid register lets the clock enable be a register too.

    Args:
        sections: Where the logic goes.
        sink: The output stream. Its valid is driven here, and its payload by the caller.
        valids: The valid bit of every stage. The last one is that of `result`.
        result: The beat that leaves the pipeline.
        enables: The clock enable and its copies, which are driven here. Take no copy after this call.
        zero_idle: The register is 0 while it holds no beat. Otherwise it keeps the last one.
        prefix: Starts the name of every signal, where a module has more than one such register.

    Returns:
        The register.
    """
    valid, enable = valids[-1], enables.clock_enable
    part = sections.add(
        f"{prefix}output", "Output register" if enable is None else "Output register and skid buffer"
    )
    note = "0 without a valid beat" if zero_idle else "changes only for a valid beat, so it is never unknown"
    out = sections.control(f"{prefix}out_data", len(result), note)
    if enable is None:
        part.d.sync += sink.valid.eq(valid)
        if zero_idle:
            part.d.sync += out.eq(Mux(valid, result, 0))
        else:
            load(part, out, result, valid)
        return out
    skid = sections.data(f"{prefix}skid_data", len(result), f"holds a beat while {enable.name} is low")
    free = sections.wire(part, f"{prefix}out_free", sink.ready | ~sink.valid)
    waiting = sections.wire(
        part, f"{prefix}waiting", valid | ~enable, "a beat is ready for the output register"
    )
    load(part, skid, result, enable)
    # Neither flag has an enable, so that they and the wide enable below are each one LUT deep.
    part.d.sync += [enable.eq(free | ~waiting), sink.valid.eq(waiting | ~free)]
    enables.drive(part, sink, free, valids)
    if zero_idle:
        load(part, out, Mux(enable, Mux(valid, result, 0), skid), free)
    else:
        load(part, out, Mux(enable, result, skid), free & waiting)
    return out
