"""Enumeration of a whole batch of nodes at a time: the same tree, without a branch for each node.

It runs in single precision inside a slightly wider sphere, so that no point is missed. The
caller measures each leaf again in double precision.
"""

import math
from typing import NamedTuple

import numpy as np

from cubeshape.support.arrays import Array

from .jit import LANES, inlined, kernel, subtract_lanes

BATCH = 256
_USUAL = 4  # hardly any node has more children
_MARGIN = 1.001
_FAR = np.float32(1 << 24)  # single precision counts exactly up to here


class Forest(NamedTuple):
    """A batch for each level. Those of level k have coefficients k..m - 1 fixed; level m is the root."""

    rows: Array  # flat, by level: a column of the basis, then each node's centres for the levels below
    start: Array  # where each level's rows begin
    filled: Array  # how many nodes each level holds
    cursor: Array  # the first node that still has children to give
    parent: Array
    z: Array
    distance: Array
    centre: Array  # of the children
    next: Array  # the children's coefficients are next..next + left - 1
    left: Array
    weight: Array  # each level's squared Gram-Schmidt length, in units of `scale`


def new_forest(m: int) -> Forest:
    sizes = [(BATCH + 1) * -(-k // LANES) * LANES for k in range(m + 1)]
    start = np.cumsum([0, *sizes])
    rows = np.zeros(start[-1] + LANES, np.float32)
    rows = rows[-rows.ctypes.data % (4 * LANES) // 4 :]  # on a cache line
    z, distance, centre, following = np.zeros((4, m + 1, BATCH + _USUAL), np.float32)
    parent, left = np.zeros((2, m + 1, BATCH + _USUAL), np.uint32)
    count, cursor = np.zeros((2, m + 1), np.intp)
    return Forest(rows, start, count, cursor, parent, z, distance, centre, following, left, np.zeros(m + 1))


@kernel
def sow(forest: Forest, basis: Array) -> None:
    """Begin a search around a size-reduced target."""
    m = len(basis) - 1
    scale = forest.weight[m] = basis[0, 0] ** 2
    for k in range(m + 1):
        if k < m:
            forest.weight[k] = basis[k, k] ** 2 / scale
        for j in range(k):
            forest.rows[forest.start[k] + j] = basis[k, j] / basis[j, j]
    for j in range(m):
        forest.rows[forest.start[m] + _width(m) + j] = forest.rows[forest.start[m] + j]
    forest.filled[m], forest.cursor[m] = 1, -1
    forest.distance[m, 0], forest.centre[m, 0] = 0.0, forest.rows[forest.start[m] + m - 1]


@kernel
def sweep(forest: Forest, bounds: Array, radius: float, k: int, limit: int) -> tuple[int, int]:
    """Go on from level k. The squared distance at level j may reach bounds[j] and `radius`.

    Returns a level and the nodes visited. The level is 0 with a batch of leaves (go on from 1),
    m + 1 when the search is over, and -1 after `limit` nodes.
    """
    m, nodes = len(forest.filled) - 1, 0
    while 0 < k <= m:
        if forest.cursor[k] < 0:
            _count_children(forest, k, min(bounds[k - 1], radius) * _MARGIN / forest.weight[m])
        count = _list_children(forest, k)
        if count == 0:
            k += 1
            continue
        if nodes >= limit:
            return -1, nodes
        nodes += count
        k -= 1
        _fill(forest, k, count)
    return k, nodes


@kernel
def trace(forest: Forest, leaf: int, z: Array) -> None:
    """The coefficients of a leaf."""
    for k in range(len(forest.filled) - 1):
        z[k] = forest.z[k, leaf]
        leaf = int(forest.parent[k, leaf])


@kernel
def _width(k: int) -> int:
    return (k + LANES - 1) & -LANES


@inlined
def _count_children(forest: Forest, k: int, bound: float) -> None:
    distance, centre, following, left = forest.distance[k], forest.centre[k], forest.next[k], forest.left[k]
    room, stretch = np.float32(bound), np.float32(1 / forest.weight[k - 1])
    zero, one = np.float32(0), np.float32(1)
    for i in range(forest.filled[k]):
        slack = room - distance[i]
        reach = min(np.float32(math.sqrt(max(slack, zero) * stretch)), _FAR)
        following[i] = np.ceil(centre[i] - reach)
        left[i] = np.int32(np.floor(centre[i] + reach) - following[i] + one) * (slack >= zero)
    forest.cursor[k] = 0


@inlined
def _list_children(forest: Forest, k: int) -> int:
    """Fill the batch below with (parent, coefficient), from the cursor on."""
    following, left, parent, z = forest.next[k], forest.left[k], forest.parent[k - 1], forest.z[k - 1]
    i, stop = np.uintp(forest.cursor[k]), np.uintp(forest.filled[k])
    count, full, one = np.uintp(0), np.uintp(BATCH), np.uintp(1)
    while i < stop:
        children = np.uintp(left[i])
        first = following[i]
        for j in range(np.uintp(_USUAL)):  # written whether they exist or not, which spares a branch
            parent[count + j], z[count + j] = i, first + np.float32(j)
        if children > _USUAL or count + children > full:
            taken = min(children, full - count)
            for j in range(taken):
                parent[count + j], z[count + j] = i, following[i] + j
            if taken < children:
                following[i] += taken
                left[i] -= taken
                count = full
                break
        count += children
        i += one
    forest.cursor[k] = i
    return int(np.intp(count))


@inlined
def _fill(forest: Forest, k: int, count: int) -> None:
    """The distances and centres of a listed batch."""
    parent, z, distance, centre = forest.parent[k], forest.z[k], forest.distance[k], forest.centre[k]
    distance_above, centre_above, rows = forest.distance[k + 1], forest.centre[k + 1], forest.rows
    weight, width, width_above = np.float32(forest.weight[k]), _width(k), _width(k + 1)
    column, above = forest.start[k], forest.start[k + 1] + width_above
    slope = rows[column + max(k - 1, 0)]
    for i in range(count):
        p, coefficient = parent[i], z[i]
        source, to = above + p * width_above, column + (i + 1) * width
        gap = centre_above[p] - coefficient
        distance[i] = distance_above[p] + weight * gap * gap
        centre[i] = rows[np.uintp(source + k - 1)] - coefficient * slope
        lane = 0
        while lane < width:
            subtract_lanes(rows, to + lane, source + lane, coefficient, column + lane)
            lane += LANES
    forest.filled[k], forest.cursor[k] = count, -1
