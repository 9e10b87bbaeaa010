"""The matched filter, and its output as a stream that is filtered only as far as it is read."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.golden import Design
from cubeshape.golden.modulator.pulse import root_raised_cosine, tap_times
from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError, require

from ..channel import MAX_RECEIVERS

_BLOCK = 1 << 13  # samples that are filtered together
_LEAST_REACH = 16  # slots of the ideal pulse on each side


@lru_cache(maxsize=16)
def matched_filter(design: Design) -> Array:
    """Symmetric taps that turn the modulator's samples back into the words that went into its filter.

    They are the ideal pulse. The modulator's short integer taps leave a little of each word in the
    slots around it. That is known, so it is subtracted, which a link with few receivers needs.
    """
    modulator = design.require_modulator()
    step, reach = modulator.oversampling, max(modulator.span, _LEAST_REACH)
    assert design.options.rolloff is not None
    ideal = root_raised_cosine(tap_times(2 * reach * step + 1, step), design.options.rolloff)
    response = np.convolve(ideal, np.array([*modulator.taps, 0]) / 2**modulator.frac)
    middle = len(response) // 2
    correction = np.zeros_like(response)
    correction[::step] = -response[::step] / response[middle]
    correction[middle] = 1
    return np.asarray(np.convolve(ideal, correction) / response[middle])


class Filtered:
    """Row k is the word heard from a slot that starts at sample k. Before and after the input is silence."""

    def __init__(self, design: Design, blocks: Iterable[ArrayLike]) -> None:
        self._taps = matched_filter(design)
        self._blocks = _regrouped(blocks)
        first = next(self._blocks, np.zeros((0, 1), complex))
        self.receivers = first.shape[1]
        self._samples, self._ended = 0, False
        self._history = np.zeros((len(self._taps) - 1, self.receivers), complex)
        self._rows = self._history[:0]
        self._first_row = -design.require_modulator().delay - len(self._taps) // 2
        self._append(first)

    def rows(self, start: int, count: int, step: int = 1) -> Array:
        """Complex (count, receiver): every `step`th row from `start` on."""
        while self._first_row + len(self._rows) < start + count * step:
            self._append(next(self._blocks, None))
        return self._rows[start - self._first_row :: step][:count]

    def has_sample(self, index: int) -> bool:
        """Whether the input reaches as far as that sample."""
        while not self._ended and self._samples <= index:
            self._append(next(self._blocks, None))
        return index < self._samples

    def forget(self, before: int) -> None:
        """Free the rows `before` this one."""
        count = min(max(before - self._first_row, 0), len(self._rows))
        self._rows, self._first_row = self._rows[count:], self._first_row + count

    def _append(self, block: Array | None) -> None:
        if block is None:
            block, self._ended = np.zeros((_BLOCK // 8, self.receivers), complex), True
        else:
            self._samples += len(block)
        window, kept = np.concatenate([self._history, block]), len(self._history)
        size = 1 << (len(window) - 1).bit_length()
        spectrum = np.fft.fft(window, size, axis=0) * np.fft.fft(self._taps, size)[:, None]
        self._rows = np.concatenate([self._rows, np.fft.ifft(spectrum, axis=0)[kept : len(window)]])
        self._history = window[-kept:]


def _regrouped(blocks: Iterable[ArrayLike]) -> Iterator[Array]:
    """The checked samples in blocks of `_BLOCK`, so that the result does not depend on how they came."""
    waiting: Array | None = None
    for block in map(_as_samples, blocks):
        waiting = block[:0] if waiting is None else waiting
        require(
            block.shape[1] == waiting.shape[1], "the blocks differ in their receivers; give each the same"
        )
        for start in range(0, len(block), _BLOCK):
            piece = block[start : start + _BLOCK].astype(complex)
            require(np.abs(piece).max() < 1e120, "a received sample is not finite or is huge; remove it")
            waiting = np.concatenate([waiting, piece])
            if len(waiting) >= _BLOCK:
                yield waiting[:_BLOCK]
                waiting = waiting[_BLOCK:]
    if waiting is not None:
        yield waiting


def _as_samples(block: ArrayLike) -> Array:
    try:
        samples = np.asarray(block)
    except ValueError:
        raise InputError(
            "the received samples are ragged; give a complex (samples, receiver) array"
        ) from None
    samples = samples[:, None] if samples.ndim == 1 else samples
    require(
        samples.ndim == 2
        and 1 <= samples.shape[1] <= MAX_RECEIVERS
        and (samples.dtype.kind == "c" or not samples.size),
        f"the received samples are {samples.dtype} of shape {samples.shape}; give complex "
        f"(samples, receiver), with 1 to {MAX_RECEIVERS} receivers. For DAC words, give `words @ [1, 1j]`",
    )
    return samples
