"""A received word as a closest-point problem, and the memory that its search works in."""

import math
from typing import NamedTuple

import numpy as np

from cubeshape.support.arrays import Array

from .codebook import Codebook
from .depth_first import Tree, new_tree
from .estimates import unit_balls
from .jit import inlined

# The smallest weight, as a share of the basis's mean power. It keeps a singular channel from overflowing.
_FLOOR = 1e-20


class Work(NamedTuple):
    """One thread's memory."""

    vectors: Array  # the lattice's basis and the target, as rows
    natural: Array  # `vectors` made triangular; each is still the vector of one coordinate
    order: Array  # the coordinate of each row of `natural`
    basis: Array  # `natural` after lattice reduction
    transform: Array
    bounds: Array
    balls: Array
    scratch: Array
    values: Array
    point: Array  # a candidate
    best: Array
    weights: Array  # for each whitened value
    radius: Array  # one element: the squared radius that holds every better candidate
    tree: Tree
    listed: Array  # (capacity, m + 1): the nearest points so far, each with its squared distance
    margin: float  # how much further than the nearest a listed point may be


def new_work(m: int, size: int, book: Codebook, capacity: int = 0, margin: float = 0) -> Work:
    """With a `capacity`, the search also lists up to so many points within `margin` of the nearest."""
    natural, basis, transform = np.zeros((3, m + 1, m))
    bounds, point, best, weights = np.zeros((4, m))
    return Work(
        *(np.zeros((m + 1, size + m)), natural, np.zeros(m + 1, np.intp), basis, transform, bounds),
        *(np.array(unit_balls(m)), np.zeros(m + 1), np.zeros(len(book.program), np.int64), point, best),
        *(weights, np.zeros(1), new_tree(m), np.zeros((capacity, m + 1)), float(margin)),
    )


@inlined
def pose(code: Array, book: Codebook, gains: Array, received: Array, weights: Array, vectors: Array) -> None:
    """Fill in the basis: the channel's response to each coordinate, then its whitened values."""
    m, size = len(code) - 1, len(book.lo)
    slots, receivers = received.shape
    prior, power = 2 * slots * receivers, 0.0
    for j in range(m + 1):
        for i in range(vectors.shape[1]):
            vectors[j, i] = 0.0
        for t in range(slots):
            for antenna in range(code.shape[2]):
                if code[j, t, antenna] != 0:
                    for r in range(receivers):
                        value = code[j, t, antenna] * gains[r, antenna]
                        vectors[j, 2 * (t * receivers + r)] += value.real
                        vectors[j, 2 * (t * receivers + r) + 1] += value.imag
                        power += (j < m) * (value.real**2 + value.imag**2)
    for t in range(slots):
        for r in range(receivers):
            vectors[m, 2 * (t * receivers + r)] += received[t, r].real
            vectors[m, 2 * (t * receivers + r) + 1] += received[t, r].imag
    for start in range(0, m, size):
        for i in range(size):
            weights[start + i] = max(weights[start + i], _FLOOR * power / m if power > 0 else 1.0)
            root = math.sqrt(weights[start + i])
            for j in range(size):
                vectors[start + j, prior + start + i] = root * book.whiten[i, j]
                vectors[m, prior + start + i] += root * book.whiten[i, j] * book.centre[j]
