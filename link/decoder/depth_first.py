"""Schnorr-Euchner enumeration, with a range for each coefficient.

A basis of m vectors is a lower-triangular (m + 1, m) array: a vector in each row, and the target
in the last. The search fixes coefficients from level m - 1 down to level 0.
"""

import math
from typing import NamedTuple

import numpy as np

from cubeshape.support.arrays import Array

from .jit import kernel


class Tree(NamedTuple):
    """The path of a search, by level. It outlives a call of `walk`, so that the search can go on."""

    z: Array  # coefficients
    distance: Array  # squared, over this level and those above
    rest: Array  # the target less the vectors of the levels above
    centre: Array
    up: Array  # the next coefficients to try, on each side of the centre
    down: Array
    lo: Array
    hi: Array
    pause: Array  # where `walk` hands the path to its caller


def new_tree(m: int) -> Tree:
    z, distance, centre, up, down, lo, hi = np.zeros((7, m + 1))
    return Tree(z, distance, np.zeros((m, m)), centre, up, down, lo, hi, np.zeros(m, bool))


@kernel
def plant(tree: Tree, basis: Array, first: int, last: int, shortest: bool) -> None:
    """Begin an unbounded search of levels first..last - 1, around the target or else the origin."""
    tree.distance[last] = 0.0
    for k in range(first, last):
        tree.rest[last - 1, k] = 0.0 if shortest else basis[len(basis) - 1, k]
        tree.lo[k], tree.hi[k], tree.pause[k] = -math.inf, math.inf, k == first


@kernel
def walk(
    tree: Tree, basis: Array, first: int, last: int, k: int, enter: bool, radius: float, limit: int
) -> tuple[int, int]:
    """Go on from level k: to its first coefficient if `enter`, else to its next.

    Returns a level and the nodes visited. The level is `last` when nothing within the squared
    `radius` is left, -1 after `limit` nodes, and otherwise one marked in `pause`.
    """
    z, distance, rest, centre, up, down, lo, hi, pause = tree
    nodes = 0
    while k < last:
        if enter:
            if k + 1 < last:
                for j in range(np.uintp(first), np.uintp(k + 1)):
                    rest[k, j] = rest[k + 1, j] - z[k + 1] * basis[k + 1, j]
            centre[k] = rest[k, k] / basis[k, k]
            ceiling = np.ceil(centre[k])
            up[k], down[k] = max(ceiling, lo[k]), min(ceiling - 1, hi[k])
        above = up[k] - centre[k] if up[k] <= hi[k] else math.inf
        below = centre[k] - down[k] if down[k] >= lo[k] else math.inf
        gap = min(above, below) * basis[k, k]
        distance[k] = distance[k + 1] + gap * gap
        enter = distance[k] < radius
        if not enter:
            k += 1
            continue
        if nodes >= limit:
            return -1, nodes
        nodes += 1
        upward = above < below
        z[k] = up[k] if upward else down[k]
        up[k] += upward
        down[k] -= not upward
        if pause[k]:
            break
        k -= 1
    return k, nodes
