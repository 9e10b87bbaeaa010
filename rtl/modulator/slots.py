"""From the encoder's words to the words of each time slot: the preamble's, the payload's, then zeros."""

from collections.abc import Mapping

from amaranth.hdl import Const, Mux, Value

from cubeshape.golden.slots import plain_words

from ..gateware.delay_line import add_taps
from ..gateware.pipeline import look_up
from ..gateware.sections import Sections, load
from ..gateware.stream import Enables, add_counter
from .plan import ModulatorPlan
from .sequencer import Flow


def add_slot_words(
    sections: Sections, plan: ModulatorPlan, flow: Flow, words: Mapping[str, Value], enables: Enables
) -> list[Value]:
    """Each rail's word, one stage after the encoder's `words`. It counts on a slot's first clock."""
    payload = _add_payload(sections, plan, flow, words, enables)
    preamble = _add_preamble(sections, plan, flow, enables)
    return [own | other for own, other in zip(payload, preamble, strict=True)]  # one of them is 0


def _add_payload(
    sections: Sections, plan: ModulatorPlan, flow: Flow, words: Mapping[str, Value], enables: Enables
) -> list[Value]:
    part = sections.add("slots", "Time slots: each word of a layer waits for the slot that sends it")
    first, design = flow.first[plan.encoder_end], plan.interface.design
    longest: dict[str, int] = {}
    for name, wait in (source for sources in plan.sources for source in sources):
        longest[name] = max(longest.get(name, 0), wait)
    lines = {
        name: add_taps(sections, part, name, words[name], wait, enables, shift=first)
        for name, wait in longest.items()
    }
    brought = flow.payload[plan.encoder_end]
    sending = add_taps(
        sections, part, "sending", brought, design.layers - 1, enables, shift=first, cleared=True
    )[-1]
    slot: Value = Const(0, 1)
    if design.slots > 1:
        step = enables.take(4) & first & sending
        slot = add_counter(sections, part, "slot", design.slots, step, "within the codeword")
    registers = []
    for rail, sources in zip(plain_words(design.antennas), plan.sources, strict=True):
        word = _by_slot(slot, [lines[name][wait] for name, wait in sources], 0)
        registers.append(sections.data(f"payload_{rail.name}", len(word), "0 outside the payload"))
        load(part, registers[-1], Mux(sending, word, 0), enables.take(len(word)))
    return registers


def _by_slot(slot: Value, words: list[Value], start: int) -> Value:
    """words[slot - start], with one choice for each place where the word changes."""
    changes = [k for k in range(1, len(words)) if words[k] is not words[k - 1]]
    if not changes:
        return words[0]
    cut = changes[len(changes) // 2]
    return Mux(
        slot < start + cut, _by_slot(slot, words[:cut], start), _by_slot(slot, words[cut:], start + cut)
    )


def _add_preamble(sections: Sections, plan: ModulatorPlan, flow: Flow, enables: Enables) -> list[Value]:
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
