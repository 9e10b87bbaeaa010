"""What lies between the modulator and the receiver: flat fading, a delay and white noise."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.golden import Design
from cubeshape.support.arrays import Array, integers
from cubeshape.support.errors import require

from ..channel import check_snr, receiver_count
from .matched import matched_filter


def through_channel(
    design: Design,
    bursts: Iterable[ArrayLike],
    *,
    snr_db: float = math.inf,
    receivers: int | None = None,
    delay: int = 0,
    gap: int = 0,
    gains: ArrayLike | None = None,
    seed: int | Sequence[int] = 1,
) -> Array:
    """The complex (samples, receiver) signal that arrives when bursts cross a flat fading channel.

    Args:
        design: The transmitter, which must have a modulator.
        bursts: Each is (samples, antenna, 2) DAC words, as from `Design.modulate`.
        snr_db: At each receiver after the matched filter, for gains of power 1, as in `cubeshape cep`.
        receivers: Receive antennas. The default is as many as transmit.
        delay: Samples of silence before the first burst.
        gap: Samples of silence between two bursts.
        gains: One complex (receiver, antenna) channel for all. By default each burst draws its own CN(0, 1).
        seed: One seed gives the same gains, and the same noise up to its scale, at every SNR.
    """
    antennas = design.require_modulator().antennas
    require(delay >= 0 and gap >= 0, f"the delay is {delay} and the gap {gap}; give 0 samples or more")
    fixed = None if gains is None else np.atleast_2d(np.asarray(gains, complex))
    if receivers is None:
        receivers = antennas if fixed is None else len(fixed)
    shape = (receiver_count(design, receivers), antennas)
    require(fixed is None or fixed.shape == shape, f"the gains must be (receiver, antenna), here {shape}")
    fading, noise = np.random.default_rng(seed).spawn(2)
    parts = [np.zeros((delay, receivers), complex)]
    for k, burst in enumerate(bursts):
        samples = integers(burst, "DAC words", (antennas, 2)) @ np.array([1, 1j])
        channel = _gaussian(fading, shape) if fixed is None else fixed
        parts += [np.zeros((gap if k else 0, receivers)), samples @ channel.T]
    received = np.concatenate(parts)
    if snr_db != math.inf:
        sample_power = word_noise_power(design, snr_db) / np.sum(matched_filter(design) ** 2)
        received += math.sqrt(sample_power) * _gaussian(noise, received.shape)
    return received


def word_noise_power(design: Design, snr_db: float) -> float:
    """The noise power after the matched filter, in DAC words squared."""
    check_snr(snr_db)
    signal = design.antennas * float(np.mean(design.stats.mean_power)) * design.scale**2
    return signal * math.pow(10, -snr_db / 10)


def _gaussian(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    return np.asarray(math.sqrt(0.5) * rng.standard_normal((*shape, 2)).view(complex)[..., 0])
