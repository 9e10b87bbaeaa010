"""From a burst's words to its packet: the decoder, the unshaper and the frame's check."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.golden import Design
from cubeshape.support.arrays import Array

from ..decoder import decode
from ..decoder.api import check_decoder, context_words
from .bursts import Heard, find_bursts

# Far fewer than a measurement of error rates allows, so that a hopeless burst is soon given up.
MAX_NODES = 10**7
_CODEWORDS = 1024  # that are decoded together


@dataclass(frozen=True, eq=False)
class Burst:
    """A burst that the receiver found, with its packet or the reason why there is none.

    Attributes:
        start: The index of its first sample. It is negative if the input starts inside the filter's lead-in.
        length: Its samples, the filter's tails included.
        packet: Its bytes if the CRC holds, else None.
        failure: Why there is no packet, else None.
        snr_db: The estimated SNR after the matched filter, averaged over the receivers.
        gains: The estimated complex (receiver, antenna) channel, from DAC words to the input's unit.
    """

    start: int
    length: int
    packet: bytes | None
    failure: str | None
    snr_db: float
    gains: Array


def demodulate(
    design: Design, received: ArrayLike, *, decoder: str = "lattice", max_nodes: int = MAX_NODES
) -> list[bytes]:
    """The packets whose CRC holds, in order. `receive` also reports those that fail.

    Args:
        design: The transmitter, which must have a modulator.
        received: Complex (samples, receiver) at the modulator's sample rate, in any unit.
        decoder: "lattice", or "ml", which is slower and makes fewer errors.
        max_nodes: The budget of the search for each codeword.
    """
    bursts = receive(design, [received], decoder=decoder, max_nodes=max_nodes)
    return [burst.packet for burst in bursts if burst.packet is not None]


def receive(
    design: Design, blocks: Iterable[ArrayLike], *, decoder: str = "lattice", max_nodes: int = MAX_NODES
) -> Iterator[Burst]:
    """Every burst in a stream of samples, failed ones too. Memory grows with a burst, not with the stream.

    Args:
        design: The transmitter, which must have a modulator.
        blocks: Consecutive complex (samples, receiver) arrays of any lengths, in any unit.
        decoder: "lattice", or "ml", which is slower and makes fewer errors.
        max_nodes: The budget of the search for each codeword.
    """
    design.require_modulator()
    check_decoder(design, decoder, fading=not design.lattice.is_ofdm)
    return (_burst(design, heard, decoder, max_nodes) for heard in find_bursts(design, blocks))


def decide(design: Design, heard: Heard, decoder: str, max_nodes: int = MAX_NODES) -> Array:
    """The (codeword, layer, n) symbols of a burst's payload."""
    size = float(np.linalg.norm(heard.gains))
    gains, noise = heard.gains / size, heard.noise_power / (size * design.scale) ** 2
    codewords = heard.payload.reshape(-1, design.slots, len(gains))
    symbols = np.empty((len(codewords), design.layers, design.n), np.int16)
    context = context_words(design, decoder)
    for start in range(0, len(codewords), _CODEWORDS):
        before = min(start, context)
        words = codewords[start - before : start + _CODEWORDS + context] / (size * design.scale)
        if design.lattice.is_ofdm:  # one antenna: combining the receivers leaves white noise alone
            words, channels = (words @ gains.conj()).swapaxes(1, 2), None
        else:
            channels = np.broadcast_to(gains, (len(words), *gains.shape))
        points = decode(design, words, channels, noise, decoder=decoder, max_nodes=max_nodes).points
        symbols[start : start + _CODEWORDS] = design.unshape(points[before:][:_CODEWORDS])[0]
    return symbols


def _burst(design: Design, heard: Heard, decoder: str, max_nodes: int) -> Burst:
    # Only the length that the silence gives is tried: a shorter one could be a frame inside the payload.
    packet, failure = None, None
    if not heard.is_whole:
        failure = "the samples end before the burst does"
    elif not len(heard.payload):
        failure = "no payload follows its preamble"
    elif (packet := design.unframe(decide(design, heard, decoder, max_nodes))) is None:
        failure = "its CRC fails"
    return Burst(heard.start, heard.length, packet, failure, 10 * math.log10(heard.snr), heard.gains)
