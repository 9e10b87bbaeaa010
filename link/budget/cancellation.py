"""Peak cancellation: copies of the modulator's own pulse are subtracted wherever the signal is too high.

Signals are complex (antenna, samples). Each is taken as one period, so that a block has no edges.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.golden.modulator.pulse import root_raised_cosine, tap_times
from cubeshape.support.arrays import Array

from ..channel import Channel

if TYPE_CHECKING:
    from cubeshape.golden import Design

_PASSES = 24
_TOLERANCE = 1e-3  # of the limit's amplitude: 0.01 dB


def cancel_peaks(signal: Array, limit: float, pulse: Array) -> Array:
    """One antenna's `signal`, with copies of `pulse` subtracted until no amplitude is above `limit`.

    Neighbouring pulses can together take too much, so each pass also gives back what is no longer needed.
    That is coordinate descent towards the least distortion. It ends after `_PASSES` at the latest.
    """
    result, weights = signal.astype(np.complex64), np.zeros(len(signal), np.complex64)
    middle = len(pulse) // 2
    offsets, shape = np.arange(len(pulse)) - middle, (pulse / pulse[middle]).astype(np.float32)
    lobe = int(np.argmax(shape[middle:] <= 0))
    used = np.zeros(len(signal), bool)
    for _ in range(_PASSES):
        places = np.flatnonzero(used | (np.abs(result) > limit))
        without = result[places] + weights[places]  # each sample, if its own pulse were not there
        steps = without * (1 - limit / np.maximum(np.abs(without), limit)) - weights[places]
        sizes = np.abs(steps)
        chosen = (sizes > _TOLERANCE * limit) & _is_largest_nearby(places, sizes, lobe, len(signal))
        if not chosen.any():
            break
        places, steps = places[chosen], steps[chosen]
        weights[places] += steps
        used[places] = True
        np.subtract.at(
            result, (places[:, None] + offsets).ravel() % len(signal), np.outer(steps, shape).ravel()
        )
    return result


def _is_largest_nearby(places: Array, sizes: Array, reach: int, period: int) -> Array:
    """Two steps within one lobe of the pulse would correct the same peak, so only the larger is taken."""
    largest = np.ones(len(places), bool)
    for shift in range(1, min(reach, len(places))):
        near = (np.roll(places, -shift) - places) % period < reach
        beaten = np.roll(sizes, -shift) > sizes
        largest &= ~(near & beaten) & ~np.roll(near & ~beaten, shift)
    return largest


def cancelled(design: "Design", signals: Array, threshold_db: float) -> Array:
    """The modulator's `signals`, in LSBs, limited to `threshold_db` above each antenna's mean power."""
    pulse = _pulse(design)
    gain = pulse @ pulse / design.require_modulator().oversampling * design.scale**2
    means = gain * np.reshape(design.stats.mean_power, (-1, design.antennas)).mean(axis=0)
    limits = np.sqrt(means * 10 ** (threshold_db / 10)).tolist()
    return np.stack([cancel_peaks(*each, pulse) for each in zip(signals, limits, strict=True)])


def matched(design: "Design", signals: Array) -> Array:
    """The (antenna, slots) words that an ideal matched filter finds in the modulator's `signals`."""
    pulse, oversampling = _pulse(design), design.require_modulator().oversampling

    def ideal(count: int) -> Array:
        return root_raised_cosine(tap_times(count, oversampling), design.options.rolloff or 0)

    response = ideal(signals.shape[1]) / (ideal(len(pulse)) @ pulse)
    return _convolve(signals, response)[:, ::oversampling]


@dataclass(frozen=True)
class Canceller:
    """Peak cancellation in the trials of `cep`, with a receiver that knows its gain and its mean distortion.

    Args:
        threshold_db: The limit, above the mean power before cancellation.
        gain: The amplitude of the wanted signal after cancellation, over that before.
        distortion: The mean power of the rest, over that of the wanted signal.
        power: The mean power of the samples after cancellation, over that before.
    """

    threshold_db: float
    gain: float
    distortion: float
    power: float

    def apply(self, design: "Design", sent: Array, drawn: Channel) -> tuple[Array, Channel]:
        """Cancel the peaks of the burst `sent`, and give it and the channel as the receiver then sees them.

        The SNR counts the power that is really sent. The receiver divides by the gain, and treats the
        distortion as noise that has passed through the channel.
        """
        oversampling = design.require_modulator().oversampling
        words = sent.reshape(-1, design.antennas).T * design.scale
        impulses = np.zeros((design.antennas, words.shape[1] * oversampling), np.complex64)
        impulses[:, ::oversampling] = words
        signals = _convolve(impulses, _pulse(design))
        errors = matched(design, cancelled(design, signals, self.threshold_db) - signals)
        distorted = (sent + errors.T.reshape(sent.shape) / design.scale) / self.gain

        louder = self.power / self.gain**2
        seen = Channel(drawn.gains, drawn.noise * louder**0.5, drawn.noise_power * louder)
        return distorted, whitened(seen, self.distortion * np.array(design.stats.mean_power))


def whitened(channel: Channel, distortion: Array) -> Channel:
    """The `channel` behind a filter that makes its noise, plus each antenna's `distortion` power, white."""
    if channel.gains is None:
        return Channel(None, channel.noise, channel.noise_power + float(distortion.mean()))
    directions, strengths, _ = np.linalg.svd(channel.gains * np.sqrt(distortion), full_matrices=False)
    removed = directions * (1 - (1 + strengths**2 / channel.noise_power) ** -0.5)[:, None]

    def whiten(columns: Array) -> Array:
        return np.asarray(columns - removed @ (directions.conj().swapaxes(1, 2) @ columns))

    return Channel(
        whiten(channel.gains), whiten(channel.noise.swapaxes(1, 2)).swapaxes(1, 2), channel.noise_power
    )


def _pulse(design: "Design") -> Array:
    modulator = design.require_modulator()
    return np.asarray(np.array(modulator.taps) / 2**modulator.frac)


def _convolve(signals: Array, taps: Array) -> Array:
    """Circular convolution, with the middle tap at no delay."""
    from scipy import fft

    period = signals.shape[1]
    wrapped = np.bincount((np.arange(len(taps)) - len(taps) // 2) % period, taps, period)
    return np.asarray(fft.ifft(fft.fft(signals) * fft.fft(wrapped.astype(np.float32))))
