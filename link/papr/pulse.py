"""The root-raised-cosine filter, applied to periodic blocks so that it is never truncated."""

import numbers
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import require

if TYPE_CHECKING:
    from cubeshape.golden import Design

MAX_OVERSAMPLING = 32


@dataclass(frozen=True, kw_only=True)
class Pulse:
    """A root-raised-cosine pulse filter.

    Attributes:
        rolloff: From 0 to 1. 0 is ideal interpolation, as when an OFDM symbol is padded with empty carriers.
        oversampling: Output samples for each symbol, from 2 to 32.
    """

    rolloff: float = 0.25
    oversampling: int = 4

    def __post_init__(self) -> None:
        require(0 <= self.rolloff <= 1, f"the roll-off is {self.rolloff}; give one from 0 to 1")
        require(
            isinstance(self.oversampling, numbers.Integral) and 2 <= self.oversampling <= MAX_OVERSAMPLING,
            f"the oversampling is {self.oversampling}; give a whole number from 2 to {MAX_OVERSAMPLING}",
        )

    @property
    def description(self) -> str:
        kind = f"root-raised-cosine, roll-off {self.rolloff:g}" if self.rolloff else "ideal interpolation"
        return f"{kind}, {self.oversampling}x oversampled"

    def apply(self, blocks: Array) -> Array:
        """Filter blocks, each as one period of a periodic signal. White input keeps its mean power.

        Args:
            blocks: Complex (..., period). The result is (..., period * oversampling).
        """
        from scipy import fft

        period = blocks.shape[-1]
        spectrum = fft.fft(np.asarray(blocks, np.complex64))
        # Polyphase form: output sample k of every symbol comes from a filter of its own at the symbol rate.
        phases = fft.ifft(spectrum[..., None, :] * _phases(self, period), overwrite_x=True)
        return np.asarray(phases.swapaxes(-1, -2).reshape(*blocks.shape[:-1], -1))


# This very object stands for "no pulse was asked for".
DEFAULT_PULSE = Pulse()


def pulse_for(design: "Design", asked: Pulse | None) -> Pulse | None:
    """The pulse after which `design` is measured: a modulator has its own, and plain OFDM has no roll-off."""
    if asked is None:
        return None
    if design.modulator is None:
        return replace(asked, rolloff=0.0) if design.lattice.is_ofdm else asked
    own = Pulse(rolloff=design.options.rolloff or 0, oversampling=design.modulator.oversampling)
    require(
        asked is DEFAULT_PULSE or asked == own,
        f"{design.title} has a modulator, whose pulse is fixed ({own.description}); "
        "leave out --rolloff and --oversampling, or make a design with the other pulse",
    )
    return own


@lru_cache(maxsize=8)
def _phases(pulse: Pulse, period: int) -> Array:
    """(oversampling, period): each bin's response, summed over its images at f and f - 1."""
    f = np.arange(period) / period
    edge: Array
    if pulse.rolloff > 0:
        edge = np.pi / 4 * (1 + np.clip(2 * f - 1, -pulse.rolloff, pulse.rolloff) / pulse.rolloff)
    else:
        edge = np.pi / 2 * (f >= 0.5)
    delay = 2j * np.pi * np.arange(pulse.oversampling)[:, None] / pulse.oversampling
    return np.asarray(np.cos(edge) * np.exp(delay * f) + np.sin(edge) * np.exp(delay * (f - 1)), np.complex64)
