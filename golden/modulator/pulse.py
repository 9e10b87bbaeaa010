"""The ideal root-raised-cosine pulse, and how a real filter is measured against it."""

import numpy as np

from cubeshape.support.arrays import Array

_ISI_SYMBOLS = 256  # on each side; the ideal pulse's tail beyond them is below -100 dB


def root_raised_cosine(time: Array, rolloff: float) -> Array:
    """The pulse of unit energy and this `rolloff`, at each `time` in symbols."""
    # As the transform of a flat top and two quarter-cosine edges, it has no removable singularity.
    edges = [np.cos(np.pi * (time + sign / 4)) * np.sinc(rolloff * time + sign / 4) for sign in (1, -1)]
    return np.asarray((1 - rolloff) * np.sinc((1 - rolloff) * time) + rolloff * sum(edges))


def tap_times(count: int, oversampling: int) -> Array:
    """When each of `count` taps acts, in symbols from the pulse's peak."""
    return (np.arange(count) - count // 2) / oversampling


def matched_response(count: int, rolloff: float, oversampling: int) -> tuple[Array, Array]:
    """What `count` taps give through the ideal matched filter, as linear maps of the taps.

    Returns:
        The (count,) map to the symbol's own instant, and the (instants, count) map to all the others.
    """
    reach = count // (2 * oversampling) + _ISI_SYMBOLS
    instants = np.arange(-reach, reach + 1)[:, None]
    response = root_raised_cosine(tap_times(count, oversampling) - instants, rolloff) / oversampling
    return response[reach], np.delete(response, reach, axis=0)


def channels(rolloff: float, oversampling: int) -> tuple[tuple[float, float], tuple[float, float]]:
    """The upper half of the channel, and the adjacent channel as far as Nyquist, in symbol rates."""
    edge = (1 + rolloff) / 2
    return (0, edge), (edge, min(3 * edge, oversampling / 2))


def band_power(count: int, band: tuple[float, float], oversampling: int) -> Array:
    """The matrix P such that taps @ P @ taps is the power in `band`, for white input of power 1."""
    times = tap_times(count, oversampling)
    lags = times[:, None] - times
    low, high = (edge * np.sinc(2 * edge * lags) for edge in band)
    return np.asarray((high - low) / oversampling**2)
