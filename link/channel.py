"""Quasi-static channels with white noise.

The SNR is per receive antenna, with the design's own average power scaled to 1. Signals stay in
the units of `Design.signal`, so it is the noise that is scaled.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.golden.arrays import Array
from cubeshape.golden.errors import InputError

if TYPE_CHECKING:
    from cubeshape.golden import Design

__all__ = ["Channel", "awgn", "from_words", "rayleigh", "threshold_snr_db"]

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


def threshold_snr_db(design: "Design", *, receivers: int | None = None, outage: float = 0.02) -> float:
    """The SNR at which this share of Rayleigh channels cannot carry the lattice's density.

    Poltyrev's limit, from 2,000 channels: a starting point for a sweep, within a few dB of
    that codeword error rate when there are at least as many receivers as antennas.
    """
    gains = _gaussian(np.random.default_rng(0), 2000, receiver_count(design, receivers), design.n)
    singular = np.linalg.svd(gains, compute_uv=False)
    gain = np.exp(np.quantile(2 * np.log(singular).mean(axis=1), outage))
    cell = design.tau.imag * np.exp(2 * np.linalg.slogdet(design.generator)[1] / design.n)
    return 10 * math.log10(math.pi * math.e * design.n * _mean_power(design) / (gain * cell))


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
    return math.sqrt(0.5) * rng.standard_normal((*shape, 2)).view(complex)[..., 0]
