"""The input beats of a vector file."""

from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.modulator.beats import packet_beats
from cubeshape.golden.modulator.framing import WORD_BYTES
from cubeshape.golden.stimulus import stimulus
from cubeshape.golden.stimulus.packets import loud_packet
from cubeshape.support.arrays import Array
from cubeshape.support.errors import require

from .streams import streams_of

if TYPE_CHECKING:
    from cubeshape.rtl.interface import Interface

# Fields in one file, which is made in memory: 2**20 beats of the 4x4 transmitter.
MAX_FIELDS = 1 << 23
_LONGEST_PACKET = 256  # bytes
_CURE = "ask for fewer, with several seeds"


def input_rows(core: "Interface", count: int, seed: int) -> Array:
    """`count` beats, or a few more to end a codeword: corner cases first, then random ones."""
    design, most = core.design, MAX_FIELDS // (2 * core.design.n)
    require(1 <= count <= most, f"a file of this design holds 1 to {most:,} beats; {_CURE}")
    rng = np.random.default_rng([seed, 2])
    if core.role.takes_packets:
        packets = list(_packets(design, count, rng))
        samples, most = sum(design.burst_length(len(p)) for p in packets), MAX_FIELDS // (2 * design.antennas)
        require(
            samples <= most, f"{count:,} beats make {samples:,} samples, and a file holds {most:,}; {_CURE}"
        )
        return np.column_stack(packet_beats(packets)).astype(np.int64)
    fields = stimulus(design, core.role.name, count, seed=seed)
    sidebands = [rng.integers(1 << piece.bits, size=len(fields)) for piece in streams_of(core)[0].sidebands]
    if core.realigns:  # whole codewords, so that each input beat has its output beat
        sidebands[0] = np.arange(1, len(fields) + 1) % core.layers == 0
    return np.column_stack([fields, *sidebands])


def _packets(design: Design, beats: int, rng: np.random.Generator) -> Iterator[bytes]:
    """Every tkeep, then the lengths around a codeword's, then random lengths, in exactly that many beats.

    With look-ahead, the longer half of the random ones are loud.
    """
    codeword = -(-design.layers * design.n * design.symbol_bits // 8)
    directed = [
        WORD_BYTES + 1,
        *range(WORD_BYTES + 1),
        *range(max(codeword - 2 * WORD_BYTES, 6), codeword + 9),
    ]
    for length in chain(directed, iter(lambda: int(rng.integers(1, _LONGEST_PACKET)), 0)):
        length = min(length, beats * WORD_BYTES)
        loud = design.lookahead is not None and length > _LONGEST_PACKET // 2
        yield loud_packet(design, length, rng) if loud else rng.bytes(length)
        beats -= max(-(-length // WORD_BYTES), 1)
        if not beats:
            return
