"""How high the filtered samples of random data reach, so rarely that it cannot be simulated quickly.

An antenna's words in different slots come from different layers, so they are independent, and a sample is
a weighted sum of them. Chernoff's bound gives its tail from the words' histogram.
"""

import numpy as np

from cubeshape.support.arrays import Array

SATURATION_RATE = 1e-7  # of samples, on any antenna
_BINS = 512
_TILTS = np.concatenate([[0], np.geomspace(0.02, 400, 160)])  # in units of 1 / the largest word


class Headroom:
    """`words` are (N, rails) words of random layers, and no word of a rail passes that rail's `limits`."""

    def __init__(self, words: Array, limits: Array, antennas: int) -> None:
        self._top = float(limits.max())
        self._rate = SATURATION_RATE / (4 * antennas)  # for each rail, upwards and downwards
        levels = np.linspace(-1, 1, 2 * _BINS + 1)
        counts = []
        for rail, limit in zip(words.T, limits, strict=True):
            # What the sample has not met is rarer than one in N. Put it where it does the most harm.
            values = np.concatenate([rail, [-limit, limit]]) / self._top
            counts.append(np.bincount(np.rint((values + 1) * _BINS).astype(int), minlength=len(levels)))
        shares = np.array([*counts, *(row[::-1] for row in counts)]) / (len(words) + 2)
        # The greatest log E[exp(tilt * word)] of any rail, of either sign.
        self._cumulants = np.log(shares @ np.exp(levels[:, None] * _TILTS)).max(axis=0)

    def level(self, taps: Array, oversampling: int) -> float:
        """A level that the samples of these `taps` pass less often than SATURATION_RATE."""
        phases = np.abs(taps.reshape(-1, oversampling)).T
        tilts = _TILTS[1:] / phases.max()
        cumulants = np.interp(phases[..., None] * tilts, _TILTS, self._cumulants).sum(axis=1)
        bounds = ((cumulants - np.log(self._rate)) / tilts).min(axis=1)
        return self._top * float(np.minimum(bounds, phases.sum(axis=1)).max())
