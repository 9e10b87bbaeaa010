"""Inputs for a test bench: those that press on every operation of the datapath, then random ones."""

from collections.abc import Callable

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from ..design import Design
from ..ir.datapath import Datapath, Op, run
from ..roles import UNSHAPER, layout, role_named
from ..slots import dac_words
from .corners import Corner, corners, nearest
from .sole_causes import sole_causes

# Rows for table entries that nothing else reaches. A 4096-QAM label table would swamp the rest.
_TABLE_ROWS = 512


def stimulus(design: Design, role: str, count: int, *, seed: int = 1) -> Array:
    """(count, fields) inputs: the directed ones as far as they fit, then random ones.

    Args:
        design: The design whose core gets them.
        role: "shaper", "unshaper" or "tx".
        count: The number of beats. For the transmitter, it is rounded up to whole codewords.
        seed: The same seed gives the same inputs.
    """
    if count < 0:
        raise InputError(f"cannot make {count} beats; ask for 0 or more")
    count += -count % _group(design, role)
    first = directed(design, role, seed=seed)[:count]
    rest = random_inputs(design, role, count - len(first), np.random.default_rng([seed, 1]))
    return np.concatenate([first, rest])


def random_inputs(design: Design, role: str, count: int, rng: np.random.Generator) -> Array:
    """(count, fields) uniform layers, or for the unshaper points.

    Half of the points are valid. The others are one step from a valid point, or anywhere.

    Args:
        design: The design whose core gets them.
        role: "shaper", "unshaper" or "tx".
        count: The number of beats.
        rng: The source of randomness.
    """
    beat = layout(design, role)[0]
    layers = rng.integers(design.qam, size=(count, design.n))
    if role_named(role) is not UNSHAPER:
        return layers
    points = _images(design, layers)
    kind = rng.integers(8, size=(count, 1))
    half = 1 << beat.bits - 1
    wild = rng.integers(-half, half, points.shape) >> rng.integers(beat.bits - 1, size=(count, 1))
    return _wrapped(
        np.where(kind < 4, points, np.where(kind < 6, _stepped(points, rng), points + wild)), beat.bits
    )


def directed(design: Design, role: str, *, seed: int = 1) -> Array:
    """(N, fields) inputs at the extremes, rounding ties and cell boundaries of the module's datapath.

    The unshaper's include invalid points. The transmitter's are whole codewords.

    Args:
        design: The design whose core gets them.
        role: "shaper", "unshaper" or "tx".
        seed: The seed of the search for them.
    """
    rng = np.random.default_rng([seed, 0])
    datapath = design.datapath(role)
    if role_named(role) is UNSHAPER:
        return _directed_points(design, datapath, rng)
    goals = corners(datapath)
    found = nearest(datapath, goals, _layer_sampler(design, rng), rng, (0, design.qam - 1))
    patterns = np.concatenate([_patterns(design), _table_rows(datapath, found, design, role, rng)])
    if _group(design, role) == 1:
        return _distinct(np.concatenate([patterns, found]))
    return _codewords(design, datapath, patterns, list(zip(goals, found, strict=True)), rng)


def _group(design: Design, role: str) -> int:
    return role_named(role).beats_together(design)


def _patterns(design: Design) -> Array:
    """Zeros, the input of the guaranteed peak, ones, and a walking one and zero."""
    bit = np.arange(design.n * design.symbol_bits)
    walking = (bit[:, None] // design.symbol_bits == np.arange(design.n)) << (
        bit[:, None] % design.symbol_bits
    )
    peak = design.stats.peak.symbols
    plain = [[0] * design.n, *([] if peak is None else [list(peak)]), [design.qam - 1] * design.n]
    return np.concatenate([np.array(plain), walking, design.qam - 1 - walking])


def _layer_sampler(design: Design, rng: np.random.Generator) -> Callable[[int], Array]:
    """Random layers, half of them made of each rail's ends in Gray and in natural order."""
    half = design.symbol_bits // 2
    ends = np.array([0, 1 << (half - 1), (1 << half) - 1])

    def sample(count: int) -> Array:
        low, high = rng.choice(ends, size=(2, count, design.n))
        uniform = rng.integers(design.qam, size=(count, design.n))
        return np.where(rng.integers(2, size=(count, 1)), uniform, high << half | low)

    return sample


