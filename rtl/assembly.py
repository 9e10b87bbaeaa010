"""Puts a core together from the gateware: input buffer, arithmetic, time slots, pacer and output register."""

from collections.abc import Mapping

from amaranth.hdl import Cat, Const, Module, ResetSignal, Value
from amaranth.lib import stream

from cubeshape.golden.ir.datapath import width_of

from .gateware.input_buffer import add_input_buffer, add_realignment
from .gateware.output_register import add_output_register
from .gateware.pipeline import add_pipeline, extended
from .gateware.sections import Sections
from .gateware.stream import Enables, add_clock_enable, add_delay_line, add_valid_chain, when
from .gateware.time_slots import add_pacer, add_time_slots
from .plan import CorePlan
from .ports import Interface


def assemble(plan: CorePlan, ports: Mapping[str, Value], sink: stream.Interface) -> Sections:
    """The logic of a core.

    Args:
        plan: What to build.
        ports: The core's signals, by their names in the Verilog.
        sink: The output stream, whose signals are among `ports`.
    """
    core, sections = plan.interface, Sections()
    enable = add_clock_enable(sections) if core.options.handshake == "axis" else None
    enables = Enables(sections, enable, plan.schedule.flip_flops)
    passed = {"tlast": ports["s_axis_tlast"]} if core.passes_tlast else {}
    if core.options.tuser_bits:
        passed["tuser"] = ports["s_axis_tuser"]

    input_valid, buffered = _add_input(sections, core, ports, passed, enable)
    valids = add_valid_chain(sections, input_valid, plan.stages, enable)
    beat = _add_arithmetic(sections, plan, buffered["data"], valids, enables)
    if passed:
        delayed = add_delay_line(sections, "sideband", buffered["sideband"], plan.stages, enables)
        beat |= _split(delayed, passed)

    part = sections.add("result", "The beat that leaves the pipeline")
    result = sections.wire(part, "result", Cat(beat.values()))
    if core.options.interval > 1 and core.layers > 1:
        paced, result = add_pacer(sections, valids[-1], result, core.layers, core.options.interval)
        valids = [paced]
    out = add_output_register(sections, sink, valids, result, enables, zero_idle=core.options.zero_idle)

    part = sections.add("ports", "Ports")
    named = {name: sections.wire(part, f"out_{name}", value) for name, value in _split(out, beat).items()}
    _drive_beat(part, plan, named, ports)
    if enable is not None:
        part.d.comb += ports["s_axis_tready"].eq(enable & ~ResetSignal(allow_reset_less=True))
    return sections


def _add_input(
    sections: Sections,
    core: Interface,
    ports: Mapping[str, Value],
    passed: Mapping[str, Value],
    enable: Value | None,
) -> tuple[Value, dict[str, Value]]:
    valid, drop = ports["s_axis_tvalid"], None
    if core.realigns:
        taken = when(enable, valid)
        drop = add_realignment(sections, taken, ports["s_axis_tlast"], core.layers, ports["short_codeword"])
    words = {"data": ports["s_axis_tdata"][: len(core.beat_in.names) * core.beat_in.bits]}
    if passed:
        words["sideband"] = Cat(passed.values())
    return add_input_buffer(sections, valid, words, core.layers, enable, drop)


def _add_arithmetic(
    sections: Sections, plan: CorePlan, data: Value, valids: list[Value], enables: Enables
) -> dict[str, Value]:
    """The fields of the output beat by name, and after them the role's own flag: "tlast" or "invalid"."""
    core = plan.interface
    bits = core.beat_in.bits
    inputs = [data[start : start + bits] for start in range(0, len(data), bits)]
    words = add_pipeline(sections, plan.schedule, inputs, enables)
    if core.layers == 1:
        return {name: words[name] for name in (*core.beat_out.names, "invalid") if name in words}
    outputs = plan.schedule.circuit.outputs
    width = max(width_of(min(word.lo, -1), word.hi) for word in outputs.values())
    words = {name: extended(word, outputs[name].lo < 0, width) for name, word in words.items()}
    fields, last = add_time_slots(sections, words, core.layers, valids[-2], enables.clock_enable)
    return fields | {"tlast": last}


def _drive_beat(part: Module, plan: CorePlan, beat: Mapping[str, Value], ports: Mapping[str, Value]) -> None:
    core, fields = plan.interface, []
    for name in core.beat_out.names:
        signed = core.layers > 1 or plan.schedule.circuit.outputs[name].lo < 0
        word = extended(beat[name], signed, core.beat_out.bits - core.zeros_below)
        fields += [Const(0, core.zeros_below), word]
    part.d.comb += ports["m_axis_tdata"].eq(Cat(fields))
    if "m_axis_tlast" in ports:  # a precoder has no tlast to delay: each beat is a whole codeword
        part.d.comb += ports["m_axis_tlast"].eq(beat.get("tlast", 1))
    if "m_axis_tuser" in ports:
        part.d.comb += ports["m_axis_tuser"].eq(Cat(beat[key] for key in ("invalid", "tuser") if key in beat))


def _split(value: Value, like: Mapping[str, Value]) -> dict[str, Value]:
    """Undo `Cat(like.values())`."""
    parts, start = {}, 0
    for name, each in like.items():
        parts[name] = value[start : start + len(each)]
        start += len(each)
    return parts
