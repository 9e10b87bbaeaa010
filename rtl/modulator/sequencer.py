"""The sequencer: it sets the pace, and starts one time slot after another for the length of a burst.

A slot takes `plan.clocks` enabled clocks in a row. Between two slots there may be bubbles, which is how a
late source shows. Whatever remembers earlier slots moves only with a slot, so bubbles change no sample.
"""

from dataclasses import dataclass

from amaranth.hdl import Const, Mux, Value

from ..gateware.delay_line import add_taps
from ..gateware.sections import Sections, load
from ..gateware.stream import Enables, add_valid_chain, following
from .framer import Layers
from .plan import ModulatorPlan


@dataclass(frozen=True)
class Flow:
    """What is in each stage of the pipeline. A list's index is the stage.

    Args:
        layer: The layer in stage 1. It counts where `payload` is high.
        valid: The stage holds one of a slot's clocks.
        first: It holds the first of them.
        payload: That slot brings a layer.
        final: It holds the first clock of the burst's last slot.
    """

    layer: Value
    valid: list[Value]
    first: list[Value]
    payload: list[Value]
    final: list[Value]


def add_sequencer(sections: Sections, plan: ModulatorPlan, layers: Layers, enables: Enables) -> Flow:
    """A burst is `plan.lead` slots without a layer, the slots of the `layers`, and `plan.tail` without."""
    part = sections.add("sequencer", "Sequencer: slots before, with and after the packet's layers")
    enable = enables.own_copy()
    assert enable is not None
    in_body = sections.control("in_body", 1, "the next slot brings a layer")
    in_tail = sections.control("in_tail", 1, "the packet is in, and the filter is being emptied")
    longest = max(plan.lead, plan.tail, plan.slots_per_layer)
    count = sections.control("slot_count", (longest - 1).bit_length(), "of the lead, the layer or the tail")
    free: Value = Const(1, 1)
    if plan.clocks > 1:
        free = sections.control("slot_free", 1, "the last slot has had all its clocks", init=1)
    starts = sections.wire(part, "slot_starts", free & (layers.valid | in_tail))
    if plan.clocks > 1:
        clock = sections.control("slot_clock", (plan.clocks - 1).bit_length())
        load(part, clock, Mux(starts | ~free, following(clock, plan.clocks), clock), enable)
        load(part, free, Mux(free, ~starts, clock == plan.clocks - 1), enable)

    layer_ends = in_body & (count == plan.slots_per_layer - 1) if plan.slots_per_layer > 1 else in_body
    layer_ends = sections.wire(part, "layer_ends", layer_ends)
    lead_ends = sections.wire(part, "lead_ends", ~in_body & ~in_tail & (count == plan.lead - 1))
    tail_ends = sections.wire(part, "tail_ends", in_tail & (count == plan.tail - 1))
    if plan.clocks > 1:  # the next layer is not due at once, so the framer may hear of it a clock later
        taken = sections.control("layer_taken")
        part.d.sync += taken.eq(enable & starts & layer_ends)
        part.d.comb += layers.ready.eq(taken)
    else:
        part.d.comb += layers.ready.eq(enable & layer_ends)
    started = sections.wire(part, "slot_started", enable & starts)
    load(part, count, Mux(lead_ends | layer_ends | tail_ends, 0, count + 1), started)
    load(part, in_body, lead_ends | in_body & ~(layer_ends & layers.last), started)
    load(part, in_tail, layer_ends & layers.last | in_tail & ~tail_ends, started)

    def marks(name: str, value: Value, stages: int) -> list[Value]:
        return add_taps(sections, part, name, value, stages, enables, cleared=True)

    return Flow(
        layer=add_taps(sections, part, "layer", layers.data, 1, enables)[1],
        first=marks("first", starts, plan.filter_end + plan.clocks - 1),
        payload=marks("payload", in_body, plan.encoder_end),
        final=marks("final", starts & tail_ends, plan.stages + plan.clocks - 1),
        valid=add_valid_chain(sections, starts | ~free, plan.stages, enables.clock_enable),
    )
