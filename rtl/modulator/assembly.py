"""Puts the modulator together: framer, sequencer, look-ahead, encoder, pulse filter and output register."""

from collections.abc import Mapping

from amaranth.hdl import Cat, Const, Value
from amaranth.lib import stream

from ..gateware.output_register import add_output_register
from ..gateware.pipeline import add_signed_pipeline, extended
from ..gateware.sections import Sections, load
from ..gateware.stream import Enables, add_clock_enable
from .framer import add_framer
from .lookahead import add_lookahead
from .plan import ModulatorPlan
from .preamble import add_preamble
from .pulse_filter import add_pulse_filter
from .reorder import add_reorder
from .sequencer import add_sequencer


def assemble_modulator(plan: ModulatorPlan, ports: Mapping[str, Value], sink: stream.Interface) -> Sections:
    """The logic of a modulator.

    Args:
        plan: What to build.
        ports: The core's signals, by their names in the Verilog.
        sink: The output stream, whose signals are among `ports`.
    """
    core, design, sections = plan.interface, plan.interface.design, Sections()
    enables = Enables(sections, add_clock_enable(sections), plan.flip_flops, scattered=True)
    flow = add_sequencer(sections, plan, add_framer(sections, ports, plan.gearbox, design.layers), enables)
    symbols = [flow.layer[k * design.symbol_bits :][: design.symbol_bits] for k in range(design.n)]
    inputs = add_lookahead(sections, plan.lookahead, flow, symbols, enables) if plan.lookahead else symbols
    widths = dict.fromkeys(plan.encoder.circuit.outputs, design.dac_bits)
    words = add_signed_pipeline(sections, plan.encoder, inputs, enables, widths, "tx_")
    payload = add_reorder(sections, "payload", plan.routes, words, flow, plan.encoder_end, enables)
    preamble = add_preamble(sections, plan, flow, enables)
    rails = [own | other for own, other in zip(payload.values(), preamble, strict=True)]  # one of them is 0
    samples, clipped = add_pulse_filter(sections, plan, flow, rails, enables)

    part = sections.add("result", "The beat that leaves the pipeline")
    result = sections.wire(part, "result", Cat(samples, clipped, flow.final[-1]), "samples, clipped, tlast")
    out = add_output_register(sections, sink, flow.valid, result, enables, zero_idle=True)

    part, fields = sections.add("ports", "Ports"), []
    for start in range(0, len(samples), design.dac_bits):
        word = extended(out[start : start + design.dac_bits], True, core.beat_out.bits - core.zeros_below)
        fields += [Const(0, core.zeros_below), word]
    in_burst = sections.control("in_burst", 1, "a burst's first beat has left, and its last has not")
    load(part, in_burst, ~out[-1], sink.valid & sink.ready)
    part.d.comb += [
        ports["m_axis_tdata"].eq(Cat(fields)),
        ports["clipped"].eq(out[-2]),
        ports["m_axis_tlast"].eq(out[-1]),
        ports["underflow"].eq(in_burst & sink.ready & ~sink.valid),
    ]
    return sections
