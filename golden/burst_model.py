"""The golden model of the modulator."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.support.arrays import Array

from .layer_model import LayerModel
from .modulator import framing
from .modulator.burst import Samples, burst_samples


@dataclass(frozen=True, eq=False, repr=False)
class BurstModel(LayerModel):
    """The part of `Design` that works on packets and bursts."""

    def frame(self, packet: bytes) -> Array:
        """The (N, layer, n) symbols that carry a `packet`: with its CRC, padded and scrambled."""
        return np.concatenate(list(self._frame([packet])))

    def unframe(self, symbols: ArrayLike) -> bytes | None:
        """The packet for which `frame` gives exactly these (N, layer, n) `symbols`, or None."""
        codewords = self._layers(symbols).reshape(-1, self.layers * self.n)
        return framing.unframe(codewords, self.symbol_bits)

    def shape_burst(self, symbols: ArrayLike) -> Array:
        """The (N, layer, n, 2) points that the modulator sends for a burst of (N, layer, n) `symbols`."""
        return self.shape(self._layers(symbols)).reshape(-1, self.layers, self.n, 2)

    def modulate(self, packet: bytes) -> Array:
        """The (samples, antenna, 2) DAC words of a `packet`'s whole burst, the filter's tails included."""
        return self.burst(packet).words

    def burst(self, packet: bytes) -> Samples:
        """What `modulate` gives for a `packet`, and which of those samples were saturated."""
        count = self.burst_length(len(framing.as_bytes(packet)))
        whole_burst = Samples(np.empty((count, self.antennas, 2), np.int64), np.empty(count, bool))
        start = 0
        for words, clipped in self.modulate_stream([packet]):
            rows, start = slice(start, start + len(words)), start + len(words)
            whole_burst.words[rows], whole_burst.clipped[rows] = words, clipped
        return whole_burst

    def modulate_stream(self, pieces: Iterable[bytes]) -> Iterator[Samples]:
        """`burst` in flat memory: blocks of int16 samples for the one packet that is all the `pieces`."""
        words = (self._words(symbols.reshape(-1, self.n), np.int16) for symbols in self._frame(pieces))
        slots = (block.reshape(-1, self.antennas, 2) for block in words)
        return burst_samples(self.require_modulator(), self.dac_bits, slots)

    def burst_length(self, packet_bytes: int) -> int:
        """The samples in the burst of a packet of `packet_bytes` bytes."""
        modulator = self.require_modulator()
        codewords = -(-8 * framing.frame_bytes(packet_bytes) // (self.layers * self.n * self.symbol_bits))
        return (
            modulator.preamble_slots + codewords * self.slots + modulator.span - 1
        ) * modulator.oversampling

    def _frame(self, pieces: Iterable[bytes]) -> Iterator[Array]:
        blocks = framing.frame(pieces, self.symbol_bits, self.layers * self.n)
        return (block.reshape(-1, self.layers, self.n) for block in blocks)
