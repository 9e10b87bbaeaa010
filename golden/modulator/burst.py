"""A burst: the preamble, the payload's words and the filter's tail, through the pulse filter."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cubeshape.support.arrays import Array

from .parameters import Modulator

_BLOCK_SAMPLES = 1 << 16  # words that come out of one pass; they stay in cache
_GROUP = 16  # slots that one column of the matrix product filters


class Samples(NamedTuple):
    """Part of a burst, or all of it.

    Attributes:
        words: (samples, antenna, 2) DAC words, I then Q.
        clipped: (samples,) flags: True where a word of that sample was saturated.
    """

    words: Array
    clipped: Array


def burst_samples(modulator: Modulator, dac_bits: int, payload: Iterable[Array]) -> Iterator[Samples]:
    """The `modulator`'s burst for blocks of (slot, antenna, 2) `payload` words, in blocks of bounded size.

    The samples are int16, and saturate at `dac_bits`.
    """
    pulse_filter = _Filter(modulator, dac_bits)
    silence = np.zeros((modulator.span - 1, modulator.antennas, 2), np.int16)
    history, step = silence, _BLOCK_SAMPLES // (2 * modulator.antennas * modulator.oversampling)
    for words in chain([modulator.preamble], payload, [silence]):
        for start in range(0, len(words), step):
            window = np.concatenate([history, words[start : start + step]], dtype=np.int16)
            history = window[-len(silence) :]
            yield pulse_filter.apply(window)


class _Filter:
    """The interpolator's datapath as one matrix product, which is several times faster to evaluate.

    No sum of products has more bits than the floating-point type holds, so every step is exact.
    """

    def __init__(self, modulator: Modulator, dac_bits: int) -> None:
        taps, self._oversampling, self._span = modulator.taps, modulator.oversampling, modulator.span
        self._half = 1 << dac_bits - 1
        phases = np.abs(taps).reshape(-1, self._oversampling).sum(axis=0)
        largest = int(phases.max()) * self._half + (1 << modulator.frac)
        self._type = np.float32 if largest < 1 << 24 else np.float64
        # Row j is sample j of a group, and column k is the word of slot k - (span - 1).
        sample, word = np.indices((_GROUP * self._oversampling, _GROUP + self._span - 1))
        tap = sample - (word - self._span + 1) * self._oversampling
        matrix = np.where((tap >= 0) & (tap < len(taps)), np.take(taps, tap, mode="clip"), 0)
        self._matrix = (matrix / 2**modulator.frac).astype(self._type)

    def apply(self, window: Array) -> Samples:
        """The samples of all but the first span - 1 slots of a `window` of words."""
        slots, antennas = len(window) - self._span + 1, window.shape[1]
        padded = np.concatenate([window, np.zeros((-slots % _GROUP, antennas, 2), np.int16)])
        groups = sliding_window_view(_by_slot(padded, antennas), self._matrix.shape[1])[::_GROUP]
        exact = self._matrix @ np.ascontiguousarray(groups.T).view(np.int16).astype(self._type)
        exact += 0.5
        rounded = np.floor(exact, out=exact).reshape(len(exact), -1, 2 * antennas)
        clipped = np.zeros(rounded.shape[:2], bool)
        if rounded.min() < -self._half or rounded.max() >= self._half:
            clipped = np.asarray(np.any((rounded < -self._half) | (rounded >= self._half), axis=2))
            rounded = rounded.clip(-self._half, self._half - 1)
        words = _by_slot(rounded.astype(np.int16), antennas).reshape(clipped.shape).T.ravel()
        count = slots * self._oversampling
        return Samples(words[:count].view(np.int16).reshape(count, antennas, 2), clipped.T.ravel()[:count])


def _by_slot(words: Array, antennas: int) -> Array:
    """The int16 words of each instant as one item: moving those is much faster than moving each word."""
    return words.reshape(-1).view(np.dtype((np.void, 4 * antennas)))