def _directed_points(design: Design, datapath: Datapath, rng: np.random.Generator) -> Array:
    bits = design.point_field_bits
    goals = corners(datapath)
    layers = _layer_sampler(design, rng)
    valid = nearest(
        datapath, goals, layers, rng, (0, design.qam - 1), through=lambda rows: _images(design, rows)
    )
    valid = _images(design, _distinct(np.concatenate([_patterns(design)[:3], valid])))
    # One check among many raises `invalid`, so a fault in it shows only beside the valid points.
    beside = nearest(datapath, goals, lambda count: _stepped(_images(design, layers(count)), rng), rng, None)
    fields = valid.shape[1]
    flips = (np.eye(fields, dtype=np.int64)[:, None] << np.arange(bits)[:, None]).reshape(-1, fields)
    flipped = valid[rng.integers(len(valid), size=len(flips))] ^ flips
    lo, hi = -(1 << (bits - 1)), (1 << (bits - 1)) - 1
    ends = np.array([lo, hi, 0, -1])
    anywhere = nearest(
        datapath, goals, lambda count: random_inputs(design, UNSHAPER.name, count, rng), rng, (lo, hi)
    )
    alone = sole_causes(datapath, lambda count: _images(design, layers(count)), rng)
    parts = [valid[:3], np.repeat(ends[:, None], fields, 1), valid, beside, flipped, anywhere, alone]
    rows = _wrapped(np.concatenate(parts), bits)
    rows = _distinct(np.concatenate([rows, _table_rows(datapath, rows, design, UNSHAPER.name, rng)]))
    rng.shuffle(rows[7:])  # so that a short stimulus has some of each kind
    return rows


def _table_rows(
    datapath: Datapath, rows: Array, design: Design, role: str, rng: np.random.Generator
) -> Array:
    """Random inputs that read the table entries which `rows` leave out."""
    addresses = sorted({node.args[0] for node in datapath.nodes if node.op is Op.TABLE})
    if not addresses:
        return rows[:0]
    pool = np.concatenate([rows, random_inputs(design, role, 4096, rng)])
    columns = run(datapath.nodes, dict(enumerate(pool.T)), addresses)
    first = np.unique(np.concatenate([np.unique(column, return_index=True)[1] for column in columns]))
    chosen: Array = pool[first[first >= len(rows)][:_TABLE_ROWS]]
    return chosen


def _codewords(
    design: Design,
    datapath: Datapath,
    patterns: Array,
    found: list[tuple[Corner, Array]],
    rng: np.random.Generator,
) -> Array:
    """Place each layer where its corner reaches an output: a position sends a word or its gamma twin."""
    n = design.layers
    seen_at, wishes = [set[int]() for _ in datapath.nodes], []
    for word in dac_words(design.n, n):
        k, positions = datapath.outputs[word.name], set(word.sent_by(n))
        seen_at[k] |= positions
        wishes += [(positions, row) for goal, row in found if goal.observed == k]  # a node may be both words
    for k in reversed(range(len(datapath.nodes))):
        for arg in datapath.nodes[k].args:
            seen_at[arg] |= seen_at[k]
    columns = [dict.fromkeys(map(tuple, patterns[:3])) for _ in range(n)]
    wishes += [(seen_at[goal.observed], row) for goal, row in found]
    wishes += [(set(range(n)), row) for row in patterns]
    for positions, row in sorted(wishes, key=lambda wish: len(wish[0])):
        if not any(tuple(row) in columns[position] for position in positions):
            columns[min(sorted(positions), key=lambda position: len(columns[position]))][tuple(row)] = None
    codewords = rng.integers(design.qam, size=(max(map(len, columns)), n, design.n))
    for position, column in enumerate(columns):
        codewords[: len(column), position] = list(column)
    return codewords.reshape(-1, design.n)


def _images(design: Design, layers: Array) -> Array:
    return design.shape(layers).reshape(len(layers), 2 * design.n).astype(np.int64)


def _stepped(points: Array, rng: np.random.Generator) -> Array:
    """One coordinate of each row moved by one."""
    moved = points.copy()
    moved[np.arange(len(points)), rng.integers(points.shape[1], size=len(points))] += rng.choice(
        (-1, 1), len(points)
    )
    return moved


def _wrapped(values: Array, bits: int) -> Array:
    half = 1 << (bits - 1)
    return np.asarray((values + half) % (2 * half) - half)


def _distinct(rows: Array) -> Array:
    return rows.take(np.sort(np.unique(rows, axis=0, return_index=True)[1]), axis=0)
