"""The pulse filter. A slot lasts several clocks, so one engine serves that many rails in turn.

On each clock an engine makes all of a slot's samples for one rail. Shift registers turn that round, into
beats that hold one sample, or a few, of every rail.
"""

from collections.abc import Sequence

from amaranth.hdl import Cat, Value

from ..gateware.delay_line import Gate, add_serialiser, add_taps
from ..gateware.pipeline import add_signed_pipeline
from ..gateware.sections import Sections
from ..gateware.stream import Enables
from .plan import ModulatorPlan
from .sequencer import Flow


def add_pulse_filter(
    sections: Sections, plan: ModulatorPlan, flow: Flow, words: Sequence[Value], enables: Enables
) -> tuple[Value, Value]:
    """Filter each rail's `words`. The result is in stage `plan.stages`.

    Returns:
        A beat's DAC words side by side, the earliest sample's first, and whether one was saturated.
    """
    turns, per_clock = plan.clocks, plan.interface.options.samples_per_clock
    rails = [
        rail
        for engine, start in enumerate(range(0, len(words), turns))
        for rail in _add_engine(
            sections, plan, flow, f"filter{engine}", words[start : start + turns], enables
        )
    ]
    part, bits = sections.add("beat", "A beat of samples"), plan.interface.design.dac_bits
    samples = Cat(rail[k * bits : (k + 1) * bits] for k in range(per_clock) for rail in rails)
    clipped = Cat(rail[per_clock * bits :] for rail in rails).any()
    return (
        add_taps(sections, part, "samples", samples, 1, enables)[1],
        add_taps(sections, part, "saturated", clipped, 1, enables)[1],
    )


def _add_engine(
    sections: Sections, plan: ModulatorPlan, flow: Flow, name: str, words: Sequence[Value], enables: Enables
) -> list[Value]:
    """For each of its rails, that rail's part of a beat: the samples, and above them their clipped flags."""
    turns, modulator, bits = plan.clocks, plan.modulator, plan.interface.design.dac_bits
    enables.start_region()
    part = sections.add(f"{name}_history", f"{name}: the rails take turns, and their past words follow")
    word = add_serialiser(sections, part, f"{name}_turn", words, flow.first[plan.filter_start - 1], enables)
    gate = Gate(part, name, flow.valid[: plan.filter_start], enables)
    history = add_taps(sections, part, f"{name}_word", word, (modulator.span - 1) * turns, gate, cleared=True)
    widths = dict.fromkeys(plan.pulse_filter.circuit.outputs, bits)
    outputs = add_signed_pipeline(sections, plan.pulse_filter, history[::turns], enables, widths, f"{name}_")

    part = sections.add(f"{name}_beats", f"{name}: each rail's samples leave a beat at a time")
    per_clock = modulator.oversampling // turns
    beats = []
    for start in range(0, modulator.oversampling, per_clock):
        phases = range(start, start + per_clock)
        beats.append(
            Cat(*(outputs[f"sample{p}"] for p in phases), *(outputs[f"clipped{p}"][0] for p in phases))
        )
    rails = []
    for turn in range(len(words)):
        rail = f"{name}_rail{turn}"
        beat = add_serialiser(
            sections, part, f"{rail}_beat", beats, flow.first[plan.filter_end + turn], enables
        )
        rails.append(add_taps(sections, part, rail, beat, turns - 1 - turn, enables)[-1])
    return rails
