"""The search for one codeword. It tries cheap methods first, and dearer ones only where those fail.

Both decoders search the lattice of |y - Hx|^2 + sum(weight * power(x)). For `lattice` that is the
MMSE metric itself. For `ml` it bounds the codewords that could win: see ellipsoid.py.
"""

import math

from cubeshape.support.arrays import Array

from .batched import Forest, sow, sweep, trace
from .codebook import Codebook, headroom, is_valid
from .depth_first import plant, walk
from .estimates import beam, box_cost, covers, sphere_cost
from .jit import as_flag, as_index, entry, inlined, kernel
from .problem import Work, pose
from .reduction import bkz_tour, lll, size_reduce, triangulate

_DEPTH_FIRST_COST = 6  # a node of `walk`, in nodes of `sweep`
_TOURS = 12


@entry
def search_words(
    code: Array,
    book: Codebook,
    gains: Array,
    received: Array,
    weights: Array,
    budget: int,
    work: Work,
    forest: Forest,
    rows: Array,
    lists: Array,
) -> None:
    """Improve each row: a word's best coordinates so far, the nodes spent, and 1 unless it is proved.

    `code` is complex (m + 1, time, antenna): the codeword of each coordinate, then that of the centre.
    `lists` gets each word's `work.listed`, in which an empty place is at an infinite distance.
    """
    m = len(code) - 1
    span = m // weights.shape[1]
    # Layers stay together where only a whole one can be checked.
    group = len(book.lo) if len(book.program) else m
    for word in range(len(rows)):
        for j in range(m):
            work.weights[j] = weights[word, j // span]
            work.best[j] = work.point[j] = rows[word, j]
        pose(code, book, gains[word], received[word], work.weights, work.vectors)
        triangulate(work.vectors, work.natural, work.order, work.scratch, group)
        work.radius[0] = math.inf
        for place in range(len(work.listed)):
            work.listed[place, m] = math.inf
        if rows[word, m] > 0:  # an earlier search's answer sets the first radius
            for k in range(m):
                work.scratch[k] = work.point[work.order[k]]
            _offer(work, book, _distance(work.scratch, work.natural))
        nodes, proved = _search(work, forest, book, budget - rows[word, m])
        for j in range(m):
            rows[word, j] = work.best[j]
        rows[word, m] += nodes
        rows[word, m + 1] = not proved
        for place in range(len(work.listed)):
            for j in range(m + 1):
                lists[word, place, j] = work.listed[place, j]


@inlined
def _search(work: Work, forest: Forest, book: Codebook, budget: int) -> tuple[int, bool]:
    """Leave the best point found in `work.best`. Returns the nodes, and whether none is better."""
    basis, transform, m = work.basis, work.transform, len(work.best)
    nodes, proved = _search_natural(work, book, max(min(budget, 256 + m * m), m))
    if proved or nodes >= budget:
        return nodes, proved
    for k in range(m + 1):
        for j in range(m):
            basis[k, j], transform[k, j] = work.natural[k, j], j == work.order[k]
    lll(basis, transform, as_index(0), m, 0.99)

    # Narrow beams find the closest point long before a full search could prove it to be the closest.
    width, tours, reducing, likely = 8.0, 0, 0, False
    while nodes < budget:
        radius, left = work.radius[0], budget - nodes
        cost = sphere_cost(basis, work.balls, radius)
        planned = min(cost, left, math.inf if likely else 8 * width * m)
        if tours < _TOURS and 8 * _DEPTH_FIRST_COST * (reducing + 4 * m * m) < planned and cost < 20 * left:
            reducing += bkz_tour(basis, transform, work.tree, work.scratch, min(10 + 2 * tours, m // 2))
            tours += 1
            continue
        if book.bounded:
            _fence(work, book)
            in_box = box_cost(work.natural, work.tree, work.balls, radius, book.bits, work.scratch)
            if _DEPTH_FIRST_COST * in_box < cost and in_box <= min(left, 8 * width * m):
                more, proved = _search_natural(work, book, left)
                return nodes + more, proved
            likely &= _DEPTH_FIRST_COST * in_box >= cost or in_box > left
        if cost > planned and (likely or 10 * nodes > budget):
            break  # the proof is out of reach, and a wider beam is unlikely to change the answer
        beam(basis, work.balls, width if cost > planned else math.inf, work.bounds)
        more, finished = _search_reduced(work, forest, book, left)
        nodes += more
        if finished and covers(work.bounds, work.radius[0], 1.0):
            return nodes, True
        likely = covers(work.bounds, work.radius[0], 0.1)
        if finished and likely and len(work.listed):
            return nodes, True  # a list needs no proof: the points that a beam misses lie near its rim
        width *= 4
    return nodes, False


@inlined
def _fence(work: Work, book: Codebook) -> None:
    """Give the tree the codebook's ranges, and a pause after each layer that must be checked."""
    m, size = len(work.best), len(book.lo)
    for k in range(m):
        j = work.order[k] % size
        work.tree.lo[k], work.tree.hi[k], work.tree.pause[k] = book.lo[j], book.hi[j], k == 0
    for k in range(0, m if len(book.program) else 0, size):
        work.tree.pause[k] = True


@kernel
def _search_natural(work: Work, book: Codebook, limit: int) -> tuple[int, bool]:
    """Depth first in the code's own coordinates, where the codebook cuts whole branches."""
    tree, m = work.tree, len(work.best)
    plant(tree, work.natural, as_index(0), m, as_flag(False))
    if book.bounded:
        _fence(work, book)
    k, enter, nodes = m - 1, as_flag(True), 0
    while True:
        k, more = walk(tree, work.natural, as_index(0), m, k, enter, work.radius[0], limit - nodes)
        nodes += more
        if not 0 <= k < m:
            return nodes, k == m
        for j in range(k, m):
            work.point[work.order[j]] = tree.z[j]
        if k == 0:
            _offer(work, book, tree.distance[0])
        enter = (
            k > 0
            and headroom(book, work.point, k, work.weights) < math.inf
            and is_valid(book, work.point, k, work.values)
        )
        k -= enter


@kernel
def _search_reduced(work: Work, forest: Forest, book: Codebook, limit: int) -> tuple[int, bool]:
    """The reduced basis within `work.bounds`. Returns the nodes, and whether it came to the end."""
    basis, transform, z, m = work.basis, work.transform, work.scratch, len(work.best)
    for k in range(m + 1):
        size_reduce(basis, transform, k)
    sow(forest, basis)
    level, nodes, size = m, 0, len(book.lo)
    while True:
        level, more = sweep(forest, work.bounds, work.radius[0], level, limit - nodes)
        nodes += more
        if level != 0:
            return nodes, level > m
        level += 1
        for leaf in range(forest.filled[0]):
            if forest.distance[0, leaf] * forest.weight[m] > 1.001 * work.radius[0]:
                continue
            trace(forest, leaf, z)
            nodes += m
            for j in range(m):
                work.point[j] = _combine(z, transform, j)
                if book.bounded and not book.lo[j % size] <= work.point[j] <= book.hi[j % size]:
                    break
            else:
                _offer(work, book, _distance(z, basis))


@kernel
def _combine(z: Array, rows: Array, column: int) -> float:
    """An entry of z @ vectors - target."""
    m = len(rows) - 1
    total = -float(rows[m, column])
    for k in range(m):
        total += z[k] * rows[k, column]
    return total


@kernel
def _distance(z: Array, basis: Array) -> float:
    total = 0.0
    for j in range(len(basis) - 1):
        total += _combine(z, basis, j) ** 2
    return total


@kernel
def _offer(work: Work, book: Codebook, distance: float) -> None:
    """Keep `work.point` if it is allowed and beats the best so far."""
    m, size = len(work.best), len(book.lo)
    if book.bounded:
        for start in range(0, m, size):
            distance += headroom(book, work.point, start, work.weights)
    if distance >= work.radius[0]:
        return
    for start in range(0, m if len(book.program) + len(book.rejected) else 0, size):
        if not is_valid(book, work.point, start, work.values):
            return
    if len(work.listed):
        _enlist(work, distance)
        return
    work.radius[0] = distance
    for j in range(m):
        work.best[j] = work.point[j]


@kernel
def _enlist(work: Work, distance: float) -> None:
    """Put `work.point` in its place in the sorted list, and narrow the radius to what could still enter."""
    listed, m = work.listed, len(work.best)
    for place in range(len(listed)):
        for j in range(m):
            if listed[place, j] != work.point[j]:
                break
        else:
            if listed[place, m] < math.inf:
                return  # an earlier, narrower search found it
    place = len(listed) - 1
    while place > 0 and listed[place - 1, m] > distance:
        for j in range(m + 1):
            listed[place, j] = listed[place - 1, j]
        place -= 1
    for j in range(m):
        listed[place, j] = work.point[j]
        work.best[j] = listed[0, j]
    listed[place, m] = distance
    work.radius[0] = min(listed[0, m] + work.margin, listed[len(listed) - 1, m])
