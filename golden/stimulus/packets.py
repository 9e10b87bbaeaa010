"""Packets that put chosen symbols into a modulator."""

import numpy as np

from cubeshape.support.arrays import Array

from ..design import Design
from ..modulator.framing import scramble

_TRIES = 64  # for each layer. More move hardly more words.


def packet_with(design: Design, codewords: Array) -> bytes:
    """The packet whose frame starts with these symbols, once it has been scrambled."""
    bits = codewords.reshape(-1, 1) >> np.arange(design.symbol_bits) & 1
    return scramble(np.packbits(bits.astype(np.uint8), bitorder="little").tobytes())


def loud_packet(design: Design, length: int, rng: np.random.Generator) -> bytes:
    """A packet of `length` bytes for a look-ahead design, in which each layer is the loudest of many.

    The stages' arithmetic shows only in which words move. Random data seldom passes their threshold, and
    leaves the later stages almost nothing to decide.
    """
    members, count = design.chain.members, -(-8 * length // (design.n * design.symbol_bits))
    tried = rng.integers(design.qam, size=(count, _TRIES, design.n))
    rough_words = [node for name, node in members.outputs.items() if name.startswith("word_")]
    energy = np.sum(members.evaluate(tried.reshape(-1, design.n), rough_words) ** 2, axis=1)
    loudest = energy.reshape(count, _TRIES).argmax(axis=1)
    return packet_with(design, tried[np.arange(count), loudest])[:length]
