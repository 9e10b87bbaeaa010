"""A design as the search sees it: the codeword of each coordinate, and the codebook."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cubeshape.golden.arrays import Array

from .codebook import Codebook, compile_flag
from .white import coordinates

if TYPE_CHECKING:
    from cubeshape.golden import Design

_ROUNDING = 1 + 1e-9


class Lattice(NamedTuple):
    code: Array  # see `search_words`
    book: Codebook
    checked: bool = True  # False where the codebook admits more than the codewords


def whole_lattice(centre: Array, whiten: Array) -> Codebook:
    size = len(centre)
    nothing = np.zeros((0, size), np.int64)
    ones = np.ones(size)
    return Codebook(False, centre, whiten, ones, ones, ones, 0.0, np.rint(centre), nothing, nothing, nothing)


@lru_cache(maxsize=16)
def lattice_of(design: "Design", bounded: bool) -> Lattice:
    n, layers, tau = design.n, design.layers, design.tau
    pairs = np.kron(np.eye(n), [1, tau])  # coordinates -> complex points
    response = design.generator @ pairs
    centre = coordinates(design.centre, tau).ravel()
    code = np.zeros((layers, 2 * n, layers, n), complex)
    for layer, antenna in np.ndindex(layers, n):
        turn = design.gamma if design.gamma is not None and antenna + layer >= n else 1
        code[layer, :, (antenna + layer) % layers, antenna] = response[antenna] * turn
    code = code.reshape(-1, layers, n)
    code = np.concatenate([code, [np.tensordot(np.tile(centre, layers), code, 1)]])

    # Without shaping the points are white. With it, the antennas' signals are.
    if design.method == "none":
        labels = design.shape(np.repeat(np.arange(design.qam)[:, None], n, axis=1))
        power = np.abs(labels @ [1, tau] - design.centre) ** 2
        white, mean, peak = pairs, power.mean(axis=0), power.max(axis=0)
    else:
        white, mean, peak = response, np.array(design.stats.mean_power), design.stats.peak.amplitude**2
    white = white / np.sqrt(mean)[:, None]
    book = whole_lattice(centre, np.stack([white.real, white.imag], axis=1).reshape(2 * n, 2 * n))
    if not bounded:
        return Lattice(code, book)

    shaper = design.datapath("shaper")
    outputs = [shaper.nodes[k] for k in shaper.outputs.values()]
    lo, hi = np.array([node.lo for node in outputs], float), np.array([node.hi for node in outputs], float)
    book = book._replace(
        bounded=True,
        ceiling=_ROUNDING * peak / mean,
        lo=lo,
        hi=hi,
        bits=float(n * design.symbol_bits),
        example=design.shape(np.zeros((1, n), int)).ravel().astype(float),
    )
    if np.prod(hi - lo + 1) == float(design.inputs):  # the ranges say everything
        return Lattice(code, book)
    tables = compile_flag(design.datapath("unshaper"))
    if tables is None:
        return Lattice(code, book, checked=False)
    return Lattice(code, book._replace(program=tables[0], operands=tables[1]))
