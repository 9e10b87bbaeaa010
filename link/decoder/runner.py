"""Runs the compiled search: on threads, and in short calls so that Ctrl-C takes effect."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.support.arrays import Array

from .batched import new_forest
from .codebook import Codebook
from .ellipsoid import smallest, typical_share
from .lattices import lattice_of, whole_lattice
from .problem import new_work
from .search import search_words

if TYPE_CHECKING:
    from cubeshape.golden import Design

_FIRST_BUDGET = 10**5
_GROWTH = 30
_REJECTION_ROUNDS = 200
# A result row holds the coordinates, then the count of nodes, then 1 if the search was stopped.
_NODES, _STOPPED = -2, -1


class _Searcher:
    """One thread's searches of one code."""

    def __init__(
        self,
        code: Array,
        book: Codebook,
        samples: int,
        noise_power: float,
        capacity: int = 0,
        margin: float = 0,
    ) -> None:
        self.code, self.book, self.noise_power = code, book, noise_power
        self.m = len(code) - 1
        self._memory = new_work(self.m, 2 * samples, book, capacity, margin), new_forest(self.m)
        self.lists = np.zeros((0, capacity, self.m + 1))  # of the latest search

    def closest(self, gains: Array, received: Array, budget: int) -> Array:
        rows = np.zeros((len(received), self.m + 2), np.int64)
        rows[:, : self.m] = np.resize(self.book.example, self.m)
        if not self.book.bounded:
            return self._improve(rows, gains, received, self.noise_power, budget)
        share = typical_share(self.book, 1 - gains.shape[1] / gains.shape[2])
        limit = min(_FIRST_BUDGET, budget)
        self._improve(rows, gains, received, share * self.noise_power, limit)
        while limit < budget and len(hard := np.flatnonzero(rows[:, _STOPPED])):
            limit = min(limit * _GROWTH, budget)
            part, heard = rows[hard], (gains[hard], received[hard])
            # The MMSE weight is the quickest to find a good codeword, but the slowest to prove it.
            self._improve(part, *heard, self.noise_power, limit // 10)
            weights = smallest(self.code, self.book, *heard, part[:, : self.m])
            rows[hard] = self._improve(part, *heard, weights, limit)
        return rows

    def _improve(
        self, rows: Array, gains: Array, received: Array, weights: Array | float, budget: int
    ) -> Array:
        every = np.full((len(rows), len(self.book.ceiling) * self.m // len(self.book.lo)), weights, float)
        self.lists = np.empty((len(rows), *self.lists.shape[1:]))
        search_words(self.code, self.book, gains, received, every, budget, *self._memory, rows, self.lists)
        return rows


def decode_words(
    design: "Design", ml: bool, gains: Array, received: Array, noise_power: float, budget: int, threads: int
) -> Array:
    """A row for each word: its coordinates, the nodes, and 1 if the search was stopped."""
    code, book, checked = lattice_of(design, ml)
    count, slots, receivers = received.shape
    rows = np.empty((count, len(code) + 1), np.int64)

    def serve(parts: Iterator[slice]) -> None:
        searcher = _Searcher(code, book, slots * receivers, noise_power)
        for part in parts:
            if checked:
                rows[part] = searcher.closest(gains[part], received[part], budget)
            else:
                rows[part] = _by_rejection(design, searcher, gains[part], received[part], budget)

    _share(serve, count, _words_at_once(code) if checked else 1, threads)
    return rows


def list_words(
    design: "Design",
    gains: Array,
    received: Array,
    noise_power: float,
    budget: int,
    threads: int,
    *,
    capacity: int,
    margin: float,
) -> tuple[Array, Array]:
    """The lattice decoder's rows, and the points whose MMSE metric is within `margin` of each word's best.

    The lists are (N, capacity, m + 1): coordinates, then the metric, which is infinite in an empty place.
    """
    code, book, _ = lattice_of(design, False)
    count, slots, receivers = received.shape
    rows, lists = np.empty((count, len(code) + 1), np.int64), np.empty((count, capacity, len(code)))

    def serve(parts: Iterator[slice]) -> None:
        searcher = _Searcher(code, book, slots * receivers, noise_power, capacity, margin)
        for part in parts:
            rows[part] = searcher.closest(gains[part], received[part], budget)
            lists[part] = searcher.lists

    _share(serve, count, _words_at_once(code), threads)
    metrics = lists[..., -1]
    metrics[metrics > metrics[:, :1] + margin] = np.inf  # listed before a better point was found
    return rows, lists


def _words_at_once(code: Array) -> int:
    return int(2 ** (13 - (len(code) - 1) / 5))


def _share(serve: Callable[[Iterator[slice]], None], count: int, most: int, threads: int) -> None:
    """Call `serve` on each thread, with that thread's share of `count` words, `most` at a time."""
    step = max(1, min(most, -(-count // threads)))
    starts, leave = iter(range(0, count, step)), threading.Event()

    def parts() -> Iterator[slice]:
        for start in starts:
            yield slice(start, start + step)
            if leave.is_set():
                return

    if threads == 1 or count <= step:
        serve(parts())
        return
    with ThreadPoolExecutor(threads) as pool:
        try:
            for future in [pool.submit(serve, parts()) for _ in range(threads)]:
                future.result()
        finally:
            leave.set()


def search_lattice(basis: Array, target: Array, budget: int) -> Array:
    """The result row for a real lattice, which is posed as a code with one antenna and no regularisation."""
    m = len(basis)
    code = np.vstack([basis, np.zeros_like(target)]).astype(complex)[:, :, None]
    searcher = _Searcher(code, whole_lattice(np.zeros(m), np.zeros((m, m))), len(target), 0.0)
    wire, received = np.ones((1, 1, 1), complex), target.astype(complex)[None, :, None]
    row: Array = searcher.closest(wire, received, budget)[0]
    return row


def _by_rejection(design: "Design", searcher: _Searcher, gains: Array, received: Array, budget: int) -> Array:
    """Decode one word of a design whose unshaper is too wide for the kernel to run.

    Each answer is checked here instead. Layers that are not in the codebook are excluded from the next try.
    """
    rejected, spent = searcher.book.rejected[:0], 0
    for _ in range(_REJECTION_ROUNDS):
        searcher.book = searcher.book._replace(rejected=rejected)
        row: Array = searcher.closest(gains, received, max(budget - spent, 1))[0]
        spent = row[_NODES] = spent + int(row[_NODES])
        layers = row[:_NODES].reshape(-1, design.n, 2)
        symbols, valid = design.unshape(layers)
        if valid.all():
            return row
        if row[_STOPPED]:
            break
        rejected = np.vstack([rejected, layers[~valid].reshape(-1, 2 * design.n)])
    row[:_NODES], row[_STOPPED] = design.shape(symbols).ravel(), 1
    return row
