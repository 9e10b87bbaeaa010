"""The OFDM encoder: a fixed-point inverse FFT from lattice points to DAC words."""

import math
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array, Matrix
from cubeshape.support.errors import require

from ..codes import Code
from ..format_constants import ENCODER_GUARD_BITS, TWIDDLE_FRAC
from .fft import check_wave, fft, passes

_GAIN_BITS = 24


@dataclass(frozen=True)
class FftEncoder:
    """words = round(ifft(point * 2**ENCODER_GUARD_BITS - centre) * gain / 2**shift).

    The inverse FFT is not normalised.
    """

    cosines: tuple[int, ...]
    centre: Matrix
    gain: int
    shift: int

    @classmethod
    def at_scale(cls, cosines: tuple[int, ...], centre: Matrix, scale: float) -> "FftEncoder":
        mantissa, exponent = math.frexp(scale / len(centre) ** 0.5)
        return cls(cosines, centre, int(mantissa * 2**_GAIN_BITS), _GAIN_BITS + ENCODER_GUARD_BITS - exponent)

    @property
    def scale(self) -> float:
        return math.ldexp(self.gain * math.sqrt(len(self.centre)), ENCODER_GUARD_BITS - self.shift)

    def check(self, code: Code) -> None:
        check_wave(self.cosines, code.n)
        require(
            len(self.centre) == code.n
            and all(len(pair) == 2 and max(map(abs, pair)) < 1 << 32 for pair in self.centre)
            and 0 < self.gain < 1 << TWIDDLE_FRAC
            and 0 < self.shift < 63,
            "its encoder is malformed",
        )

    def encode(self, points: Array) -> Array:
        words = np.empty(points.shape, np.int64)
        centre = np.array(self.centre).T[..., None]
        for rows in passes(len(points), len(self.centre)):
            samples = fft((points[rows].T << ENCODER_GUARD_BITS) - centre, self.cosines, 1)
            words[rows] = ((samples * self.gain + (1 << self.shift - 1)) >> self.shift).T
        return words
