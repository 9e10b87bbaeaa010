"""A design in the form that the search needs: what each coordinate adds to a codeword, and the codebook."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cubeshape.golden.slots import slot_sources
from cubeshape.support.arrays import Array

from .codebook import Codebook, compile_flag
from .white import coordinates

if TYPE_CHECKING:
    from cubeshape.golden import Design

_ROUNDING = 1 + 1e-9
_MAX_RAIL_INPUTS = 1 << 20


class Lattice(NamedTuple):
    code: Array  # see `search_words`
    book: Codebook
    checked: bool = True  # False where the codebook admits more than the codewords


def whole_lattice(centre: Array, whiten: Array) -> Codebook:
    ones, nothing = np.ones(len(centre)), np.zeros((0, len(centre)), np.int64)
    return Codebook(False, centre, whiten, ones, ones, ones, 0.0, np.rint(centre), nothing, nothing, nothing)


@lru_cache(maxsize=16)
def lattice_of(design: "Design", bounded: bool) -> Lattice:
    n, layers = design.n, design.layers
    pairs = np.kron(np.eye(n), [1, design.tau])  # coordinates -> complex points
    response = design.generator @ pairs
    centre = coordinates(design.centre, design.tau).ravel()
    code = np.zeros((layers, 2 * n, layers, n), complex)
    layer_at, wrapped = slot_sources(n, layers)
    for slot, antenna in np.ndindex(layers, n):
        factor = design.gamma if wrapped[slot, antenna] else 1
        code[layer_at[slot, antenna], :, slot, antenna] = response[antenna] * factor
    flat = code.reshape(-1, layers, n)
    flat = np.concatenate([flat, [np.tensordot(np.tile(centre, layers), flat, 1)]])

    # The search needs values that are uncorrelated and of equal power. Without shaping, the points'
    # coordinates are such values. With shaping, the antennas' signals are.
    if design.method == "none":
        labels = design.shape(np.repeat(np.arange(design.qam)[:, None], n, axis=1))
        power = np.abs(labels @ [1, design.tau] - design.centre) ** 2
        white, mean, peak = pairs, power.mean(axis=0), power.max(axis=0)
    else:
        real_form = design.lattice.real_form
        white = response if real_form is None else real_form @ pairs
        mean, peak = np.array(design.stats.mean_power), design.stats.peak.amplitude**2
    white = white / np.sqrt(mean)[:, None]
    book = whole_lattice(centre, np.stack([white.real, white.imag], axis=1).reshape(2 * n, 2 * n))
    if not bounded:
        return Lattice(flat, book)

    shaper = design.datapath("shaper")
    outputs = [shaper.nodes[k] for k in shaper.outputs.values()]
    square = _rail_ceilings(design, book)
    book = book._replace(
        bounded=True,
        ceiling=_ROUNDING * (peak / mean if square is None else square),
        lo=np.array([node.lo for node in outputs], float),
        hi=np.array([node.hi for node in outputs], float),
        bits=float(n * design.symbol_bits),
        example=design.shape(np.zeros((1, n), int)).ravel().astype(float),
    )
    if math.prod(node.hi - node.lo + 1 for node in outputs) == design.inputs:
        # Every point within the ranges is in the codebook, so no further test is needed.
        return Lattice(flat, book)
    tables = compile_flag(design.datapath("unshaper"))
    if tables is None:
        return Lattice(flat, book, checked=False)
    return Lattice(flat, book._replace(program=tables[0], operands=tables[1]))


def _rail_ceilings(design: "Design", book: Codebook) -> Array | None:
    """The greatest power of each I and each Q, or None if the two do not separate.

    These limits describe a square. One limit on I and Q together would describe the larger disc around it.
    """
    side = math.isqrt(design.qam)
    if not design.rails or book.whiten[::2, 1::2].any() or book.whiten[1::2, ::2].any():
        return None
    if design.method == "none":
        halves = np.repeat(np.arange(side)[:, None], design.n, axis=1)
    elif side**design.n <= _MAX_RAIL_INPUTS:
        halves = np.indices((side,) * design.n).reshape(design.n, -1).T
    else:
        return None
    points = design.shape(halves * (side + 1)).reshape(len(halves), -1)
    ceilings: Array = (((points - book.centre) @ book.whiten.T) ** 2).max(axis=0)
    return ceilings
