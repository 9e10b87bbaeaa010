"""A design with a modulator: a payload as bursts, one for each packet, and back through the receiver."""

import hashlib
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.support.arrays import Array
from cubeshape.support.progress import Progress

from .metadata import Payload
from .storage import Stored

PACKET_BYTES = 1024
MAX_RECEIVERS = 64
_BLOCK_BYTES = 1 << 20
_LISTED = 10
_COMPLEX = re.compile(r"c(?:(?P<wide>f32|f64|[iu]16|[iu]32)_(?P<order>[lb])e|(?P<byte>[iu]8))")


class PacketSum:
    """A checksum of packets that does not depend on their order: the sum of their SHA-256, modulo 2**256."""

    def __init__(self) -> None:
        self._total = 0

    def add(self, packet: bytes) -> None:
        """Count `packet` in."""
        self._total = (self._total + int.from_bytes(hashlib.sha256(packet).digest(), "big")) % 2**256

    def __str__(self) -> str:
        return f"{self._total:064x}"


def packet_count(payload: Payload) -> int:
    """An empty payload is one empty packet, and one that was not sent as packets has none."""
    return max(-(-payload.size // payload.packet_bytes), 1) if payload.packet_bytes else 0


def send_packets(
    design: Design, source: BinaryIO, packet_bytes: int, total: PacketSum
) -> Iterator[tuple[bytes, Array]]:
    """Each packet of the payload in `source`, with its burst. Each is added to `total`."""
    first = True
    while (packet := source.read(packet_bytes)) or first:
        first = False
        total.add(packet)
        yield packet, design.modulate(packet)


class Reception:
    """The packets in a `stored` recording with these global `facts`, beside the `payload` that was sent.

    Attributes:
        channels: One for each receiver.
        samples: The samples in each channel.
        arrived: The packets so far whose CRC held.
    """

    def __init__(self, stored: Stored, facts: dict[str, Any], payload: Payload) -> None:
        datatype, channels = facts.get("core:datatype"), facts.get("core:num_channels", 1)
        found = _COMPLEX.fullmatch(datatype) if isinstance(datatype, str) else None
        if found is None:
            raise InputError(
                f"{stored.meta} has the datatype {datatype!r:.40}; give complex samples, such as cf32_le"
            )
        if type(channels) is not int or not 1 <= channels <= MAX_RECEIVERS:
            raise InputError(
                f"{stored.meta} has {channels!r:.40} channels; give 1 to {MAX_RECEIVERS} receivers"
            )
        kind = found["wide"] or found["byte"]
        self._type = np.dtype(f"{'>' if found['order'] == 'b' else '<'}{kind[0]}{int(kind[1:]) // 8}")
        self._stored, self._payload, self._sum = stored, payload, PacketSum()
        self.channels, self._sample_bytes = channels, 2 * channels * self._type.itemsize
        self.samples = stored.size // self._sample_bytes
        self.arrived = self._failed = 0
        self._failures: list[str] = []

    def packets(self, design: Design, decoder: str, progress: Progress) -> Iterator[bytes]:
        """Those whose CRC holds, in the order in which they were received."""
        from ..receiver import receive  # brings the sphere decoder

        for number, burst in enumerate(receive(design, self._blocks(progress), decoder=decoder)):
            if burst.packet is not None:
                self.arrived += 1
                self._sum.add(burst.packet)
                yield burst.packet
                continue
            self._failed += 1
            if self._failed <= _LISTED:
                self._failures.append(f"burst {number}, at sample {burst.start:,}, failed: {burst.failure}")

    def problems(self, intact: bool) -> Iterator[str]:
        """What went wrong on the way. `intact` is whether the packets make the payload that was sent."""
        yield from self._failures
        if self._failed > _LISTED:
            yield f"{self._failed - _LISTED:,} more burst(s) failed"
        sent = packet_count(self._payload)
        if (lost := sent - self.arrived - self._failed) > 0:
            yield f"{lost:,} of {sent:,} packet(s) were lost: no burst was found for them"
        elif self.arrived > sent:
            yield f"{self.arrived:,} packets arrived and {sent:,} were sent, so some are repeated or foreign"
        elif self.arrived == sent and not intact:
            same = str(self._sum) == self._payload.packet_sum
            yield (
                "every packet arrived, but out of order"
                if same
                else "some packets are not those that were sent"
            )

    def _blocks(self, progress: Progress) -> Iterator[Array]:
        step = _BLOCK_BYTES // self._sample_bytes
        for start in range(0, self.samples, step):
            count = min(step, self.samples - start)
            values = np.frombuffer(self._stored.read(count * self._sample_bytes), self._type).astype(float)
            if not np.isfinite(values).all():
                raise InputError(f"{self._stored.data} holds a NaN or an infinity; check its core:datatype")
            if self._type.kind == "u":  # an unsigned type has its zero in the middle
                values -= 1 << 8 * self._type.itemsize - 1
            yield values.view(complex).reshape(count, self.channels)
            progress("receiving", start + count, self.samples)
