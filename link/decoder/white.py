"""OFDM in white noise, where the closest lattice point needs no search."""

from typing import TYPE_CHECKING

import numpy as np

from cubeshape.support.arrays import Array

if TYPE_CHECKING:
    from cubeshape.golden import Design


def coordinates(values: Array, tau: complex) -> Array:
    """The real (a, b), in a last axis, with values = a + b * tau."""
    b = values.imag / tau.imag
    return np.stack([values.real - b * tau.real, b], axis=-1)


def round_carriers(design: "Design", received: Array, noise_power: float, bounded: bool) -> Array:
    """The points nearest the MMSE estimate; if `bounded`, the nearest in an unshaped design's square QAM."""
    shrink = 1.0 if bounded else 1 / (1 + noise_power / np.mean(design.stats.mean_power))
    points = np.rint(coordinates(shrink * np.fft.fft(received, norm="ortho") + design.centre, design.tau))
    if bounded:
        half = 1 << design.symbol_bits // 2 - 1
        points = points.clip(-half, half - 1)
    return points.astype(np.int64)
