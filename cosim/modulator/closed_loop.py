"""The modulator's closed loop: bytes, the RTL, a fading channel, the reference receiver, and bytes again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cubeshape.golden import Design
from cubeshape.link.channel import threshold_snr_db
from cubeshape.link.receiver import demodulate, through_channel

from ..mismatch import Mismatch
from ..simulators.ports import Connection

# Above the SNR at which half of all channels can carry the code: noise is plain to see, and errors are rare.
_MARGIN_DB = 15


@dataclass(frozen=True, kw_only=True)
class PacketLoopReport:
    """Without noise every packet must come back. With noise some may be lost, but none may be wrong.

    It is true only if the loop passed.

    Args:
        packets: How many were sent.
        receivers: The receive antennas.
        received_without_noise: How many came back through the fading channels alone.
        snr_db: The SNR of the second run.
        received: How many came back in that run.
        mismatch: The failure, if there was one.
    """

    packets: int
    receivers: int
    received_without_noise: int
    snr_db: float
    received: int
    mismatch: Mismatch | None

    def __bool__(self) -> bool:
        return self.mismatch is None

    def __str__(self) -> str:
        return (
            f"closed loop, {self.packets} packets through the modulator and a fading channel: "
            f"{self.received_without_noise} came back without noise, "
            f"and {self.received} at {self.snr_db:g} dB"
        )

    def to_json(self) -> dict[str, Any]:
        """The counts and the verdict."""
        return {
            **{name: value for name, value in vars(self).items() if name != "mismatch"},
            "passed": bool(self),
        }


def judge(
    design: Design, connection: Connection, packets: Sequence[bytes], words: list[int], seed: int
) -> PacketLoopReport:
    """Receive the output `words` that the module sent for these `packets`."""
    beat, receivers = connection.beat_out, 2 * design.antennas
    samples = beat.unpack(beat.from_ints(words)).reshape(-1, design.antennas, 2)
    bursts = np.split(samples, np.cumsum([design.burst_length(len(packet)) for packet in packets[:-1]]))
    snr_db = round(threshold_snr_db(design, receivers=receivers, outage=0.5) + _MARGIN_DB)
    clean, noisy = (
        demodulate(
            design, through_channel(design, bursts, snr_db=snr, receivers=receivers, delay=7, seed=seed)
        )
        for snr in (math.inf, snr_db)
    )
    problem = None
    if any(packet not in packets for packet in (*clean, *noisy)):
        problem = "the receiver returned a packet that was not sent"
    elif clean != list(packets):
        problem = (
            f"only {len(clean)} of {len(packets)} packets came back without noise; the DAC words may be too "
            "coarse for this design, so raise --dac-bits or lower --qam"
        )
    return PacketLoopReport(
        packets=len(packets),
        receivers=receivers,
        received_without_noise=len(clean),
        snr_db=snr_db,
        received=len(noisy),
        mismatch=None
        if problem is None
        else Mismatch(module=connection.module, problem=problem, scenario="closed_loop", seed=seed),
    )
