"""The distribution of power over its mean, in bins so that memory does not grow with the samples."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from cubeshape.golden.stats import CCDF_LEVEL, decibels
from cubeshape.support.arrays import Array
from cubeshape.support.errors import require

BIN_DB = 0.001
# Powers are in squared LSBs. The top is 16 dB above the largest 16-bit word, for a filter's overshoot.
_FLOOR_DB, _TOP_DB = -10, 110
_BINS = round((_TOP_DB - _FLOOR_DB) / BIN_DB)
_Z_95 = 1.96
FEWEST_ABOVE = 10  # samples above a level, for a sampled figure to be believed


@dataclass(frozen=True, eq=False)
class Ccdf:
    """The share of samples whose power exceeds each level, to within 0.001 dB.

    A level is in dB above the mean power of the sample's own antenna.

    Attributes:
        exact: True if every input was counted, and False for a random sample.
        samples: How many were counted.
        highest_db: The level of the highest sample.
    """

    exact: bool
    samples: int
    highest_db: float
    _levels: Array = field(repr=False)  # dB: the top of each occupied bin, rising
    _above: Array = field(repr=False)  # the share of the samples above each

    def at(self, probability: float = CCDF_LEVEL) -> float:
        """Give the PAPR in dB: the lowest level that at most a given share of the samples exceed.

        Args:
            probability: That share.
        """
        require(0 <= probability < 1, f"the CCDF level is {probability}; give one from 0 to below 1")
        return min(float(self._levels[np.searchsorted(-self._above, -probability)]), self.highest_db)

    def resolves(self, probability: float) -> bool:
        """Whether there are enough samples to read the level at this `probability`."""
        return self.exact or self.samples * probability >= FEWEST_ABOVE

    def interval(self, probability: float = CCDF_LEVEL) -> tuple[float, float]:
        """Give the 95% interval of `at`, taking the samples as independent.

        Args:
            probability: As for `at`.
        """
        margin = 0 if self.exact else _Z_95 * math.sqrt(probability * (1 - probability) / self.samples)
        return self.at(min(probability + margin, 1 - 1e-9)), self.at(max(probability - margin, 0))

    def above(self, levels_db: Array) -> Array:
        """Give the share of the samples above each level.

        Args:
            levels_db: The levels.
        """
        shares = np.append(1.0, self._above)[np.searchsorted(self._levels, levels_db, side="right")]
        return np.where(levels_db < self.highest_db, shares, 0.0)

    def curve(self, step_db: float = 0.01) -> tuple[Array, Array]:
        """Give levels from 0 dB to just past the highest sample, and the share above each. The last is 0.

        Args:
            step_db: The distance between levels.
        """
        levels = np.arange(max(math.floor(self.highest_db / step_db), 0) + 2) * step_db
        return levels, self.above(levels)


class Histogram:
    """Each antenna's powers. The order in which parts are added changes no bit of the result."""

    def __init__(self, antennas: int) -> None:
        self._counts = np.zeros((antennas, _BINS), np.int64)
        self._totals = [Fraction(0)] * antennas
        self._highest = np.zeros(antennas)

    def add(self, antenna: int, powers: Array, weight: int = 1) -> None:
        self._totals[antenna] += weight * Fraction(float(powers.sum(dtype=float)))
        self._highest[antenna] = max(self._highest[antenna], powers.max())
        bins = np.maximum(powers.ravel(), 10 ** (_FLOOR_DB / 10), dtype=np.float32)
        np.log10(bins, out=bins)
        bins *= 10 / BIN_DB
        bins -= _FLOOR_DB / BIN_DB
        np.add.at(self._counts[antenna], np.minimum(bins.astype(np.intp), _BINS - 1), weight)

    def merge(self, other: "Histogram") -> None:
        self._counts += other._counts
        self._totals = [a + b for a, b in zip(self._totals, other._totals, strict=True)]
        self._highest = np.maximum(self._highest, other._highest)

    @property
    def mean_power(self) -> Array:
        return np.asarray(np.array(self._totals, float) / self._counts.sum(axis=1))

    def ccdf(self, *, exact: bool, antenna: int | None = None) -> Ccdf:
        """One antenna's, or all of them pooled."""
        mean = self.mean_power
        require(mean.all(), "an antenna's DAC words are all zero, so it has no PAPR; give the DAC more bits")
        chosen = list(range(len(mean))) if antenna is None else [antenna]
        reference = max(mean[chosen])
        shifts = [round(decibels(reference / mean[r]) / BIN_DB) for r in chosen]
        pooled = np.zeros(_BINS + max(shifts), np.int64)
        for r, shift in zip(chosen, shifts, strict=True):
            pooled[shift : shift + _BINS] += self._counts[r]
        occupied, samples = np.flatnonzero(pooled), int(pooled.sum())
        return Ccdf(
            exact,
            samples,
            decibels(max(self._highest[chosen] / mean[chosen])),
            (occupied + 1) * BIN_DB + _FLOOR_DB - decibels(reference),
            (samples - np.cumsum(pooled[occupied])) / samples,
        )
