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
    """One draw of gains and noise for each of N codewords.

    Attributes:
        gains: Complex (N, receiver, antenna). None means no fading: each antenna has a receiver of its own.
        noise: Complex (N, time, receiver).
        noise_power: E|noise|^2.
    """

    gains: Array | None
    noise: Array
    noise_power: float

    def receive(self, codewords: Array) -> Array:
        """Pass codewords through the channel, and return complex (N, time, receiver).

        Args:
            codewords: Complex (N, time, antenna), as from `Design.codeword` or `from_words`.
        """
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
    """Draw a fading channel: independent CN(0, 1) gains, constant over a codeword.

    Args:
        design: Gives the number of antennas and the signal's power.
        count: How many codewords.
        snr_db: The SNR at each receive antenna. `math.inf` gives no noise.
        receivers: Receive antennas. The default is as many as transmit.
        seed: One seed gives the same gains, and the same noise up to its scale, for every SNR and for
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
    """Draw a channel without fading, which adds white noise to each antenna's samples.

    Args:
        design: Gives the number of antennas and the signal's power.
        count: How many codewords.
        snr_db: The SNR of each sample. `math.inf` gives no noise.
        seed: Of the noise.
    """
    power = _noise_power(design, snr_db)
    noise = _gaussian(np.random.default_rng(seed), count, design.layers, design.n)
    return Channel(None, math.sqrt(power) * noise, power)


def from_words(design: "Design", words: Array) -> Array:
    """Turn DAC words into the complex signal that they stand for.

    Args:
        design: Gives the DAC's scale.
        words: Integers (..., 2), I then Q, as from `Design.transmit`.
    """
    signal: Array = (words[..., 0] + 1j * words[..., 1]) / design.scale
    return signal


def sphere_bound(design: "Design", snr_db: float, *, receivers: int | None = None) -> float:
    """Estimate the `lattice` decoder's codeword error rate in Rayleigh fading, from below, without decoding.

    The estimate is how often the noise leaves a ball with the volume of one cell of the MMSE lattice,
    averaged over 2,000 channels.

    Args:
        design: The transmitter.
        snr_db: The SNR at each receive antenna.
        receivers: Receive antennas. The default is as many as transmit.
    """
    from scipy.special import gammaincc

    noise, size = design.n * _noise_power(design, snr_db), design.n * design.layers
    gains = _eigenvalues(design.n, receiver_count(design, receivers)) + noise / _mean_power(design)
    cell = math.log(design.tau.imag) + 2 * np.linalg.slogdet(design.generator)[1] / design.n
    radius = np.exp(np.log(gains).mean(axis=1) + cell + math.lgamma(size + 1) / size) / math.pi
    return float(gammaincc(size, radius / noise).mean())


def threshold_snr_db(design: "Design", *, receivers: int | None = None, outage: float = 0.02) -> float:
    """Find the SNR at which `sphere_bound` falls to a given error rate: a good start for a sweep.

    Args:
        design: The transmitter.
        receivers: Receive antennas. The default is as many as transmit.
        outage: The error rate.
    """
    lo, hi = map(float, SNR_RANGE_DB)
    while hi - lo > 0.05:
        middle = (lo + hi) / 2
        lo, hi = (middle, hi) if sphere_bound(design, middle, receivers=receivers) > outage else (lo, middle)
    return round(hi, 1)


@lru_cache(maxsize=16)
def _eigenvalues(antennas: int, receivers: int) -> Array:
    """The eigenvalues of H^H H, for 2,000 random channels H."""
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
