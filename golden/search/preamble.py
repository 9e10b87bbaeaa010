"""The search for the preamble: orthogonal on the antennas, easy to time, and with low filtered peaks.

Every antenna sends pi/2-BPSK, whose envelope stays even through the filter. Its bits are one sequence that
all antennas share, times a Walsh function of the antenna's own.
"""

import numpy as np

from cubeshape.support.arrays import Array

from ..modulator.parameters import PREAMBLE_SLOTS

# Estimating the channel costs about 10 log10(1 + antennas / slots) dB.
_SLOTS_PER_ANTENNA = 8
_LIKENESS_DB = 3.0  # of peak that it is worth to lower the worst likeness to a shifted copy from 1 to 0
_STARTS = 8


def search(
    antennas: int, least_slots: int, taps: Array, oversampling: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """The complex (slot, antenna) preamble of +-1 +-1j, and the peak of its envelope after the `taps`."""
    slots = next(size for size in PREAMBLE_SLOTS if size >= max(_SLOTS_PER_ANTENNA * antennas, least_slots))
    time = np.arange(slots)
    walsh = (-1.0) ** np.bitwise_count(time[:, None] & np.arange(antennas))
    carrier = (1 + 1j) * np.array([1, 1j, -1, -1j])[time % 4, None] * walsh
    pulses = np.zeros((slots, slots * oversampling + len(taps)))
    for slot in time:
        pulses[slot, slot * oversampling :][: len(taps)] = taps

    def peaks(bits: Array) -> Array:
        responses = [np.hypot(bits * each.real @ pulses, bits * each.imag @ pulses) for each in carrier.T]
        return np.asarray(np.max(responses, axis=(0, 2)))

    def score(bits: Array) -> float:
        return float(20 * np.log10(peaks(bits[None])[0]) + _LIKENESS_DB * likeness(bits[:, None] * carrier))

    found = []
    for _ in range(_STARTS):
        bits = rng.choice([-1.0, 1.0], slots)
        for _ in range(slots):
            flipped = bits * (1 - 2 * np.eye(slots))
            hopeful = flipped[np.argsort(peaks(flipped), kind="stable")[:4]]
            better = min([bits, *hopeful], key=score)
            if better is bits:
                break
            bits = better
        found.append(bits)
    bits = min(found, key=score)
    return bits[:, None] * carrier, float(peaks(bits[None])[0])


def likeness(preamble: Array) -> float:
    """The greatest share of a shifted preamble's energy that, through some channel, looks unshifted."""
    slots = len(preamble)
    overlaps = [preamble[shift:].conj().T @ preamble[: slots - shift] for shift in range(1, slots)]
    return float(np.linalg.norm(np.array(overlaps), 2, axis=(1, 2)).max() / (2 * slots)) ** 2
