"""The signal of most entropy at a given average power and PAPR."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.support.arrays import Array
from cubeshape.support.errors import require

_UNTRUNCATED = 50  # beyond this rate, exp(-rate) is lost in rounding


@dataclass(frozen=True)
class MaxEntropy:
    """The complex signal of most entropy under a PAPR limit. Entropies are in nats.

    Its phase is uniform, and its amplitude has the density a r exp(-b r^2 / 2) up to sqrt(rho * power).

    Attributes:
        rho: The PAPR limit, as a ratio and not in dB. Above 2 the law is a truncated Gaussian, at 2 a uniform
            disc, and below 2 it crowds towards the rim. `math.inf` gives the Gaussian.
        power: The average power.
    """

    rho: float
    power: float = 1.0

    def __post_init__(self) -> None:
        require(self.rho > 1, f"rho is {self.rho}; give a PAPR above 1, as a ratio and not in dB")
        require(0 < self.power < math.inf, f"the power is {self.power}; give a finite one above 0")

    @property
    def c(self) -> float:
        """b * rho * power, which depends on rho alone."""
        return 2 * self._rate * (-1 if self.rho < 2 else 1)

    @property
    def b(self) -> float:
        return (2 if self._gaussian else self.c / self.rho) / self.power

    @property
    def a(self) -> float:
        """The density's factor. It underflows to 0 below a rho of about 1.0014, so no method here uses it."""
        if self._gaussian:
            return self.b
        return 2 * math.exp(min(self.c / 2, 0)) / (self.rho * self._area) / self.power

    @property
    def k(self) -> float:
        """The entropy less the Gaussian's: what the constraint costs each antenna in Lemma 1."""
        if self._gaussian:
            return 0.0
        return min(math.log(self.rho * self._area) + self._rate * self._mean - 1, 0.0)

    @property
    def entropy(self) -> float:
        """h*(x), of the complex signal."""
        return math.log(math.pi * math.e * self.power) + self.k

    @property
    def peak(self) -> float:
        """The largest amplitude."""
        return math.sqrt(self.rho) * math.sqrt(self.power)

    def pdf(self, amplitude: ArrayLike) -> Array:
        """Give the density of the amplitude.

        Args:
            amplitude: One amplitude or an array.
        """
        r = np.asarray(amplitude, float)
        inside = np.clip(r, 0, self.peak)
        if self._gaussian:
            density = self.b * inside * np.exp(-self.b * inside**2 / 2)
        else:
            depth = self._fold((inside / self.peak) ** 2)
            density = 2 * inside / self.peak**2 * np.exp(-self._rate * depth) / self._area
        return np.where(r == inside, density, 0.0)

    def sample(self, size: int | tuple[int, ...], seed: int | np.random.Generator = 1) -> Array:
        """Draw complex samples.

        Args:
            size: Their number, or the shape of the array.
            seed: A seed or a generator.
        """
        rng = np.random.default_rng(seed)
        uniform, rate = rng.random(size), self._rate
        if self._gaussian:
            amplitude = np.sqrt(-self.power * np.log1p(-uniform))
        else:
            depth = -np.log1p(uniform * math.expm1(-rate)) / rate if rate else uniform
            amplitude = self.peak * np.sqrt(self._fold(np.minimum(depth, 1)))
        return np.asarray(amplitude * np.exp(2j * np.pi * rng.random(size)))

    # Power over its peak is exponential on [0, 1], decaying from the centre if rho > 2 and from the rim
    # if rho < 2. Working with the depth from the dense end keeps every exponent negative.

    @property
    def _gaussian(self) -> bool:
        return self.rho == math.inf

    def _fold(self, share: Array) -> Array:
        return 1 - share if self.rho < 2 else share

    @property
    def _mean(self) -> float:
        return (self.rho - 1) / self.rho if self.rho < 2 else 1 / self.rho

    @property
    def _area(self) -> float:
        return -math.expm1(-self._rate) / self._rate if self._rate else 1.0

    @cached_property
    def _rate(self) -> float:
        from scipy.optimize import brentq

        if self._mean < 1 / _UNTRUNCATED:
            return self.rho / (self.rho - 1) if self.rho < 2 else self.rho
        if self.rho == 2:
            return 0.0
        return float(brentq(lambda rate: _mean_depth(rate) - self._mean, 0, 2 * _UNTRUNCATED, xtol=1e-15))


def _mean_depth(rate: float) -> float:
    if rate < 0.05:  # the closed form cancels here
        return 1 / 2 - rate / 12 + rate**3 / 720 - rate**5 / 30240
    return 1 / rate - 1 / math.expm1(rate)
