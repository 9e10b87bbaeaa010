"""Find each burst: its start and its channel from the preamble, and its end from the silence after it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from cubeshape.golden import Design
from cubeshape.support.arrays import Array

from .matched import Filtered

# The share of the energy that must fit the preamble. A preamble reaches it from an SNR of about 1 dB,
# and noise or data in fewer than one place in 1e8.
_THRESHOLD = 0.6
_SURE_SILENCE = 32  # slots; a payload can be quiet for a few by chance, but not for so many
_STRIDE = 128  # slots that are examined together
# The least noise that is assumed, as a share of the signal. The first allows for the edges of a much
# stronger neighbour in the silence; the second tells a codeword near the centre from none.
_COARSE_NOISE, _FINE_NOISE = 3e-3, 1e-5


@dataclass(frozen=True)
class Heard:
    """A burst after the matched filter: payload = words @ gains.T + noise."""

    start: int
    length: int
    payload: Array  # complex (slot, receiver)
    gains: Array  # complex (receiver, antenna)
    noise_power: float
    snr: float
    is_whole: bool  # False if the input ends before the burst's tail does


def find_bursts(design: Design, blocks: Iterable[ArrayLike]) -> Iterator[Heard]:
    """Every burst whose preamble can be heard in the `blocks` of samples, in order."""
    finder = _Finder(design, Filtered(design, blocks))
    position = -design.require_modulator().delay
    while finder.stream.has_sample(position):
        stop = position + _STRIDE * finder.step
        finder.stream.forget(position)
        if (start := finder.preamble_between(position, stop)) is None:
            position = stop
            continue
        yield (burst := finder.hear(start))
        position = start + burst.length - (finder.tail + 1) // 2 * finder.step


class _Finder:
    def __init__(self, design: Design, stream: Filtered) -> None:
        modulator = design.require_modulator()
        self.stream, self.step, self.tail = stream, modulator.oversampling, modulator.span - 1
        self._codeword = design.slots
        self._preamble = modulator.preamble @ np.array([1, 1j])
        self._basis = np.linalg.qr(self._preamble)[0]
        self._word_power = float(np.mean(design.stats.mean_power)) * design.scale**2

    def preamble_between(self, first: int, stop: int) -> int | None:
        """The start of the preamble that first comes into view between these samples."""
        above = np.flatnonzero(self._shares(first, stop - first) > _THRESHOLD)
        if not len(above):
            return None
        # A part of the preamble can pass the threshold before the whole does. No second one is so near.
        first += int(above[0])
        return first + int(np.argmax(self._shares(first, len(self._preamble) * self.step)))

    def hear(self, start: int) -> Heard:
        slots, antennas = self._preamble.shape
        heard = self.stream.rows(start, slots, self.step)
        gains = np.linalg.lstsq(self._preamble, heard, rcond=None)[0].T
        residual = np.sum(np.abs(heard - self._preamble @ gains.T) ** 2)
        noise = float(residual / ((slots - antennas) * len(gains)))
        power = self._word_power * float(np.sum(np.abs(gains) ** 2)) / len(gains)
        coarse = _Evidence(gains, self._word_power, max(noise, _COARSE_NOISE * power))
        fine = _Evidence(gains, self._word_power, max(noise, _FINE_NOISE * power))
        payload = self._payload(start + slots * self.step, coarse, fine)
        length = (slots + len(payload) + self.tail) * self.step
        snr = power / max(noise, 1e-20 * power)
        return Heard(start, length, payload, gains, noise, snr, self.stream.has_sample(start + length - 1))

    def _shares(self, first: int, count: int) -> Array:
        """For each start, the share of the energy that the preamble explains through the best channel."""
        reach = (len(self._preamble) - 1) * self.step
        rows = self.stream.rows(first, count + reach)
        windows = sliding_window_view(rows, reach + 1, axis=0)[..., :: self.step]
        explained = np.sum(np.abs(np.tensordot(windows, self._basis.conj(), 1)) ** 2, axis=(1, 2))
        power = np.sum(np.abs(rows) ** 2, axis=1)
        energy = sliding_window_view(power, reach + 1)[:, :: self.step].sum(axis=1)
        return np.asarray(explained / np.where(energy > 0, energy, 1))

    def _payload(self, position: int, coarse: "_Evidence", fine: "_Evidence") -> Array:
        """The whole codewords from `position` up to the first silence."""
        stride = _STRIDE // self._codeword * self._codeword
        parts: list[Array] = []
        while True:
            self.stream.forget(position)
            rows = self.stream.rows(position, stride + 2 * self.tail + self._codeword, self.step)
            ahead = sliding_window_view(coarse.of(rows), self.tail).sum(axis=1)
            for end in range(0, stride, self._codeword):
                if ahead[end] < 0 and self._stays_silent(position + end * self.step, coarse):
                    # A weak last codeword can hide in the sum over the silence.
                    last = end + self.tail
                    while end < last and fine.of(rows[end : end + min(self._codeword, self.tail)]).sum() > 0:
                        end += self._codeword
                    return np.concatenate([*parts, rows[:end]])
            parts.append(rows[:stride].copy())
            position += stride * self.step

    def _stays_silent(self, position: int, evidence: "_Evidence") -> bool:
        """Whether a silence that starts here is long, or lasts until the next preamble."""
        slots = max(_SURE_SILENCE, self.tail)
        if evidence.of(self.stream.rows(position, slots, self.step)).max() < 0:
            return True
        following = self.preamble_between(position, position + slots * self.step)
        if following is not None:
            slots = max((following - position) // self.step - 2, 1)  # off our slots, its first pulse spreads
        return bool(evidence.of(self.stream.rows(position, slots, self.step)).sum() < 0)


class _Evidence:
    """The log-likelihood ratio that a slot holds a word, taken as Gaussian, and not noise alone."""

    def __init__(self, gains: Array, word_power: float, noise_power: float) -> None:
        directions, strengths, _ = np.linalg.svd(gains, full_matrices=False)
        snrs = strengths**2 * word_power / noise_power
        self._weights = directions.conj() * np.sqrt(snrs / (1 + snrs) / noise_power)
        self._offset = np.log1p(snrs).sum()

    def of(self, rows: Array) -> Array:
        return np.asarray(np.sum(np.abs(rows @ self._weights) ** 2, axis=1) - self._offset)
