"""The list decoder, which is `ml` for a design with look-ahead.

Such a design has no fixed codebook: which member of a coset is sent depends on the neighbours. So list the
lattice points near the best MMSE metric, and take the nearest that the transmitter would have sent between
the decoder's own decisions on the neighbours. It is not exact.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cubeshape.support.arrays import Array

from .lattices import lattice_of
from .reshaping import is_possible, shaped_between
from .runner import list_words

if TYPE_CHECKING:
    from cubeshape.golden import Design

# Both are in units of the noise power, and so logarithms of odds.
_MARGIN = 7.0  # how far the list goes beyond the best metric
_DOUBT = 8.0  # counts against a point that is not reproduced. It is finite, as a neighbour may be wrong.
_CAPACITY = 64
_COORDINATES = 1 << 21  # in the lists that are held at once


class _Candidates(NamedTuple):
    """Points that some choice of moves could give, sorted by word and then by distance."""

    words: Array
    points: Array  # (K, layer, n, 2)
    distances: Array  # squared, beyond that of the word's nearest candidate


def decode_burst(
    design: "Design",
    gains: Array,
    received: Array,
    noise_power: float,
    budget: int,
    threads: int,
    passes: int,
) -> Array:
    """The rows of `decode_words` for the codewords of one burst. Each pass uses the last one's decisions."""
    size, doubt = 2 * design.layers * design.n, _DOUBT * noise_power
    rows, step = np.empty((len(received), size + 2), np.int64), _COORDINATES // (_CAPACITY * size)
    rivals = []
    for start in range(0, len(rows), step):
        part = slice(start, start + step)
        problem = gains[part], received[part], noise_power, budget, threads
        rows[part], lists = list_words(design, *problem, capacity=_CAPACITY, margin=_MARGIN * noise_power)
        words, points, distances = _candidates(design, lists, noise_power)
        first = _firsts(words)
        rows[start + words[first], :size] = points[first].reshape(-1, size)
        # A point that is further by more than the doubt cannot win, and a word with one point is settled.
        near = distances < doubt
        near &= np.bincount(words[near], minlength=step)[words] > 1
        rivals.append((start + words[near], points[near], distances[near]))
    if any(len(words) for words, _, _ in rivals):
        decided = rows[:, :size].reshape(-1, design.layers, design.n, 2).copy()
        _settle(design, decided, _Candidates(*map(np.concatenate, zip(*rivals, strict=True))), doubt, passes)
        rows[:, :size] = decided.reshape(-1, size)
    return rows


def _candidates(design: "Design", lists: Array, noise_power: float) -> _Candidates:
    """The possible points of every list that offers a choice."""
    listed = np.isfinite(lists[..., -1])
    words, places = np.nonzero(listed & listed[:, 1:2])
    points = lists[words, places, :-1].astype(np.int64).reshape(-1, design.layers, design.n, 2)
    possible = is_possible(design, points)
    words, places, points = words[possible], places[possible], points[possible]
    book = lattice_of(design, False).book
    white = (points.reshape(-1, design.layers, 2 * design.n) - book.centre) @ book.whiten.T
    distances = lists[words, places, -1] - noise_power * np.sum(white**2, axis=(1, 2))  # less the prior
    order = np.lexsort((distances, words))
    words, points, distances = words[order], points[order], distances[order]
    return _Candidates(words, points, distances - distances[np.searchsorted(words, words)])


def _settle(design: "Design", decided: Array, rivals: _Candidates, doubt: float, passes: int) -> None:
    """Choose among the `rivals` by shaping each again between the points `decided`, which are updated."""
    burst, symbols = design.unshape(decided)[0], design.unshape(rivals.points)[0]
    todo = np.arange(len(symbols))
    for _ in range(passes):
        words, points, distances = (column[todo] for column in rivals)
        differs = (shaped_between(design, burst, words, symbols[todo]) != points).any(axis=(1, 2, 3))
        chosen = todo[np.lexsort((distances + doubt * differs, words))[_firsts(words)]]
        winners = rivals.words[chosen]
        changed = winners[(burst[winners] != symbols[chosen]).any(axis=(1, 2))]
        decided[winners], burst[winners] = rivals.points[chosen], symbols[chosen]
        # Only a word with a changed neighbour could now be decided otherwise.
        lo, hi = (np.searchsorted(changed, rivals.words + end) for end in (-design.reach, design.reach + 1))
        todo = np.flatnonzero(hi - lo > np.isin(rivals.words, changed))


def _firsts(words: Array) -> Array:
    """Where each run of equal `words` begins."""
    return np.flatnonzero(np.diff(words, prepend=-1))
