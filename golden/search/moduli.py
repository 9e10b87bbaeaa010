"""The search for Q: a sublattice whose cell is close to a square, or a hexagon, on every antenna."""

import math
from dataclasses import replace
from itertools import count

import numpy as np

from cubeshape.support.arrays import Matrix, as_matrix
from cubeshape.support.progress import Progress

from ..codes import Code, stacked
from ..format_constants import CENTRE_FRAC
from ..options import EXACT_BITS, Options
from ..shapers.box import Box
from ..shapers.cosets import Cosets
from ..shapers.hexagon import Hexagon, Pruning
from ..shapers.modulus import Modulus
from ..shapers.normal_forms import smith
from .cells import SIXTY_DEGREES, Cells, has_enough_cosets
from .reduction import unit_volume
from .score import Scorer


def hermite_search(code: Code, options: Options, progress: Progress) -> Cosets:
    """Method hnf."""
    return _paper(code, options) if options.search == "paper" else _best(code, options, progress)


def smith_search(code: Code, options: Options, progress: Progress) -> Cosets:
    """Method snf: the same Q, indexed through its Smith form."""
    shaper = hermite_search(code, options, progress)
    # Smith's coset leaders differ from Hermite's, and the hexagon's precision depends on them.
    modulus = shaper.modulus
    return _cosets(code, options, modulus, shaper.box.skew if shaper.box else None, smith(modulus.matrix)[0])


def _paper(code: Code, options: Options) -> Cosets:
    """Q = round(scale G^-1) at the smallest scale that gives enough cosets, and the cell Q [0, 1)^M."""
    n, is_round = code.n, options.region == "round"
    cell = np.hstack([np.eye(n), (SIXTY_DEGREES if is_round else 1j) * np.eye(n)])
    direction = np.linalg.solve(unit_volume(stacked(code.basis)), stacked(cell))
    sizes = np.unique(np.abs(direction[np.abs(direction) > 1e-9]).round(12))
    scale = 0.0
    while True:
        # Q changes only where an entry crosses a half, so go from one such scale to the next.
        scale = np.min((np.floor(scale * sizes + 0.5) + 0.5) / sizes) * (1 + 1e-10)
        modulus = np.rint(scale * direction)
        nearly = np.linalg.slogdet(modulus)[1] > n * math.log(options.qam) - 1e-3
        if nearly and has_enough_cosets(modulus, options.qam):
            break
    matrix = as_matrix(modulus)
    centre = tuple(0 if is_round else sum(row) << CENTRE_FRAC - 1 for row in matrix)
    return _cosets(code, options, Modulus(matrix, centre), None)


def _cosets(
    code: Code, options: Options, modulus: Modulus, skew: Matrix | None, left: Matrix | None = None
) -> Cosets:
    shaper = Cosets(options.qam, len(modulus.matrix) == code.n, modulus, smith=left)
    if options.region == "square":
        return replace(shaper, box=Box(skew))
    # Steps of 1% of the cell's radius. 2% will do for a coarse lattice, unless a bound must allow for them.
    fine = options.qam >= 256 or options.qam**code.n > 1 << EXACT_BITS[0]
    pruning = None
    if options.prune and not options.lookahead:
        response = stacked(code.basis) @ np.array(modulus.matrix, float)
        response *= (192 if fine else 96) / np.linalg.norm(response, axis=0).max()
        pruning = Pruning(as_matrix(np.rint(response)), 5 if fine else 3)
    # Half of the room for error goes to the last rounding; the sum gets what it needs for the rest.
    frac = max(max(sum(map(abs, row)) for row in modulus.matrix).bit_length() + 1, 7 + fine)
    for sum_frac in count(frac + 4):
        hexagon, leaders = Hexagon(sum_frac, frac, pruning), shaper.chunk_leaders
        if max(hexagon.errors(modulus, leaders)) < 1.5 / 2**frac and hexagon.finds_the_point(
            modulus, leaders
        ):
            break
    return replace(shaper, hexagon=hexagon, any_member=True if options.lookahead else None)


def _best(code: Code, options: Options, progress: Progress) -> Cosets:
    rng, effort, n = np.random.default_rng(options.seed), options.effort, code.n
    rails = options.region == "square" and code.real_form is not None
    small = n <= 6  # a bit-exact score costs the square of the antennas, and more
    # A skew favours the antennas that come first, so try several orders; None is the plain cell.
    orders = [None, *(rng.permutation(n) for _ in range((14 if small else 1) * effort if rails else 0))]
    wanted = ((24 if rails else 48 * effort) if small else 4 * effort) if effort else 3
    candidates: list[Cosets] = []
    for growth in count():
        for k, order in enumerate(orders):
            progress("searching moduli", k, len(orders))
            found = Cells(code, options, rails, order, 1.06**growth, rng).best(wanted)
            candidates += [_cosets(code, options, Modulus(q, (0,) * len(q)), skew) for q, skew in found]
        if candidates:
            break
    scorer = Scorer[Cosets](code, options, rng, progress)
    shortlist = scorer.shortlist(candidates, 1 << 17, (12 if small else 2) * effort or 1, "scoring moduli")
    if effort:
        shortlist = scorer.shortlist(shortlist, 1 << (20 if small else 19), 1, "choosing")
    return shortlist[0]
