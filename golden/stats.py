"""A design's own figures, measured once when it is made."""

import math
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array

CCDF_LEVEL = 1e-4
WORTHWHILE_DB = 0.5
COSTLY_DB = 0.3


def decibels(ratio: float) -> float:
    return 10 * math.log10(ratio)


@dataclass(frozen=True)
class Peak:
    """No input takes antenna r's envelope beyond `amplitudes[r]`, in the units of `Design.signal`."""

    amplitudes: tuple[float, ...]
    db: float  # over the antenna's mean power, on the worst antenna
    dac_db: float  # the same for the DAC words, whatever their rounding does
    exact: bool  # False: a proven bound
    symbols: tuple[int, ...] | None = None  # when exact, a layer that reaches `db`
    antenna: int | None = None  # and the antenna where it does

    @property
    def amplitude(self) -> float:
        return max(self.amplitudes)


@dataclass(frozen=True)
class Stats:
    mean_power: tuple[float, ...]
    power_increase: float  # against the unshaped code; 0.01 is 1%
    papr_db: float  # at CCDF_LEVEL, pooled over antennas
    unshaped_papr_db: float
    unshaped_peak_db: float
    peak: Peak

    @property
    def net_gain_db(self) -> float:
        """How much lower the level at CCDF_LEVEL is at the same lattice spacing, and so error rate."""
        return self.unshaped_papr_db - self.papr_db - decibels(1 + self.power_increase)

    def warnings(self) -> list[str]:
        cause = (
            f"PAPR goes from {self.unshaped_papr_db:.2f} to {self.papr_db:.2f} dB "
            f"and average power changes by {self.power_increase:+.1%}"
        )
        if self.net_gain_db < WORTHWHILE_DB:
            return [f"shaping does not help here: {cause}. Use method none, another region or a larger QAM."]
        if decibels(1 + self.power_increase) > COSTLY_DB:
            return [f"shaping helps only at a price here: {cause}, which the receiver pays for in SNR."]
        return []


def layers_by_index(qam: int, n: int, start: int, stop: int) -> Array:
    """(stop - start, n) symbols: the base-`qam` digits of each index, the least significant first."""
    index = np.arange(start, stop, dtype=np.int64)
    bits = qam.bit_length() - 1
    symbols = np.zeros((n, len(index)), np.int16)
    for k in range(min(n, 62 // bits + 1)):
        symbols[k] = (index >> bits * k) & (qam - 1)
    return symbols.T


def ccdf_crossing(ratios: Array) -> float:
    """The lowest power ratio that at most CCDF_LEVEL of the samples exceed."""
    rank = ratios.size - 1 - int(CCDF_LEVEL * ratios.size)
    return float(np.partition(ratios.ravel(), rank)[rank])
