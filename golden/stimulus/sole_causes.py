"""Points that fail exactly one of the unshaper's checks.

The flag `invalid` is the OR of many checks. A sum that feeds only a check is therefore hidden whenever
another check fails, and its products can be wrong unseen. So each operand of such a sum is taken to both
of its ends among the points where that check alone raises the flag. Of those, the point that fails by the
least is kept, since the smallest error turns it valid.
"""

from collections.abc import Callable

import numpy as np

from cubeshape.support.arrays import Array

from ..ir.datapath import Datapath, Op, run
from .corners import pool_size

# Rounds that only push the operands outwards, and then rounds that also draw the sum to its limit.
_ROUNDS, _CLOSING_ROUNDS = 10, 6
_MOST_ROWS = 512


def sole_causes(datapath: Datapath, valid_points: Callable[[int], Array], rng: np.random.Generator) -> Array:
    """(N, fields) inputs of an unshaper's `datapath`. `valid_points(count)` samples the shaper's outputs."""
    best = valid_points(0)
    failures, checks = _hidden_checks(datapath)
    if not checks:
        return best
    margins = {check: datapath.nodes[check].args[0] for check in checks}
    wanted = sorted({failures, *checks, *margins.values()}.union(*checks.values()))
    count, field = pool_size(datapath), datapath.inputs[0]
    for round_ in range(_ROUNDS + _CLOSING_ROUNDS):
        # The best rows come last, so that a tie goes to a new row and the search moves along a plateau.
        pool = np.concatenate([_nudged(best, count, rng), _just_outside(valid_points(count // 4), rng), best])
        pool = np.clip(pool, field.lo, field.hi)
        values = dict(zip(wanted, run(datapath.nodes, dict(enumerate(pool.T)), wanted), strict=True))
        alone = values[failures] == -1
        chosen = set()
        for check, operands in checks.items():
            rows = np.flatnonzero(alone & (values[check] == 1))
            if round_ >= _ROUNDS:
                rows = rows[np.argsort(-values[margins[check]][rows], kind="stable")]
            if len(rows):
                chosen |= {rows[end(values[k][rows])] for k in operands for end in (np.argmin, np.argmax)}
        best = pool[sorted(chosen)]
    return rng.permutation(best)[:_MOST_ROWS]


def _hidden_checks(datapath: Datapath) -> tuple[int, dict[int, set[int]]]:
    """The node that is minus the number of failed checks, and each check's hidden operands."""
    nodes, flag = datapath.nodes, datapath.outputs["invalid"]
    if nodes[flag].op is not Op.NEGATIVE:
        return flag, {}
    failures = nodes[flag].args[0]
    visible = _ancestors(datapath, {k for k in datapath.outputs.values() if k != flag})
    checks = {}
    for check in nodes[failures].args:
        hidden = [nodes[k] for k in _ancestors(datapath, {check}) - visible]
        operands = {k for node in hidden if node.op is Op.SUM and len(node.args) > 1 for k in node.args}
        if operands and nodes[check].op is Op.NEGATIVE:
            checks[check] = operands
    return failures, checks


def _ancestors(datapath: Datapath, nodes: set[int]) -> set[int]:
    """The `nodes`, and all that they are computed from."""
    found = set(nodes)
    for k in reversed(range(len(datapath.nodes))):
        if k in found:
            found.update(datapath.nodes[k].args)
    return found


def _just_outside(points: Array, rng: np.random.Generator) -> Array:
    """Each point moved along a chord of the valid region, so that it leaves through few of its faces."""
    chords = rng.permutation(points) - rng.permutation(points)
    moved: Array = points + np.rint(chords * rng.uniform(0, 0.7, (len(points), 1))).astype(np.int64)
    return moved


def _nudged(rows: Array, count: int, rng: np.random.Generator) -> Array:
    """`count` of the rows, each with a few fields moved a little."""
    if not len(rows):
        return rows
    picked = rows[rng.integers(len(rows), size=count)]
    steps = rng.integers(-2, 3, picked.shape) * (rng.random(picked.shape) < 4 / picked.shape[1])
    moved: Array = picked + steps
    return moved
