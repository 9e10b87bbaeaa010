"""The power spectrum of a modulator's samples, and their leakage into the next channel."""

from dataclasses import dataclass

import numpy as np

from cubeshape.golden.modulator.pulse import channels
from cubeshape.golden.stats import decibels
from cubeshape.support.arrays import Array

SLOTS = 1 << 16  # are enough for a steady estimate
# A shorter segment would smear the channel's edge into its neighbour, and lower the ACLR.
_SEGMENT_SLOTS = 2048
_MERGED_BINS = 16  # make one point of the curve


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A power spectrum, averaged over the antennas.

    Attributes:
        frequencies: In symbol rates, rising from below the carrier to above it.
        density_db: The power at each, against that of the same signal spread evenly over one symbol rate.
        aclr_db: The power in the channel over that in the next, for the worst antenna and side. None if the
            signal fills the sampled band.
    """

    frequencies: Array
    density_db: Array
    aclr_db: float | None


def spectrum_of(signals: Array, rolloff: float, oversampling: int) -> Spectrum:
    """Estimate the spectrum of complex (antenna, samples) `signals`, by Welch's method."""
    from scipy.signal import welch

    size = _SEGMENT_SLOTS * oversampling
    unordered = welch(
        signals.astype(complex), oversampling, "blackmanharris", size, detrend=False, return_onesided=False
    )
    frequencies, density = (np.fft.fftshift(values, axes=-1) for values in unordered)
    shares = density / density.sum(axis=1, keepdims=True)

    def power(low: float, high: float) -> Array:
        return np.asarray(shares[:, (low <= frequencies) & (frequencies < high)].sum(axis=1))

    _, (edge, end) = channels(rolloff, oversampling)
    aclr_db = None
    if end > edge:
        aclr_db = decibels(np.min(power(-edge, edge) / np.maximum(power(edge, end), power(-end, -edge))))
    merged = shares.mean(axis=0).reshape(-1, _MERGED_BINS).mean(axis=1) * _SEGMENT_SLOTS
    return Spectrum(frequencies.reshape(-1, _MERGED_BINS).mean(axis=1), 10 * np.log10(merged), aclr_db)
