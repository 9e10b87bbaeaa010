"""Which packets the compiled loop sends to a modulator. Each is a function of its index, so shards agree."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.modulator.beats import packet_beats, sample_beats
from cubeshape.golden.modulator.framing import WORD_BYTES
from cubeshape.golden.stimulus.packets import loud_packet
from cubeshape.support.arrays import Array

from ..modulator.packets import bytes_for, codeword_bytes, fitted
from ..simulators.ports import Connection
from .columns import PLACE, Columns, OutputBeat, byte_enable_columns, row_of

# A packet gives about this many samples, so that a count of vectors means as much work as for any core.
VECTORS_PER_PACKET = 1000
DEFAULT_PACKETS = 1000
_LONGEST_SAMPLES = 3000
_JUNK = 0xA5


@dataclass(frozen=True)
class Packets:
    """The packets start..stop - 1 of `total`, of random lengths and contents."""

    design: Design
    start: int
    stop: int
    total: int
    seed: int
    group = 1

    def packet(self, index: int, connection: Connection) -> bytes:
        """The `content` with this `index`, as that module can take it."""
        return fitted(self.content(index), connection.ports)

    def content(self, index: int) -> bytes:
        """Half of the packets are within a few codewords, where the framing has its corners.

        With look-ahead, the longer ones are loud.
        """
        rng = np.random.default_rng([self.seed, 6, index])
        few = round(4 * codeword_bytes(self.design)) + 2 * WORD_BYTES
        longest = few if rng.integers(2) else max(bytes_for(self.design, _LONGEST_SAMPLES), few)
        length = int(rng.integers(longest + 1))
        loud = self.design.lookahead is not None and length > few
        return loud_packet(self.design, length, rng) if loud else rng.bytes(length)

    def blocks(self, connection: Connection) -> Iterator[tuple[int, Columns]]:
        """Each packet's index, and its columns."""
        for index in range(self.start, self.stop):
            yield index, self._columns(self.packet(index, connection), connection)

    def output_beats(self, connection: Connection) -> int:
        """How many beats the module must send."""
        return sum(beats for _, beats in self._bursts(connection))

    def output_beat(self, number: int, connection: Connection) -> OutputBeat:
        """The output beat with this `number`, counted from the start of the run."""
        for packet, beats in self._bursts(connection):
            if number < beats:
                place = f" (beat {number} of the burst for a packet of {len(packet)} bytes)"
                return OutputBeat(row_of(self._columns(packet, connection), number), (), place)
            number -= beats
        raise IndexError(number)

    def _bursts(self, connection: Connection) -> Iterator[tuple[bytes, int]]:
        for index in range(self.start, self.stop):
            packet = self.packet(index, connection)
            yield packet, self.design.burst_length(len(packet)) // connection.samples_per_clock

    def _columns(self, packet: bytes, connection: Connection) -> Columns:
        """A row for each beat of the burst. The packet has fewer beats, and they are in the first rows."""
        given = packet_beats([packet])
        given.data[-1, int(given.keep[-1]).bit_count() :] = _JUNK
        expected = sample_beats(self.design.burst(packet), connection.samples_per_clock)
        count = len(expected.last)

        def column(values: Array) -> Array:
            rows = values.astype(np.uint8).reshape(len(values), -1)
            return np.pad(rows, ((0, count - len(rows)), (0, 0)))

        return {
            "s_axis_tdata": column(given.data),
            "s_axis_tkeep": column(given.keep),
            "s_axis_tlast": column(given.last),
            "m_axis_tdata": connection.beat_out.pack(expected.fields),
            "m_axis_side": column(expected.last),
            "clipped": column(expected.clipped),
            PLACE: column((np.arange(count) < len(given.last)) + 2 * expected.last),
            **byte_enable_columns(connection.ports, count),
        }
