"""Packets as beats of the modulator's input, and bursts as beats of its output."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import require

from ..codes import Code
from .burst import Samples
from .framing import WORD_BYTES


class PacketBeats(NamedTuple):
    """Beats of `s_axis`.

    Attributes:
        data: (N, 4) bytes of `tdata`, the lowest first.
        keep: (N,) values of `tkeep`.
        last: (N,) values of `tlast`.
    """

    data: Array
    keep: Array
    last: Array


class SampleBeats(NamedTuple):
    """Beats of `m_axis`.

    Attributes:
        fields: (N, samples * antennas * 2) DAC words, the earliest sample first.
        last: (N,) values of `tlast`.
        clipped: (N,) values of `clipped`.
    """

    fields: Array
    last: Array
    clipped: Array


def check_input_rate(code: Code, qam: int, oversampling: int, samples_per_clock: int = 1) -> None:
    """Refuse a modulator that could not send a burst without gaps."""
    require(
        samples_per_clock <= oversampling,
        f"{samples_per_clock} samples a clock are more than the oversampling of {oversampling}; "
        "ask for fewer, or make the design with a higher --oversampling",
    )
    slot_bits = (qam.bit_length() - 1) * (1 if code.is_ofdm else code.n)
    needed = slot_bits * samples_per_clock / oversampling
    fewer = "fewer samples a clock, " * (samples_per_clock > 1)
    require(
        needed <= 8 * WORD_BYTES,
        f"the modulator would need {needed:g} bits a clock, and its input has {8 * WORD_BYTES}; "
        f"choose {fewer}a higher oversampling or a smaller QAM",
    )


def packet_beats(packets: Iterable[bytes]) -> PacketBeats:
    """The beats that carry `packets`. An empty packet is one beat that keeps no byte."""
    data, keep, last = bytearray(), list[int](), list[bool]()
    for packet in packets:
        beats = max(-(-len(packet) // WORD_BYTES), 1)
        data += packet.ljust(beats * WORD_BYTES, b"\0")
        keep += [(1 << WORD_BYTES) - 1] * (beats - 1) + [(1 << len(packet) - (beats - 1) * WORD_BYTES) - 1]
        last += [False] * (beats - 1) + [True]
    return PacketBeats(
        np.array(data, np.uint8).reshape(-1, WORD_BYTES), np.array(keep, int), np.array(last, bool)
    )


def packets_of(beats: PacketBeats) -> list[bytes]:
    """The packets that end within `beats`, as the core reads them.

    `tkeep` counts only on a last beat, where the packet ends before the lowest byte that is not kept.
    """
    packets, start = [], 0
    for end in np.flatnonzero(beats.last).tolist():
        keep = int(beats.keep[end])
        kept = (keep ^ keep + 1).bit_length() - 1
        packets.append(beats.data[start : end + 1].tobytes()[: (end - start) * WORD_BYTES + kept])
        start = end + 1
    return packets


def sample_beats(burst: Samples, samples_per_clock: int = 1) -> SampleBeats:
    """The beats that carry one whole `burst`, at `samples_per_clock` samples a beat."""
    count = len(burst.words) // samples_per_clock
    clipped = np.asarray(burst.clipped.reshape(count, -1).any(axis=1))
    return SampleBeats(burst.words.reshape(count, -1), np.arange(count) == count - 1, clipped)
