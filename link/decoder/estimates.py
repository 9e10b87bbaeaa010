"""What a search will cost, by the Gaussian heuristic: a ball holds its volume in lattice points."""

import math

from cubeshape.support.arrays import Array

from .depth_first import Tree
from .jit import kernel


def unit_balls(m: int) -> list[float]:
    """The log volume of the unit ball in 0..m dimensions."""
    return [k / 2 * math.log(math.pi) - math.lgamma(k / 2 + 1) for k in range(m + 1)]


@kernel
def sphere_cost(basis: Array, balls: Array, radius: float) -> float:
    """Nodes in a full search of the squared `radius`."""
    m, volume, nodes = len(basis) - 1, 0.0, 0.0
    for k in range(m - 1, -1, -1):
        volume += 0.5 * math.log(radius / basis[k, k] ** 2)
        nodes += math.exp(balls[m - k] + volume)
    return nodes


@kernel
def box_cost(basis: Array, tree: Tree, balls: Array, radius: float, bits: float, counts: Array) -> float:
    """Nodes in a search within the tree's ranges. Each pause ends a layer of at most 2**bits points."""
    m, nodes, layer = len(basis) - 1, 0.0, 0.0
    counts[m] = 0.0
    for k in range(m - 1, -1, -1):
        counts[k] = counts[k + 1] + math.log(tree.hi[k] - tree.lo[k] + 1)
        volume = 0.0
        for j in range(k, m):  # the sphere limits levels k..j, and the ranges those above
            volume += 0.5 * math.log(radius / basis[j, j] ** 2)
            counts[k] = min(counts[k], counts[j + 1] + balls[j + 1 - k] + volume)
        nodes += math.exp(counts[k])
        if tree.pause[k]:
            layer = counts[k] = min(counts[k], layer + bits * math.log(2))
    return nodes


@kernel
def beam(basis: Array, balls: Array, width: float, bounds: Array) -> None:
    """The squared distance at each level within which at most `width` nodes are expected."""
    m, volume = len(basis) - 1, math.log(width)
    for k in range(m - 1, -1, -1):
        volume += math.log(basis[k, k])
        bounds[k] = math.exp(2 * (volume - balls[m - k]) / (m - k))
    for k in range(1, m):  # distances only grow on the way down
        bounds[k] = min(bounds[k], bounds[k - 1])


@kernel
def covers(bounds: Array, radius: float, lead: float) -> bool:
    """Whether the beam `bounds` holds the paths to all points within the squared `radius`.

    A typical path gains distance evenly from level to level. Only paths that are at most `lead` * `radius`
    ahead of that count, so a `lead` of 1 asks for a proof, and a small one for a likelihood.
    """
    m, inside = len(bounds), True
    for k in range(m):
        inside &= bounds[k] >= radius * min(1.0, (m - k) / m + lead)
    return inside
