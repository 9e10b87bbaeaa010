"""`decode` and `closest_point`: the checks of their arguments, and what they choose to run."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError, require
from cubeshape.support.progress import Progress
from cubeshape.support.workers import core_count

from . import cache
from .white import round_carriers

if TYPE_CHECKING:
    from cubeshape.golden import Design

DECODERS = ("lattice", "ml")
MAX_NODES = 10**9
MAX_DIMENSIONS = 512
LIST_PASSES = 2  # of the list decoder over a burst
_MAX_CARRIERS = 16  # for a search; white noise needs none


@dataclass(frozen=True)
class Decisions:
    """The decoder's answers for N received words.

    Attributes:
        points: (N, layer, n, 2) lattice coordinates. `Design.unshape` turns them into symbols.
        nodes: (N,) nodes that each search visited.
        stopped: (N,) True where the budget ran out: the point is the best that was found, but is not proved.
    """

    points: Array
    nodes: Array
    stopped: Array


def decode(
    design: "Design",
    received: ArrayLike,
    gains: ArrayLike | None,
    noise_power: float,
    *,
    decoder: str = "lattice",
    max_nodes: int | None = None,
    threads: int | None = None,
) -> Decisions:
    """Decide each codeword X from received = X @ gains.T + noise, in the units of `Design.codeword`.

    Args:
        design: The design that sent the codewords.
        received: Complex (N, time, receiver).
        gains: Complex (N, receiver, antenna), or None for white noise alone.
        noise_power: E|noise|^2.
        decoder: "lattice" minimises the MMSE metric over the whole lattice. "ml" minimises the distance over
            the codebook. A look-ahead design has no fixed codebook, so there "ml" is a list decoder, which is
            not exact, and the N words must be the consecutive codewords of one whole burst.
        max_nodes: The budget of each search. The default is `MAX_NODES`.
        threads: How many to decode on. The default is one for each core.
    """
    check_decoder(design, decoder, fading=gains is not None)
    budget = node_budget(max_nodes)
    require(0 <= noise_power < math.inf, f"the noise power is {noise_power}; give a finite one, 0 or more")
    require(threads is None or threads >= 1, f"{threads} threads cannot decode; give 1 or more")
    received = _finite(received, "the received words", complex, 3)
    count, slots, receivers = received.shape
    shape = (count, receivers, design.n)
    matrices = None if gains is None else _finite(gains, "the gains", complex, 3)
    require(
        slots == design.layers and (receivers == design.n if matrices is None else matrices.shape == shape),
        f"the received words have shape {received.shape} and the gains {getattr(matrices, 'shape', None)}; "
        f"give (N, {design.layers}, receivers) and (N, receivers, {design.n})",
    )
    if matrices is None:
        if _rounds(design, decoder):
            points = round_carriers(design, received, noise_power, decoder == "ml")
            return Decisions(points, np.zeros(count, np.int64), np.zeros(count, bool))
        matrices = np.tile(np.eye(design.n, dtype=complex), (count, 1, 1))

    from .listing import decode_burst
    from .runner import decode_words

    problem = matrices, received, noise_power, budget, threads or core_count()
    if decoder == "ml" and design.lookahead is not None:
        rows = decode_burst(design, *problem, LIST_PASSES)
    else:
        rows = decode_words(design, decoder == "ml", *problem)
    return Decisions(rows[:, :-2].reshape(count, slots, design.n, 2), rows[:, -2], rows[:, -1] > 0)


def context_words(design: "Design", decoder: str) -> int:
    """The codewords that `decode` needs on each side of a piece of a burst, to decide it as in the whole."""
    return LIST_PASSES * design.reach if decoder == "ml" else 0


def closest_point(basis: ArrayLike, target: ArrayLike, *, max_nodes: int | None = None) -> tuple[Array, bool]:
    """Find the point of a real lattice that is closest to a target.

    Args:
        basis: Independent real vectors, as rows.
        target: A real vector as long as a row.
        max_nodes: The budget of the search. The default is `MAX_NODES`.

    Returns:
        The integers z that bring z @ basis closest to `target`, and whether the budget ran out first.
    """
    basis, target = _finite(basis, "the basis", float, 2), _finite(target, "the target", float, 1)
    require(
        1 <= len(basis) <= MAX_DIMENSIONS and basis.shape[1] == len(target),
        f"the basis has shape {basis.shape}; give 1 to {MAX_DIMENSIONS} rows as long as the target",
    )
    require(np.linalg.matrix_rank(basis) == len(basis), "the basis is singular; give independent rows")

    from .runner import search_lattice

    row = search_lattice(basis, target, node_budget(max_nodes))
    return row[:-2], bool(row[-1])


def prepare(design: "Design", decoder: str, progress: Progress, *, fading: bool) -> None:
    """Compile the search now, with a message, so that the workers do not each compile it in silence."""
    if (fading or not _rounds(design, decoder)) and cache.is_empty():
        progress("compiling the decoder (first run only, about 20 s)", 0, 1)
        closest_point([[1]], [0])


def check_decoder(design: "Design", decoder: str, *, fading: bool) -> None:
    """Refuse what cannot be decoded at all."""
    require(decoder in DECODERS, f"unknown decoder {decoder!r}; choose one of {', '.join(DECODERS)}")
    if not design.lattice.is_ofdm or (not fading and _rounds(design, decoder)):
        return
    require(
        not fading or (design.n <= _MAX_CARRIERS and design.group == 1),
        f"{design.title} cannot be decoded as a precoder in fading; use the awgn channel",
    )
    require(
        decoder == "lattice" or design.has_rtl,
        f"the codebook of {design.title} is too large to search with ml; use the lattice decoder",
    )


def check_practical(design: "Design", decoder: str, receivers: int) -> None:
    """Refuse so few receive antennas that most searches would run to their budget."""
    dimensions = 2 * design.n * design.layers
    if dimensions > 72:
        least = 2 * design.n
    elif decoder == "ml":  # what the channel cannot resolve is enumerated: at most 2**24 words
        least = design.n - 24 // (design.layers * design.symbol_bits)
    else:
        least = design.n - 1 if dimensions > 40 else 1
    require(
        receivers >= least,
        f"{receivers} receive antenna{'s are' if receivers > 1 else ' is'} too few to decode {design.title} "
        f"with {decoder} in reasonable time; use at least {least}, or set a node budget (--max-nodes) "
        "and accept stopped searches",
    )


def node_budget(max_nodes: int | None) -> int:
    if max_nodes is None:
        return MAX_NODES
    require(1 <= max_nodes <= 10**15, f"a budget of {max_nodes} nodes is out of range; give 1 to 1e15")
    return int(max_nodes)


def _rounds(design: "Design", decoder: str) -> bool:
    return design.lattice.is_ofdm and (decoder == "lattice" or design.method == "none")


def _finite(values: ArrayLike, what: str, kind: type, axes: int) -> Array:
    try:
        array: Array = np.asarray(values).astype(kind, "C", "same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{what} cannot be read as {kind.__name__} numbers; give an array") from None
    require(array.ndim == axes, f"the shape of {what} is {array.shape}; give an array with {axes} axes")
    require(
        np.abs(array.view(float)).max(initial=0) < 1e120,
        f"a value in {what} is not finite or is huge; remove it",
    )
    return array
