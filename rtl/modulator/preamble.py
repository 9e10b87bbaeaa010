"""The preamble's words."""

from amaranth.hdl import Const, Mux, Value

from cubeshape.golden.slots import plain_words

from ..gateware.pipeline import look_up
from ..gateware.sections import Sections, load
from ..gateware.stream import Enables, add_counter
from .plan import ModulatorPlan
from .sequencer import Flow


def add_preamble(sections: Sections, plan: ModulatorPlan, flow: Flow, enables: Enables) -> list[Value]:
    """Each rail's word, one stage after the encoder's. It is 0 once a burst's preamble is over."""
    design, modulator = plan.interface.design, plan.modulator
    part = sections.add("preamble", "The preamble: plus or minus one level on each antenna")
    enable, length = enables.take(32), modulator.preamble_slots
    step = sections.wire(part, "preamble_step", enable & flow.first[plan.encoder_end])
    active = sections.control("in_preamble", init=1)
    index = add_counter(sections, part, "preamble_slot", length, step & active)
    load(part, active, flow.final[plan.encoder_end] | active & (index != length - 1), step)
    sent = sections.data("preamble_sent", 1)
    load(part, sent, active, enable)
    words = []
    for rail, signs in zip(plain_words(design.antennas), modulator.preamble_signs, strict=True):
        negative = sections.data(f"preamble_{rail.name}_negative", 1)
        load(part, negative, look_up([sign < 0 for sign in signs], index, 1), enable)
        up, down = (
            Const(sign * modulator.preamble_levels[rail.antenna] % (1 << design.dac_bits), design.dac_bits)
            for sign in (1, -1)
        )
        words.append(sections.wire(part, f"preamble_{rail.name}", Mux(sent, Mux(negative, down, up), 0)))
    return words
