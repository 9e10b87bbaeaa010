"""Quasi-static channels with white noise.

The SNR is per receive antenna, with the design's own average power scaled to 1. Signals stay in
the units of `Design.signal`, so it is the noise that is scaled.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

if TYPE_CHECKING:
    from cubeshape.golden import Design

__all__ = ["Channel", "awgn", "from_words", "rayleigh", "sphere_bound", "threshold_snr_db"]

MAX_RECEIVERS = 256
SNR_RANGE_DB = (-50, 200)


@dataclass(frozen=True)
class Channel:
    """One draw of gains and noise for each codeword."""

    gains: Array | None  # (N, receiver, antenna); None where each antenna has a wire of its own
    noise: Array  # (N, time, receiver)
    noise_power: float  # E|noise|^2

    def receive(self, codewords: Array) -> Array:
        """Complex (N, time, antenna) -> (N, time, receiver)."""
        faded = codewords if self.gains is None else codewords @ self.gains.swapaxes(1, 2)
        received: Array = faded + self.noise
        return received


def rayleigh(
    design: "Design",
    count: int,
    snr_db: float,
    *,
    receivers: int | None = None,
    seed: int | Sequence[int] = 1,
) -> Channel:
    """Independent CN(0, 1) gains, constant over a codeword. An infinite SNR gives no noise.

    One seed gives the same gains, and the same noise up to its scale, for every SNR and for
    every design of the same size.
    """
    receivers = receiver_count(design, receivers)
    fading, noise = np.random.default_rng(seed).spawn(2)
    power = design.n * _noise_power(design, snr_db)
    return Channel(
        _gaussian(fading, count, receivers, design.n),
        math.sqrt(power) * _gaussian(noise, count, design.layers, receivers),
        power,
    )


def awgn(design: "Design", count: int, snr_db: float, *, seed: int | Sequence[int] = 1) -> Channel:
    """White noise on each antenna's own samples, without fading."""
    power = _noise_power(design, snr_db)
    noise = _gaussian(np.random.default_rng(seed), count, design.layers, design.n)
    return Channel(None, math.sqrt(power) * noise, power)


def from_words(design: "Design", words: Array) -> Array:
    """DAC words (..., 2) as the complex signal that they stand for."""
    signal: Array = (words[..., 0] + 1j * words[..., 1]) / design.scale
    return signal


def sphere_bound(design: "Design", snr_db: float, *, receivers: int | None = None) -> float:
    """How often the noise leaves a ball as large as a cell of the MMSE lattice, over 2,000 channels.

    It estimates the `lattice` decoder's codeword error rate in Rayleigh fading, from below.
    """
    from scipy.special import gammaincc

    noise, size = design.n * _noise_power(design, snr_db), design.n * design.layers
    gains = _eigenvalues(design.n, receiver_count(design, receivers)) + noise / _mean_power(design)
    cell = math.log(design.tau.imag) + 2 * np.linalg.slogdet(design.generator)[1] / design.n
    radius = np.exp(np.log(gains).mean(axis=1) + cell + math.lgamma(size + 1) / size) / math.pi
    return float(gammaincc(size, radius / noise).mean())


def threshold_snr_db(design: "Design", *, receivers: int | None = None, outage: float = 0.02) -> float:
    """The SNR at which `sphere_bound` falls to `outage`: where a sweep should begin."""
    lo, hi = map(float, SNR_RANGE_DB)
    while hi - lo > 0.05:
        middle = (lo + hi) / 2
        lo, hi = (middle, hi) if sphere_bound(design, middle, receivers=receivers) > outage else (lo, middle)
    return round(hi, 1)


@lru_cache(maxsize=16)
def _eigenvalues(antennas: int, receivers: int) -> Array:
    """Of H^H H."""
    singular = np.linalg.svd(_gaussian(np.random.default_rng(0), 2000, receivers, antennas), compute_uv=False)
    return np.pad(singular**2, ((0, 0), (0, max(antennas - receivers, 0))))


def receiver_count(design: "Design", receivers: int | None) -> int:
    if receivers is None:
        return design.n
    if not 1 <= receivers <= MAX_RECEIVERS:
        raise InputError(f"{receivers} receive antennas is out of range; give 1 to {MAX_RECEIVERS}")
    return receivers


def check_snr(snr_db: float) -> None:
    lo, hi = SNR_RANGE_DB
    if not lo <= snr_db <= hi:
        raise InputError(f"an SNR of {snr_db:g} dB is out of range; give {lo} to {hi}")


def _mean_power(design: "Design") -> float:
    return float(np.mean(design.stats.mean_power))


def _noise_power(design: "Design", snr_db: float) -> float:
    if snr_db != math.inf:
        check_snr(snr_db)
    return _mean_power(design) * math.pow(10, -snr_db / 10)


def _gaussian(rng: np.random.Generator, *shape: int) -> Array:
    return np.asarray(math.sqrt(0.5) * rng.standard_normal((*shape, 2)).view(complex)[..., 0])
