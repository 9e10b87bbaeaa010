"""The corner cases of a datapath, and a search for the inputs that come nearest to them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array

from ..ir.datapath import Datapath, Node, Op, run

KINDS = ("extremes", "ties", "boundaries")
_ROUNDS = 12
# Operations on one value in each round of the search; beyond 64 bits each counts as many.
_WORK, _WIDE = 8_000_000, 40


@dataclass(frozen=True)
class Corner:
    """The value of `node` at `target`, or as near as it gets from above (`side` 1) or below (-1).

    With a `modulus`, every `target + k * modulus` will do. The corner matters at the node `observed`.
    """

    kind: str
    observed: int
    node: int
    target: int
    side: int
    modulus: int
    tolerance: int  # the distance up to which coverage counts it as reached

    def distance(self, values: Array) -> Array:
        """How far each value is from the corner; on the wrong side, further than any on the right one."""
        if values.dtype != object:
            roomy = max(self.modulus, abs(self.target)) < 1 << 30 and values.itemsize < 8
            values = values.astype(np.int64 if roomy else object)
        gap: Array = values - self.target if self.side > 0 else self.target - values
        if self.modulus:
            return gap & (self.modulus - 1)
        if self.kind == "extremes":
            return gap
        return np.where(gap < 0, self.tolerance + 1 - gap * 256, gap)


def corners(datapath: Datapath) -> list[Corner]:
    """Both ends of every range, and both sides of every rounding, wrap and comparison."""
    return [corner for k in range(len(datapath.nodes)) for corner in _corners_of(datapath.nodes, k)]


def _corners_of(nodes: Sequence[Node], k: int) -> Iterator[Corner]:
    node = nodes[k]
    if node.hi > node.lo:
        slack = (node.hi - node.lo) // 16
        yield Corner("extremes", k, k, node.lo, 1, 0, slack)
        yield Corner("extremes", k, k, node.hi, -1, 0, slack)
    if node.op not in (Op.SHIFT, Op.WRAP, Op.NEGATIVE):
        return
    if node.op is Op.WRAP and node.hi - node.lo + 1 < 1 << node.const:
        return  # it only drops bits that carry nothing
    operand = nodes[node.args[0]]
    modulus = 0 if node.op is Op.NEGATIVE else 1 << node.const
    edge = modulus // 2 if node.op is Op.WRAP and node.signed else 0
    # A sum whose coefficients share a factor skips values, and may never land on the edge itself.
    stride = math.gcd(modulus, *operand.coeffs) if operand.op is Op.SUM else 1
    if modulus == 0 or stride < modulus:
        slack = max(stride - 1, (modulus or operand.hi - operand.lo) // 256)
        kind = "ties" if node.op is Op.SHIFT else "boundaries"
        yield Corner(kind, k, node.args[0], edge, 1, modulus, slack)
        yield Corner(kind, k, node.args[0], edge - 1, -1, modulus, slack)


def distances(datapath: Datapath, goals: Sequence[Corner], inputs: Array) -> Iterator[Array]:
    """For each corner, the distance of every input from it."""
    wanted = sorted({goal.node for goal in goals})
    columns = dict(zip(wanted, run(datapath.nodes, dict(enumerate(inputs.T)), wanted), strict=True))
    return (goal.distance(columns[goal.node]) for goal in goals)


def pool_size(datapath: Datapath) -> int:
    """How many inputs one round of a search can afford to evaluate."""
    cost = sum((len(node.args) + 6) * (_WIDE if node.wide else 1) for node in datapath.nodes)
    return min(max(_WORK // cost, 256), 8192)


def nearest(
    datapath: Datapath,
    goals: Sequence[Corner],
    sample: Callable[[int], Array],
    rng: np.random.Generator,
    limits: tuple[int, int] | None,
    *,
    through: Callable[[Array], Array] = lambda rows: rows,
) -> Array:
    """One row for each corner: the best of `sample(count)`, improved a field at a time.

    Fields stay within `limits`; without limits, rows stay as sampled.
    `through` turns rows into the datapath's inputs.
    """
    count = pool_size(datapath)
    pool = sample(count)
    best = np.zeros((len(goals), pool.shape[1]), np.int64)
    blends = best.copy()
    scores: list[float] = [math.inf] * len(goals)
    unmet = np.arange(len(goals))
    owners = np.full(count, -1)  # for each row of the pool, the corner whose best row it varies
    for _ in range(_ROUNDS):
        gaps = distances(datapath, [goals[g] for g in unmet.tolist()], through(pool))
        for g, gap in zip(unmet, gaps, strict=True):
            # Sums are nearly separable, so changes that help one by one are likely to help together.
            own = np.flatnonzero(owners == g)
            own = own[gap[own] < scores[g]]
            blends[g] = best[g]
            for row in pool[own[np.argsort(-gap[own], kind="stable")]]:
                np.copyto(blends[g], row, where=row != best[g])
            if gap[k := gap.argmin()] < scores[g]:
                scores[g], best[g] = int(gap[k]), pool[k]
        unmet = np.flatnonzero([score > 0 for score in scores])
        if not len(unmet):
            break
        pool = sample(count)
        if limits is not None:
            owners = rng.choice(unmet, count)
            nudged = np.clip(best[owners] + rng.integers(-2, 3, pool.shape), *limits)
            pool = np.where(rng.integers(2, size=(count, 1)), nudged, pool)
            pool = np.where(rng.random(pool.shape) < 1.5 / pool.shape[1], pool, best[owners])
            pool = np.concatenate([pool, np.clip(blends[unmet], *limits)])
    return best
