"""The golden model of the modulator."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError, require

from .encoder import Encoder
from .ir.datapath import Datapath
from .layer_model import LayerModel
from .lookahead.bounds import moved_amplitudes, point_bits_within
from .lookahead.members import members_path, moved_path
from .lookahead.model import Chain
from .lookahead.parameters import Lookahead
from .lookahead.stages import windows
from .modulator import framing
from .modulator.burst import Samples, burst_samples
from .shapers.protocol import Movable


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
        """The (N, layer, n, 2) points that the modulator sends for a burst of (N, layer, n) `symbols`.

        Look-ahead takes the burst to have silence on both sides. Without look-ahead, this is `shape`.
        """
        layers = self._layers(symbols)
        if self.lookahead is None or not len(layers):
            return self.shape(layers).reshape(-1, self.layers, self.n, 2)
        verdicts = self.chain.verdicts([layers.reshape(-1, self.layers, self.n)])
        return np.concatenate([self.burst_shaper.evaluate(block) for block in verdicts]).reshape(
            -1, self.layers, self.n, 2
        )

    def transmit_burst(self, symbols: ArrayLike) -> Array:
        """`transmit` for a burst of `symbols`, look-ahead included: the words that enter the pulse filter."""
        if self.lookahead is None or not len(layers := self._layers(symbols)):
            return self.transmit(symbols)
        verdicts = self.chain.verdicts([layers.reshape(-1, self.layers, self.n)])
        return np.concatenate([self._words(self.burst_encoder, block, np.int64) for block in verdicts])

    def burst_codewords(self, symbols: ArrayLike) -> Array:
        """`codeword` for a burst of `symbols`, look-ahead included: complex (N, time, antenna)."""
        return self._in_slots(self.shape_burst(symbols).reshape(-1, self.n, 2))

    @property
    def reach(self) -> int:
        """A codeword's points depend on at most this many codewords on either side: 0 without look-ahead."""
        return 0 if self.lookahead is None else self.chain.reach

    @cached_property
    def chain(self) -> Chain:
        """The datapaths of look-ahead, from the symbols to the stages' verdicts."""
        shaper, lookahead = self._movable()
        members = members_path(shaper, lookahead.moves, self.n, self.layers, self.qam)
        return Chain(self.lattice, members, windows(lookahead.stages, lookahead.moves.word_bits))

    @cached_property
    def burst_encoder(self) -> Datapath:
        """The datapath that makes a burst's words: the transmitter's, or the one that follows `chain`."""
        if self.lookahead is None or not isinstance(self.encoder, Encoder):
            return self.datapath("tx")
        shaper, moves = self._movable()[0], self.lookahead.moves
        return moved_path(shaper, moves, self.chain.members, self.point_bits, (self.encoder, self.dac_bits))

    @property
    def burst_delay(self) -> int:
        """The slots from a layer into the modulator until its codeword's first slot can be sent."""
        there_and_back = 0 if self.lookahead is None else self.layers - 1 + self.chain.delay + self.slots - 1
        return there_and_back + self.layers - 1

    @cached_property
    def burst_shaper(self) -> Datapath:
        """With look-ahead, the datapath that follows `chain` and ends in the points."""
        shaper, lookahead = self._movable()
        return moved_path(shaper, lookahead.moves, self.chain.members, self.point_bits)

    @property
    def _stacked_centre(self) -> Array:
        second = self.centre.imag / self.tau.imag
        return np.concatenate([self.centre.real - second * self.tau.real, second])

    def _check_moves(self) -> None:
        """The datapaths drop the bits above a point and a word, so prove again that no move needs them."""
        (shaper, lookahead), centre = self._movable(), self._stacked_centre
        amplitudes = moved_amplitudes(
            shaper.cell(self.lattice, centre), lookahead.moves.steps, lookahead.moves.choices
        )
        require(np.all(amplitudes <= self.stats.peak.amplitudes), "a move passes its guaranteed peak")
        require(
            point_bits_within(self.lattice, centre, amplitudes) <= self.point_bits,
            "its moved points do not fit point_bits",
        )

    def _movable(self) -> tuple[Movable, Lookahead]:
        if self.lookahead is None or not isinstance(self.shaper, Movable):
            raise InputError(f"{self.title} has no look-ahead; make the design with --lookahead")
        return self.shaper, self.lookahead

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
        frame = self._frame(pieces)
        inputs = (
            (symbols.reshape(-1, self.n) for symbols in frame)
            if self.lookahead is None
            else self.chain.verdicts(frame)
        )
        words = (self._words(self.burst_encoder, block, np.int16) for block in inputs)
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
