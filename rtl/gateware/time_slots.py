"""From the DAC words of layers to the time slots of a codeword, in a burst or evenly spaced."""

from collections.abc import Mapping

from amaranth.hdl import Mux, Value

from cubeshape.golden.slots import DacWord, plain_words

from .sections import Sections, load
from .stream import add_counter, following, when


def add_time_slots(
    sections: Sections, words: Mapping[str, Value], layers: int, valid: Value, enable: Value | None
) -> tuple[dict[str, Value], Value]:
    """Choose between each antenna's plain word and its gamma word. This takes one stage.

    Args:
        sections: Where the logic goes.
        words: The DAC words by name, of equal width, each already delayed until its time slot.
        layers: The time slots in a codeword, which has as many antennas.
        valid: Whether `words` belong to a time slot.
        enable: The clock enable.

    Returns:
        The fields of a time slot by name, and whether it is the codeword's last.
    """
    part = sections.add("slots", "Time slots: antenna r sends its gamma word in the slots before r")
    slot = add_counter(sections, part, "slot", layers, when(enable, valid))
    fields = {}
    for plain in plain_words(layers):
        word, gamma = words[plain.name], DacWord(plain.antenna, plain.part, gamma=True)
        if wrapped := len(gamma.sent_by(layers)):  # these fill the first slots
            word = Mux(slot < wrapped, words[gamma.name], word)
        fields[plain.name] = sections.data(f"slot_{plain.name}", len(word))
        load(part, fields[plain.name], word, enable)
    last = sections.data("slot_last", 1)
    load(part, last, slot == layers - 1, enable)
    return fields, last


def add_pacer(
    sections: Sections, valid: Value, data: Value, beats: int, interval: int
) -> tuple[Value, Value]:
    """Spread out bursts, in a stream without back-pressure. A burst's first beat is not delayed.

    Args:
        sections: Where the logic goes.
        valid: High for `beats` clocks in a row. A burst that starts less than `beats * interval` clocks
            after the one before cuts that one short.
        data: The beat.
        beats: The length of a burst, from 2 up.
        interval: The clocks from one output beat to the next, from 2 up.

    Returns:
        The valid bit and the data of the paced stream.
    """
    part = sections.add("pacer", f"Pacer: the beats of a burst leave {interval} clocks apart")
    arrival = add_counter(sections, part, "pacer_arrival", beats, valid, "the beat that arrives next")
    pending = sections.control("pacer_slot", len(arrival), "the beat that leaves next")
    wait = sections.control("pacer_wait", (interval - 1).bit_length(), "clocks until it does")
    first = sections.wire(part, "pacer_first", valid & (arrival == 0))
    leaving = sections.wire(part, "pacer_leaving", Mux(first, 0, pending))
    sends = sections.wire(part, "pacer_valid", first | (pending != 0) & (wait == 0))
    load(part, pending, following(leaving, beats), sends)
    load(part, wait, Mux(sends, interval - 1, wait - 1), sends | (wait != 0))
    chosen = data
    for k in range(1, beats):
        held = sections.data(f"pacer_data{k}", len(data))
        load(part, held, data, arrival == k)
        chosen = Mux(leaving == k, held, chosen)
    return sends, sections.wire(part, "pacer_result", chosen)
