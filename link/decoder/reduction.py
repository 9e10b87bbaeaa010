"""Sorted QR, LLL and BKZ on a triangular basis.

Every step is applied to the target in the last row too, and to `transform`, whose rows give each
vector in the original coordinates.
"""

import math

import numpy as np

from cubeshape.support.arrays import Array

from .depth_first import Tree, plant, walk
from .jit import as_flag, as_index, kernel


@kernel
def triangulate(vectors: Array, basis: Array, order: Array, norms: Array, group: int) -> None:
    """Gram-Schmidt, the shortest remaining vector first, within runs of `group`. It spoils `vectors`."""
    m, size = len(basis) - 1, vectors.shape[1]
    for i in range(m + 1):
        order[i], norms[i] = i, _dot(vectors, i, i, size)
    for k in range(m):
        pick, least = k, math.inf
        for i in range(k, (k // group + 1) * group):
            # I and Q vectors are equally long. The margin keeps rounding errors from choosing between them.
            if norms[order[i]] < least:
                pick, least = i, norms[order[i]] * (1 - 1e-9)
        order[k], order[pick] = order[pick], order[k]
        _exchange(basis, k, pick, k)
        pivot = order[k]
        basis[k, k] = math.sqrt(_dot(vectors, pivot, pivot, size))
        inverse = 1 / basis[k, k]
        for i in range(k + 1, m + 1):
            basis[i, k] = _dot(vectors, pivot, order[i], size) * inverse
        for i in range(k + 1, m + 1):
            _subtract(vectors, order[i], pivot, basis[i, k] * inverse, size)
            norms[order[i]] -= basis[i, k] ** 2


@kernel
def lll(basis: Array, transform: Array, k: int, last: int, delta: float) -> int:
    """Reduce vectors 0..last - 1, of which those before k are reduced already. Returns the swaps."""
    swaps = 0
    while k < last:
        if k > 0:
            _shorten(basis, transform, k, k - 1)
            if basis[k, k] ** 2 + basis[k, k - 1] ** 2 < delta * basis[k - 1, k - 1] ** 2:
                _swap(basis, transform, k)
                swaps += 1
                k -= 1
                continue
            size_reduce(basis, transform, k)
        k += 1
    return swaps


@kernel
def size_reduce(basis: Array, transform: Array, k: int) -> None:
    for j in range(k - 1, -1, -1):
        _shorten(basis, transform, k, j)


@kernel
def bkz_tour(basis: Array, transform: Array, tree: Tree, shortest: Array, block: int) -> int:
    """Put the shortest vector of each block first. Returns the work, in nodes of like cost."""
    m, work = len(basis) - 1, 0
    for first in range(m - 1):
        last = min(first + block, m)
        work += lll(basis, transform, last - 1, last, 0.99)
        radius, found = 0.99 * basis[first, first] ** 2, False
        # By symmetry, the last coefficient that is not zero may be taken positive.
        for top in range(first + 2, last + 1):
            plant(tree, basis, first, top, as_flag(True))
            tree.lo[top - 1] = 1.0
            k, enter = top - 1, as_flag(True)
            while True:
                k, nodes = walk(tree, basis, first, top, k, enter, radius, as_index(1 << 22))
                work += nodes
                if k != first:
                    break
                radius, found, enter = tree.distance[first], True, as_flag(False)
                for j in range(first, last):
                    shortest[j] = tree.z[j] if j < top else 0.0
        if found:
            for j in range(last - 1, first, -1):  # Euclid's algorithm moves the vector to the front
                while shortest[j] != 0:
                    quotient = np.rint(shortest[j - 1] / shortest[j])
                    _subtract(basis, j, j - 1, -quotient, j)
                    _subtract(transform, j, j - 1, -quotient, m)
                    _swap(basis, transform, j)
                    shortest[j - 1], shortest[j] = shortest[j], shortest[j - 1] - quotient * shortest[j]
            work += 10 * (last - first + lll(basis, transform, first, last, 0.99))
    return work


@kernel
def _shorten(basis: Array, transform: Array, k: int, j: int) -> None:
    if abs(basis[k, j]) > 0.501 * basis[j, j]:
        quotient = np.rint(basis[k, j] / basis[j, j])
        _subtract(basis, k, j, quotient, j + 1)
        _subtract(transform, k, j, quotient, transform.shape[1])


@kernel
def _swap(basis: Array, transform: Array, k: int) -> None:
    """Exchange vectors k - 1 and k, and restore the triangle by a reflection."""
    _exchange(basis, k - 1, k, k + 1)
    _exchange(transform, k - 1, k, transform.shape[1])
    a, b = np.uintp(k - 1), np.uintp(k)
    length = math.sqrt(basis[a, a] ** 2 + basis[a, b] ** 2)
    cos, sin = basis[a, a] / length, basis[a, b] / length
    for i in range(a, np.uintp(len(basis))):
        x, y = basis[i, a], basis[i, b]
        basis[i, a], basis[i, b] = cos * x + sin * y, sin * x - cos * y
    basis[a, b] = 0.0


@kernel
def _dot(rows: Array, a: int, b: int, size: int) -> float:
    total = 0.0
    for j in range(size):
        total += rows[a, j] * rows[b, j]
    return total


@kernel
def _subtract(rows: Array, a: int, b: int, factor: float, size: int) -> None:
    for j in range(size):
        rows[a, j] -= factor * rows[b, j]


@kernel
def _exchange(rows: Array, a: int, b: int, size: int) -> None:
    for j in range(size):
        rows[a, j], rows[b, j] = rows[b, j], rows[a, j]
