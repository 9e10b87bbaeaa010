"""A proven bound on the envelope of a linear map with bounded errors."""

import numpy as np

from cubeshape.support.arrays import Array

_DIRECTIONS = 720


def envelope_bound(response: Array, shape: Array, slack: Array, offset: Array) -> Array:
    """For each antenna, a bound on |response @ v + slack @ e + offset|.

    Each pair (v[r], v[n + r]) lies in the hull of `shape`, and each |e| is at most 1. The support
    function is exact in every direction tried, and the cosine covers the directions between.
    """
    n = response.shape[1] // 2
    turns = np.exp(-2j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS)[:, None]
    radii = []
    for row, noise, shift in zip(response, slack, offset, strict=True):
        along = (turns * row).real
        support = np.max(along[:, :n, None] * shape[:, 0] + along[:, n:, None] * shape[:, 1], axis=2).sum(
            axis=1
        )
        radii.append(np.max(support + np.abs((turns * noise).real).sum(axis=1) + (turns[:, 0] * shift).real))
    return np.asarray(np.array(radii) / np.cos(np.pi / _DIRECTIONS))
