"""Chooses the weights that make the region which `ml` must search as small as possible.

For any weights w >= 0, a codeword nearer than the best so far satisfies

    |y - Hx|^2 + sum(w * power(x)) < |y - Hx_best|^2 + sum(w * ceiling),

which is an ellipsoid. The weights change its size, and never the answer.
"""

import numpy as np

from cubeshape.support.arrays import Array

from .codebook import Codebook

_STEPS = 16


def typical_share(book: Codebook, unresolved: float) -> float:
    """The fraction of the MMSE weight that suits most channels.

    `unresolved` is 1 - receivers / transmitters: the part of the signal that the channel cannot separate.

    A weight shrinks the ellipsoid where the channel is weak, and widens it by the room between
    the mean power and the ceiling.
    """
    weak, room = max(unresolved, 0.1), book.ceiling.sum() / (len(book.lo) / 2) - 1
    return float(min(1, weak / max((1 - weak) * room, 1e-9)))


def smallest(code: Array, book: Codebook, gains: Array, received: Array, best: Array) -> Array:
    """Weights (N, constraints) for about the least volume, given each word's best point so far.

    At the minimum, the mean power over the ellipsoid's surface meets each ceiling that has a weight.
    """
    count, m, size = len(best), len(code) - 1, len(book.lo)
    span, ceiling = size // len(book.ceiling), np.tile(book.ceiling, m // size)
    whiten = np.kron(np.eye(m // size), book.whiten)
    responses = np.tensordot(np.linalg.inv(whiten).T, code[:m], 1) @ gains.swapaxes(1, 2)[:, None]
    basis, target = responses.reshape(count, m, -1).view(float), received.view(float).reshape(count, -1, 1)
    gram, matched = basis @ basis.swapaxes(1, 2), basis @ target
    incumbent = whiten @ (best - np.tile(book.centre, m // size))[:, :, None]

    def misfit(points: Array) -> Array:
        squares: Array = ((basis.swapaxes(1, 2) @ points - target) ** 2).sum(axis=1)
        return squares

    distance = misfit(incumbent)
    floor = 1e-10 * np.trace(gram, axis1=1, axis2=2)[:, None] / m + 1e-300
    weights = np.maximum(distance / target.shape[1], floor) * np.ones_like(ceiling)
    for _ in range(_STEPS):
        covariance = np.linalg.inv(gram + np.repeat(weights, span, axis=1)[:, None] * np.eye(m))
        centre = covariance @ matched
        power = (centre**2).reshape(count, -1, span).sum(axis=2)
        spread = np.diagonal(covariance, axis1=1, axis2=2).reshape(count, -1, span).sum(axis=2)
        radius = distance - misfit(centre) + (weights * (ceiling - power)).sum(axis=1, keepdims=True)
        ratio = (power + np.maximum(radius, 0) / m * spread) / ceiling
        weights = np.maximum(weights * ratio.clip(0.5, 4), floor)
    return np.asarray(weights)
