"""Invertible integer DFTs in O(N log N): the labels become the time samples, up to rounding."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import require

from ..format_constants import BLOCK_GUARD_BITS, TWIDDLE_FRAC
from ..shapers.labels import Labels
from .fft import (
    bit_reversal,
    butterflies,
    check_wave,
    circle,
    fft,
    fft_error,
    passes,
    rounded_product,
    spans,
)

ROUNDING = 0.5**0.5  # the most that rounding I and Q can move a point


@dataclass(frozen=True)
class Transform:
    """`method` is "none", "plus" (lifting butterflies with `frac` fraction bits) or "block"."""

    method: str
    n: int
    labels: Labels
    cosines: tuple[int, ...]
    frac: int

    def check(self, n: int, qam: int) -> None:
        self.labels.check(qam)
        require(self.n == n and self.method in ("none", "plus", "block"), "its transform is malformed")
        require(2 <= self.frac <= TWIDDLE_FRAC, "its precision is out of range")
        check_wave(self.cosines, n)

    def shape(self, symbols: Array) -> Array:
        self._check_rows(len(symbols))
        points = np.empty((*symbols.shape, 2), np.int64)
        for rows in passes(len(symbols), self.n):
            points[rows] = self.forward(self.labels.points.T.take(symbols[rows].T, axis=1)).T
        return points

    def unshape(self, points: Array, inside: Array) -> tuple[Array, Array]:
        self._check_rows(len(points))
        symbols, valid = np.empty(points.shape[:2], np.int64), inside.copy()
        lo, hi = (np.array(end)[:, None, None] for end in self.labels.box)
        for rows in passes(len(points), self.n):
            levels = self._backward(np.ascontiguousarray(points[rows].T))
            nearest = self.labels.nearest[tuple(np.clip(levels, lo, hi) - lo)]
            symbols[rows] = nearest.T
            valid[rows] &= np.all(self.labels.points.T.take(nearest, axis=1) == levels, axis=(0, 1))
        if self.method == "block":
            valid = np.repeat(valid[::2] & valid[1::2], 2)
        return symbols, valid

    def forward(self, x: Array) -> Array:
        if self.method == "plus":
            x = np.ascontiguousarray(x[:, bit_reversal(self.n)])
            for span, into_upper, coeffs in self.lifts:
                target, source = butterflies(x, span)[:: 1 if into_upper else -1]
                target += rounded_product(coeffs[..., None], source, self.frac)
        elif self.method == "block":
            a, b = x[..., ::2], x[..., 1::2]
            b = b + self._dft(a, -1)
            a = a - self._dft(b, 1)
            x = np.stack([b + self._dft(a, -1), -a], axis=-1).reshape(x.shape)
        return x

    def _backward(self, x: Array) -> Array:
        if self.method == "plus":
            for span, into_upper, coeffs in reversed(self.lifts):
                target, source = butterflies(x, span)[:: 1 if into_upper else -1]
                target -= rounded_product(coeffs[..., None], source, self.frac)
            x = x[:, bit_reversal(self.n)]
        elif self.method == "block":
            b, a = x[..., ::2], -x[..., 1::2]
            b = b - self._dft(a, -1)
            a = a + self._dft(b, 1)
            x = np.stack([a, b - self._dft(a, -1)], axis=-1).reshape(x.shape)
        return x

    def _dft(self, x: Array, sign: int) -> Array:
        """The unitary DFT, or its inverse, rounded to integers."""
        stages = self.n.bit_length() - 1
        gain = self.cosines[len(self.cosines) // 2 if stages % 2 else 0]  # cos(pi/4) for the odd stage
        shift = BLOCK_GUARD_BITS + TWIDDLE_FRAC + stages // 2
        return np.asarray((fft(x << BLOCK_GUARD_BITS, self.cosines, sign) * gain + (1 << shift - 1)) >> shift)

    @cached_property
    def lifts(self) -> list[tuple[int, bool, Array]]:
        """(span, whether the upper legs are lifted, coefficients (2, blocks, span)), in order.

        A butterfly is [[c, s u], [-s conj(u), c]] with c = s = cos(pi/4): three shears. Working back from
        the outputs, every twiddle folds into the phases u. What remains is a phase on each time sample,
        which the envelope does not see, so the twiddles cost no rounding of their own.
        """
        return [lift for stage in reversed(list(self._stages())) for lift in stage]

    def _stages(self) -> Iterator[list[tuple[int, bool, Array]]]:
        n, one = self.n, 1 << TWIDDLE_FRAC
        sine = self.cosines[len(self.cosines) // 2]
        tangent = 2 * sine - one  # tan(pi/8)
        shift = 2 * TWIDDLE_FRAC - self.frac
        phases = np.zeros((2, n), int)  # in steps of 2 pi / n; two rows only to suit `butterflies`
        for span in reversed(spans(n)):
            upper, lower = butterflies(phases, span)
            u = circle(self.cosines, n)[:, (upper[0] - lower[0] + n // 2) % n]
            lower += n // 2 - np.arange(span) * (n // (2 * span))
            outer = (u * tangent + (1 << shift - 1)) >> shift
            inner = (u * np.array([-sine, sine])[:, None, None] + (1 << shift - 1)) >> shift
            yield [(span, True, outer), (span, False, inner), (span, True, outer)]

    @property
    def point_bits(self) -> int:
        radius = float(np.hypot(*self.labels.points.T).max())
        if self.method == "none":
            return int(np.abs(self.labels.points).max()).bit_length() + 1
        return int(self.n**0.5 * (radius + self.error_bounds()[1]) + 1).bit_length() + 1

    def error_bounds(self) -> tuple[float, float]:
        """How far the time samples can be from the (turned) labels: the largest, and the root mean square."""
        n, rms = self.n, float(np.hypot(*self.labels.points.T).max())
        if self.method == "block":
            # Two roundings reach each output, one through a DFT; no vector grows past twice the labels.
            step = ROUNDING + fft_error(n, BLOCK_GUARD_BITS, 2 * rms + 3)
            return step * (n**0.5 + 1), 2 * step
        largest = mean = 0.0
        for span in spans(n) if self.method == "plus" else ():
            # Each shear errs by a rounding and by its coefficient's error on a leg of at most this size.
            leg = 1.5 * (2 * span) ** 0.5 * (rms + mean) + 2
            stage = (1 + 0.5**0.5 + 2**0.5 - 1) * (ROUNDING + leg / 2**self.frac) * 1.01
            largest += stage * (2 * span) ** 0.5
            mean += stage
        return largest, mean

    def _check_rows(self, rows: int) -> None:
        require(
            self.method != "block" or rows % 2 == 0,
            f"method block shapes consecutive rows in pairs, and {rows} is odd; add or drop a row",
        )
