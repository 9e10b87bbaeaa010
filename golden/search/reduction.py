"""LLL over the Gaussian integers, to undo the skew of a generator that is far from unitary."""

import math
from dataclasses import replace

import numpy as np

from cubeshape.support.arrays import Array

from ..codes import Code

_DELTA = 0.9


def reduce_basis(basis: Array) -> Array:
    """A unimodular T that makes the columns of basis @ T short and nearly orthogonal. Real in, real out."""
    n = basis.shape[1]
    change = np.eye(n, dtype=basis.dtype)
    k = 1
    while k < n:
        r = np.asarray(np.linalg.qr(basis @ change, mode="r"))
        for j in reversed(range(k)):
            step = np.round(r[j, k] / r[j, j] * (1 - 1e-9))  # a tie stays as it is
            r[:, k] -= step * r[:, j]
            change[:, k] -= step * change[:, j]
        if abs(r[k, k]) ** 2 + abs(r[k - 1, k]) ** 2 < _DELTA * abs(r[k - 1, k - 1]) ** 2:
            change[:, [k - 1, k]] = change[:, [k, k - 1]]
            k = max(k - 1, 1)
        else:
            k += 1
    return change


def balanced(code: Code, qam: int) -> Code:
    """The code to search on. Equal cells on all antennas would starve one whose lattice steps are coarse.

    Scaling that antenna down for the search gives it a larger cell.
    """
    if code.matrix is None or code.eisenstein:
        return code
    basis = unit_volume(code.matrix)
    steps = np.linalg.norm(basis @ reduce_basis(basis), axis=1)
    if steps.max() < max(2 * steps.min(), math.sqrt(qam) / 4):
        return code
    return replace(code, matrix=code.matrix / steps[:, None])


def unit_volume(matrix: Array) -> Array:
    """Scaled to a determinant of magnitude 1."""
    return np.asarray(matrix / np.exp(np.linalg.slogdet(matrix)[1] / len(matrix)))
