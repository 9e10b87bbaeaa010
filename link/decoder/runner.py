"""Runs the compiled search: on threads, and in short calls so that Ctrl-C is heard."""

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.golden.arrays import Array

from .codebook import Codebook
from .lattices import lattice_of, whole_lattice
from .search import new_work, search_words

if TYPE_CHECKING:
    from cubeshape.golden import Design

_REJECTION_ROUNDS = 200


def decode_words(
    design: "Design", ml: bool, gains: Array, received: Array, noise_power: float, budget: int, threads: int
) -> Array:
    """A row for each word: its coordinates, the nodes, and 1 if the search was stopped."""
    code, book, checked = lattice_of(design, ml)
    weight = noise_power * (_ml_share(book, design.n, gains.shape[1]) if ml else 1)
    rows = _run(code, book, gains, received, weight, budget, threads)
    if checked:
        return rows

    # The kernel cannot tell codewords of so wide a datapath: strike out its wrong answers, and ask again.
    size = 2 * design.n
    for word, row in enumerate(rows):
        known = book
        for _ in range(_REJECTION_ROUNDS):
            layers = row[:-2].reshape(-1, size)
            symbols, valid = design.unshape(layers.reshape(-1, design.n, 2))
            if valid.all() or row[-1]:
                break
            known, spent = known._replace(rejected=np.vstack([known.rejected, layers[~valid]])), row[-2]
            row[:] = _run(code, known, gains[[word]], received[[word]], weight, max(budget - spent, 1), 1)[0]
            row[-2] += spent
        else:
            row[-1] = 1
        if row[-1]:
            row[:-2] = design.shape(symbols).ravel()
    return rows


def search_lattice(basis: Array, target: Array, budget: int) -> Array:
    """One such row for a real lattice, posed as a code with one antenna and no regularisation."""
    m = len(basis)
    code = np.vstack([basis, np.zeros_like(target)]).astype(complex)[:, :, None]
    book = whole_lattice(np.zeros(m), np.zeros((m, m)))
    gains, received = np.ones((1, 1, 1), complex), target.astype(complex)[None, :, None]
    row: Array = _run(code, book, gains, received, 0.0, budget, 1)[0]
    return row


def _ml_share(book: Codebook, n: int, receivers: int) -> float:
    """The share of the MMSE weight that gives `ml` about the smallest ellipsoid to search.

    A weight shrinks it where the channel is weak, and widens it by the room between the mean energy
    and the greatest.
    """
    weak, room = max(1 - receivers / n, 0.1), book.ceiling.mean() - 1
    return float(min(1, weak / max((1 - weak) * room, 1e-9)))


def _run(
    code: Array, book: Codebook, gains: Array, received: Array, weight: float, budget: int, threads: int
) -> Array:
    count, slots, receivers = received.shape
    m = len(code) - 1
    rows = np.empty((count, m + 2), np.int64)
    step = max(1, min(int(2 ** (13 - m / 5)), -(-count // threads)))
    starts, leave = iter(range(0, count, step)), threading.Event()

    def serve() -> None:
        work = new_work(m, 2 * slots * receivers, book)
        for start in starts:
            part = slice(start, start + step)
            search_words(code, book, gains[part], received[part], float(weight), budget, work, rows[part])
            if leave.is_set():
                return

    if threads == 1 or count <= step:
        serve()
        return rows
    with ThreadPoolExecutor(threads) as pool:
        try:
            for future in [pool.submit(serve) for _ in range(threads)]:
                future.result()
        finally:
            leave.set()
    return rows
