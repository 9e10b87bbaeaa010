"""The beats that the plain testbench sends, and those that the golden model predicts for them."""

import random
from typing import NamedTuple, TypeAlias

import numpy as np

from cubeshape.golden.modulator.beats import packet_beats, sample_beats
from cubeshape.golden.modulator.framing import WORD_BYTES
from cubeshape.golden.stimulus import stimulus
from cubeshape.golden.stimulus.packets import loud_packet
from cubeshape.support.arrays import Array

from ..ports import Interface

_BEATS = 1200  # whole codewords for most sizes; the stimulus rounds it for the others
_LEAST_BEATS, _CLOCKS = 120, 12_000  # a long interval gets fewer beats, to keep the run short
_LONG_SLOTS = 96  # of a long packet

# A beat, by the last word of each port's name, such as "tdata". Ports that the core lacks are ignored.
Values: TypeAlias = dict[str, int]


class Vectors(NamedTuple):
    """A core's `inputs` and `outputs`, and the `facts` about them that its scenarios need."""

    inputs: list[Values]
    outputs: list[Values]
    facts: dict[str, int]


def vectors_of(core: Interface) -> Vectors:
    """The vectors of `core`. They are the same on every run."""
    if core.role.takes_packets:
        return _packets(core)
    inputs, outputs = _beats(core)
    steady = len(inputs) // core.layers // 2 * core.layers
    if core.realigns:
        inputs[steady:] = _with_short_codewords(inputs[steady:], core.layers)
    return Vectors(inputs, outputs, {"steady": steady})


def _beats(core: Interface) -> tuple[list[Values], list[Values]]:
    """Whole codewords of input, with random sidebands, and the output that the golden model predicts."""
    beat_in, rng = core.beat_in, random.Random(1)
    count = max(_LEAST_BEATS, min(_BEATS, _CLOCKS // core.options.interval))
    fields = stimulus(core.design, core.role.name, count, seed=1)
    predicted, flags = core.role.predict(core.design, fields)
    words_in = beat_in.to_ints(beat_in.pack(fields))
    words_out = _output_words(core, predicted)
    inputs, outputs = [], []
    for word_in, word_out, flag in zip(words_in, words_out, map(int, flags), strict=True):
        last, user = rng.getrandbits(1), rng.getrandbits(core.options.tuser_bits)
        # Half the codewords lack their tlast, which must change nothing.
        inputs.append({"tdata": word_in, "tlast": last & flag if core.realigns else last, "tuser": user})
        outputs.append(
            {
                "tdata": word_out,
                "tlast": last if core.passes_tlast else flag,
                "tuser": user << 1 | flag if core.role.sideband == "tuser" else user,
            }
        )
    return inputs, outputs


def _with_short_codewords(inputs: list[Values], layers: int) -> list[Values]:
    """Add short codewords of every length, alone and several in a row. They give no output."""
    mixed, rng = [], random.Random(2)
    for start in range(0, len(inputs), layers):
        while layers > 1 and rng.random() < 0.3:
            length = rng.randrange(1, layers)
            mixed += [rng.choice(inputs) | {"tlast": int(k == length - 1)} for k in range(length)]
        mixed += inputs[start : start + layers]
    return mixed


def _packets(core: Interface) -> Vectors:
    """A long packet, then short ones with every tkeep. The bytes that are not kept are random too."""
    design, rng, per_clock = core.design, random.Random(3), core.options.samples_per_clock
    codewords = max(_LONG_SLOTS // design.slots, 3)
    long_beats = codewords * design.layers * design.n * design.symbol_bits // (8 * WORD_BYTES) + 2
    packets = [rng.randbytes(size) for size in (long_beats * WORD_BYTES, 1, 0, 6, 15)]
    if design.lookahead is not None:
        packets[0] = loud_packet(design, len(packets[0]), np.random.default_rng(3))
    inputs, outputs = [], []
    for data, keep, last in zip(*packet_beats(packets), strict=True):
        junk = bytes(byte if keep >> k & 1 else rng.getrandbits(8) for k, byte in enumerate(data))
        inputs.append({"tdata": int.from_bytes(junk, "little"), "tkeep": int(keep), "tlast": int(last)})
    for packet in packets:
        fields, lasts, clips = sample_beats(design.burst(packet), per_clock)
        for word, last, clipped in zip(_output_words(core, fields), lasts, clips, strict=True):
            outputs.append({"tdata": word, "tlast": int(last), "clipped": int(clipped)})
    # Four resets fall this far apart. It is odd, so they meet every phase of a time slot.
    reset_step = design.burst_length(len(packets[0])) // per_clock // 4 | 1
    return Vectors(inputs, outputs, {"packets": len(packets), "long": long_beats, "reset_step": reset_step})


def _output_words(core: Interface, fields: Array) -> list[int]:
    return core.beat_out.to_ints(core.beat_out.pack(fields.astype(int) << core.zeros_below))
