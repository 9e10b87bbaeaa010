"""The packets of each of the modulator's scenarios."""

import math
from collections.abc import Container

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.modulator.framing import WORD_BYTES
from cubeshape.golden.roles import TRANSMITTER
from cubeshape.golden.slots import slot_sources
from cubeshape.golden.stimulus import directed
from cubeshape.golden.stimulus.packets import loud_packet, packet_with
from cubeshape.support.arrays import Array

_TRAILER_BYTES = 2 * WORD_BYTES  # the most that the end mark and the CRC add
_LONGEST = 4096  # bytes
_MOST_DIRECTED_SAMPLES = 4000
_LOUD_SAMPLES = 8000
_MOST_PEAKS = 16
_POOL_WORDS = 1 << 17


def codeword_bytes(design: Design) -> float:
    """The bytes of a frame in one codeword. They need not be whole."""
    return design.layers * design.n * design.symbol_bits / 8


def bytes_for(design: Design, samples: float) -> int:
    """About how long a packet must be for its payload to last so many `samples`."""
    codewords = samples / (design.slots * design.require_modulator().oversampling)
    return math.ceil(codewords * codeword_bytes(design))


def lengths(design: Design) -> list[int]:
    """Every short length, and those around the places where a frame or a packet fills a codeword."""
    size = codeword_bytes(design)
    whole = math.ceil(size)
    first = range(max(whole - _TRAILER_BYTES - WORD_BYTES, 0), whole + WORD_BYTES + 1)
    # For each further codeword, the longest packet that still fits, and one byte more.
    fitting = (int(count * size) // WORD_BYTES * WORD_BYTES - WORD_BYTES - 1 for count in (2, 3, 4))
    later = [length + extra for length in fitting for extra in (0, 1) if length >= 0]
    return sorted({*range(_TRAILER_BYTES + 1), *first, *later})


def fitted(packet: bytes, ports: Container[str]) -> bytes:
    """A module whose `ports` have no tkeep takes only whole words, and at least one."""
    if "s_axis_tkeep" in ports:
        return packet
    return packet.ljust(max(len(packet) + -len(packet) % WORD_BYTES, WORD_BYTES), b"\0")


def peak_packet(design: Design, corners: Array, rng: np.random.Generator) -> bytes:
    """A packet that drives one rail after another as far as it can go, up and then down.

    A sample is a sum over time slots, and an antenna's word in a slot comes from one layer. So each layer
    under the pulse is chosen by itself: the one whose words best follow the signs of the taps, among the
    transmitter's `corners` and random layers.
    """
    modulator, slots, layers = design.require_modulator(), design.slots, design.layers
    rails, oversampling = 2 * design.antennas, modulator.oversampling
    random = rng.integers(design.qam, size=(max(_POOL_WORDS // (slots * rails), 256), layers, design.n))
    pool = np.concatenate([corners.reshape(-1, layers, design.n), random])
    words = design.transmit(pool).reshape(len(pool), slots, rails)
    chosen = []
    for peak in range(min(max(rails, oversampling), _MOST_PEAKS)):
        # The phases are taken in turn, from the one halfway between two slots, which swings furthest.
        phase, rail = (peak + oversampling // 2) % oversampling, peak % rails
        taps = np.array(modulator.taps[phase::oversampling][::-1])
        taps = np.pad(taps, (0, -len(taps) % slots)).reshape(-1, slots)
        layer_at = np.broadcast_to(slot_sources(design.n, layers)[0][:, rail // 2], slots)
        scores = [words[:, layer_at == k, rail] @ taps[:, layer_at == k].T for k in range(layers)]
        for end in (np.argmax, np.argmin):
            chosen.append(np.stack([pool[end(score, axis=0), k] for k, score in enumerate(scores)], axis=1))
    return packet_with(design, np.concatenate(chosen))


def scenario_packets(design: Design, seed: int, samples: int, long_samples: int) -> dict[str, list[bytes]]:
    """The packets of each scenario, in running order.

    Args:
        design: A design with a modulator.
        seed: The same seed gives the same packets.
        samples: About how many samples of random payload `back_to_back` has.
        long_samples: The same for the packet of `late_source` whose end is held back.
    """
    rng, size = np.random.default_rng([seed, 5]), math.ceil(codeword_bytes(design))

    def random(*sizes: int) -> list[bytes]:
        return [rng.bytes(size) for size in sizes]

    corners = directed(design, TRANSMITTER.name, seed=seed)
    medium = bytes_for(design, 100) + WORD_BYTES
    loud = [] if design.lookahead is None else _lengths_for(design, _LOUD_SAMPLES)
    packets = {
        "zeros": [bytes(size)],
        "lengths": random(*rng.permutation(lengths(design))),
        "clipping": [peak_packet(design, corners, rng)],
        "back_to_back": [
            packet_with(design, corners)[: bytes_for(design, _MOST_DIRECTED_SAMPLES)],
            *random(*_lengths_for(design, samples)),
        ],
        "moves": [loud_packet(design, length, rng) for length in loud],
        "stalls": random(medium, 1, medium + 2),
        "strobe": random(medium + 1, size),
        "late_source": random(bytes_for(design, long_samples) + _TRAILER_BYTES, 5 * WORD_BYTES + 1),
        "resets": random(medium + 3, medium, 2, medium + 1, medium + 2),
        "long_stall": random(medium, medium + 1, size),
        "closed_loop": random(medium + 2, 1, 2 * size + 3, medium),
    }
    return {name: each for name, each in packets.items() if each}


def _lengths_for(design: Design, samples: int) -> list[int]:
    """Of packets whose payloads together last about so many `samples`."""
    full, rest = divmod(bytes_for(design, samples), _LONGEST)
    return [*[_LONGEST] * full, rest]
