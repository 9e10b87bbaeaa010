"""Both enumerations must list every lattice point in a ball: E8's shells have known sizes."""

import numba
import numpy as np
import pytest

from cubeshape.link.decoder.batched import new_forest, sow, sweep, trace
from cubeshape.link.decoder.depth_first import new_tree, plant, walk

E8 = np.eye(8) - np.eye(8, k=-1)
E8[0, 0], E8[7] = 2, 0.5


@numba.njit
def by_batches(forest, basis, bounds, radius, points):
    sow(forest, basis)
    level, count = len(bounds), 0
    while True:
        level = sweep(forest, bounds, radius, level, np.intp(1 << 40))[0]
        if level != 0:
            return count
        for leaf in range(forest.filled[0]):
            trace(forest, leaf, points[count])
            count += 1
        level += 1


@numba.njit
def depth_first(tree, basis, radius, points):
    m, count, first = len(basis) - 1, 0, np.intp(0)
    plant(tree, basis, first, m, np.bool_(False))
    k = m - 1
    while True:
        k = walk(tree, basis, first, m, k, count == 0, radius, np.intp(1 << 40))[0]
        if k != 0:
            return count
        for j in range(m):
            points[count, j] = tree.z[j]
        count += 1


def both(basis, target, radius):
    m = len(basis)
    rows = np.vstack([basis, target])
    first, second = np.zeros((2, 200_000, m))
    counts = (
        by_batches(new_forest(m), rows, np.full(m, np.inf), radius, first),
        depth_first(new_tree(m), rows, radius, second),
    )
    return first[: counts[0]], second[: counts[1]]


@pytest.mark.parametrize(
    "copies, radius, count", [(1, 6.5, 1 + 240 + 2160 + 6720), (2, 4.5, 62401), (5, 2.5, 1201)]
)
def test_the_shells_of_e8(copies, radius, count):
    basis = np.linalg.cholesky(np.kron(np.eye(copies), E8 @ E8.T))
    for points in both(basis, np.zeros(8 * copies), radius):
        assert len(points) == len(np.unique(points, axis=0)) == count
        assert ((points @ basis) ** 2).sum(axis=1).max() < radius


def test_a_node_with_more_children_than_a_batch():
    for points in both(np.diag([1e-3, 1.0]), [0, 0.4], 0.25):  # |z0| / 1000 < 0.3, and z1 = 0
        assert set(range(-299, 300)) <= set(points[:, 0]) <= set(range(-301, 302))
        assert len(points) == len(set(points[:, 0])) and not points[:, 1].any()
