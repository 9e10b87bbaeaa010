"""The paper's equations in Python integers and fractions, one layer at a time.

It is slow, and it shares no arithmetic with the datapath: it reads the design's integers and nothing else.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from cubeshape.support.arrays import Matrix
from cubeshape.support.errors import InputError

from .design import Design
from .encoder import Encoder
from .format_constants import CENTRE_FRAC
from .lookahead.parameters import Moves
from .lookahead.reference import verdicts
from .shapers.cosets import Cosets
from .shapers.hexagon import Hexagon, Pruning
from .shapers.lifting import Lifting

Vector = list[int]
Point = tuple[int, int]


def nearest(x: Fraction) -> int:
    """The integer nearest to `x`, as the paper rounds: ties go up."""
    return math.floor(x + Fraction(1, 2))


def shape(design: Design, symbols: Sequence[int]) -> list[Point]:
    """The n lattice points that `design` gives for one layer of `symbols`."""
    shaper, n, side = _shaper(design), design.n, math.isqrt(design.qam)
    symbols = [int(s) for s in symbols]
    if isinstance(shaper, Lifting):
        labels = [_label(shaper, s) for s in symbols]
        x = [v for lane in _lanes(labels, shaper.rails) for v in _lift(shaper, lane)]
    elif shaper.rails:
        halves = [s % side for s in symbols], [s // side for s in symbols]
        x = [v for half in halves for v in _reduce(shaper, _number(half, [side] * n))]
    else:
        x = _reduce(shaper, _number(symbols, [design.qam] * n))
    return list(zip(x[:n], x[n:], strict=True))


def unshape(design: Design, points: Sequence[Sequence[int]]) -> list[int] | None:
    """The symbols for which `design` gives these n `points`, or None if there are none."""
    shaper, n, side = _shaper(design), design.n, math.isqrt(design.qam)
    pairs = [(int(a), int(b)) for a, b in points]
    lanes = _lanes(pairs, shaper.rails)
    if isinstance(shaper, Lifting):
        x = [v for lane in lanes for v in _unlift(shaper, lane)]
        symbol_at = {_label(shaper, s): s for s in range(design.qam)}
        labels = list(zip(x[:n], x[n:], strict=True))
        if period := shaper.labels.period:
            labels = [next(own for own in symbol_at if _differ_by(period, own, label)) for label in labels]
        symbols = [symbol_at.get(label, 0) for label in labels]
    else:
        parts = [_digits(_index(shaper, lane), [side if shaper.rails else design.qam] * n) for lane in lanes]
        symbols = [_number(digits, [side] * len(digits)) for digits in zip(*parts, strict=True)]
    if design.lookahead and isinstance(shaper, Cosets):  # any member of a coset that is in use will do
        return symbols if _index(shaper, lanes[0]) < design.inputs else None
    return symbols if design.lookahead or shape(design, symbols) == pairs else None


def transmit(design: Design, layers: Sequence[Sequence[int]]) -> list[list[Point]]:
    """The DAC words, [time][antenna], that `design` sends for one codeword's `layers` of symbols."""
    n, encoder = design.n, design.encoder
    if not isinstance(encoder, Encoder):
        raise _model_only(design)
    slots = [[(0, 0)] * n for _ in layers]
    for layer, symbols in enumerate(layers):
        points = shape(design, symbols)
        for r in range(n):
            gamma = design.gamma is not None and r + layer >= n
            slots[(r + layer) % len(layers)][r] = _word(encoder, points, r, gamma)
    return slots


def shape_burst(design: Design, codewords: Sequence[Sequence[Sequence[int]]]) -> list[list[list[Point]]]:
    """The points, [codeword][layer][n], that the modulator of `design` sends for a burst of `codewords`."""
    if design.lookahead is None:
        return [[shape(design, symbols) for symbols in layers] for layers in codewords]
    moves, n, layers = design.lookahead.moves, design.n, design.layers
    choices = [[_choices(design, moves, symbols) for symbols in each] for each in codewords]
    taken = [[[0] * n for _ in each] for each in codewords]
    for antenna in range(design.antennas):
        sent, words, steps = [], [], []
        for c, slot in itertools.product(range(len(codewords)), range(design.slots)):
            layer, r = (0, slot) if design.lattice.is_ofdm else ((slot - antenna) % layers, antenna)
            gamma, position = layers > 1 and r + layer >= n, moves.positions[r]
            i, q = _word(moves.rough, _member(design, codewords[c][layer]), r, gamma)
            choice, pair = choices[c][layer][position], 2 * (r + (n - 1) * gamma)
            sent.append((c, layer, position))
            words.append((i, q))
            steps.append(((0, *moves.step_words[pair])[choice], (0, *moves.step_words[pair + 1])[choice]))
        moved = verdicts(design.lookahead.stages, moves.word_bits, words, steps)
        for (c, layer, position), flag in zip(sent, moved, strict=True):
            taken[c][layer][position] = flag * choices[c][layer][position]
    return [
        [_moved(design, moves, symbols, steps) for symbols, steps in zip(each, chosen, strict=True)]
        for each, chosen in zip(codewords, taken, strict=True)
    ]


def _member(design: Design, symbols: Sequence[int]) -> list[Point]:
    """What look-ahead moves: the labels of `plus`, or the point of a coset method."""
    shaper = _shaper(design)
    return (
        [_label(shaper, int(s)) for s in symbols] if isinstance(shaper, Lifting) else shape(design, symbols)
    )


def _choices(design: Design, moves: Moves, symbols: Sequence[int]) -> Vector:
    """For each position of a layer, the number of the step that it may take."""
    shaper, n = _shaper(design), design.n
    if isinstance(shaper, Lifting) or shaper.hexagon is None:
        return [moves.choices[symbol] for symbol in symbols]
    index = _number([int(symbol) for symbol in symbols], [design.qam] * n)
    t = _in_hexagons(shaper, shaper.hexagon, _digits(index, shaper.radices))
    pairs = zip(t[:n], t[n:], strict=True)
    halves = [[math.floor(2 * v) for v in (a + 2 * b, a - b, 2 * a + b)] for a, b in pairs]
    return [moves.choices[u % 8 + v % 8 * 8 + w % 2 * 64] for u, v, w in halves]


def _moved(design: Design, moves: Moves, symbols: Sequence[int], taken: Vector) -> list[Point]:
    """A layer's points, once each position has taken the step of that number."""
    shaper, n = _shaper(design), design.n
    steps = [((0, 0), *moves.steps)[number] for number in taken]
    if isinstance(shaper, Lifting):
        (p, _), (s, q) = shaper.labels.period or ()
        labels = _member(design, symbols)
        labels_moved = [(a + j * p + k * s, b + k * q) for (a, b), (j, k) in zip(labels, steps, strict=True)]
        x = [v for lane in _lanes(labels_moved, shaper.rails) for v in _lift(shaper, lane)]
    else:
        [point], multiples = (
            _lanes(shape(design, symbols), False),
            [step[axis] for axis in (0, 1) for step in steps],
        )
        x = [v + change for v, change in zip(point, _times(shaper.modulus.matrix, multiples), strict=True)]
    return list(zip(x[:n], x[n:], strict=True))


def _word(encoder: Encoder, points: Sequence[Point], r: int, gamma: bool) -> Point:
    """Antenna r's word for a layer's points, times gamma if asked."""
    [x], own_rows = _lanes(points, False), gamma and encoder.quarter_turns is None
    pair = 2 * (r + (len(points) - 1) * own_rows)
    i, q = (
        math.floor(Fraction(_dot(row.coeffs, x) + row.offset, 2**row.frac))
        for row in encoder.rows[pair : pair + 2]
    )
    for _ in range(gamma * (encoder.quarter_turns or 0)):
        i, q = -q, i
    return i, q


def _differ_by(period: Matrix, a: Point, b: Point) -> bool:
    multiples = _solve(tuple(zip(*period, strict=True)), [a[0] - b[0], a[1] - b[1]])
    return all(multiple.denominator == 1 for multiple in multiples)


def _lift(shaper: Lifting, s: Vector) -> Vector:
    x = _times(shaper.before, s)
    for step in shaper.steps:
        x[step.target] += nearest(Fraction(_dot(step.coeffs, x), 2**step.frac))
    return _times(shaper.after, x)


def _unlift(shaper: Lifting, y: Vector) -> Vector:
    x = [int(v) for v in _solve(shaper.after, y)]
    for step in reversed(shaper.steps):
        x[step.target] -= nearest(Fraction(_dot(step.coeffs, x), 2**step.frac))
    return [int(v) for v in _solve(shaper.before, x)]


def _reduce(shaper: Cosets, index: int) -> Vector:
    """The coset leader s of an index, moved into the cell: s - Q floor(Q^-1 s)."""
    q, digits = shaper.modulus.matrix, _digits(index, shaper.radices)
    s = _times(shaper.smith, digits) if shaper.smith else digits
    t = _solve(q, [v - Fraction(c, 2**CENTRE_FRAC) for v, c in zip(s, shaper.modulus.centre, strict=True)])
    if shaper.hexagon:
        quotients = [
            nearest(exact - kept)
            for exact, kept in zip(t, _in_hexagons(shaper, shaper.hexagon, digits), strict=True)
        ]
    else:
        quotients, skew = [0] * len(t), shaper.box and shaper.box.skew
        for k in reversed(range(len(t))):
            lean = (
                sum(Fraction(skew[k][j], skew[k][k]) * (t[j] - quotients[j]) for j in range(k + 1, len(t)))
                if skew
                else 0
            )
            quotients[k] = nearest(t[k] + lean)
    return [v - step for v, step in zip(s, _times(q, quotients), strict=True)]


def _in_hexagons(shaper: Cosets, hexagon: Hexagon, digits: Vector) -> list[Fraction]:
    """The rounded cell coordinates of the member that is sent."""
    q, size, one = shaper.modulus.matrix, len(digits), 2**hexagon.sum_frac
    total = [
        nearest(v * one) for v in _solve(q, [Fraction(-c, 2**CENTRE_FRAC) for c in shaper.modulus.centre])
    ]
    for k, digit in enumerate(digits):
        unit = _solve(
            q, [row[k] for row in shaper.smith] if shaper.smith else [int(j == k) for j in range(size)]
        )
        for place, chunk in enumerate(_digits(digit, [16] * digit.bit_length())):
            total = [v + chunk * nearest(u * 16**place * one) for v, u in zip(total, unit, strict=True)]
    t = [Fraction(nearest(Fraction(v, one) * 2**hexagon.frac), 2**hexagon.frac) for v in total]
    t, n = [v - nearest(v) for v in t], size // 2
    for r in range(n):
        around = [(t[r] + a, t[n + r] + b) for a, b in ((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1))]
        t[r], t[n + r] = min(around, key=lambda v: v[0] ** 2 + v[0] * v[1] + v[1] ** 2)
    return _prune(hexagon.pruning, t) if hexagon.pruning else t


def _prune(pruning: Pruning, t: list[Fraction]) -> list[Fraction]:
    n, candidates = len(t) // 2, [t]
    for r in range(n):
        for a, b in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1)):
            candidates.append([v + a * (k == r) + b * (k == n + r) for k, v in enumerate(t)])

    def peak(candidate: list[Fraction]) -> int:
        y = [
            nearest(sum((w * v for w, v in zip(row, candidate, strict=True)), Fraction()))
            for row in pruning.response
        ]
        return max(y[r] ** 2 + y[n + r] ** 2 for r in range(n)) >> pruning.drop

    return min(candidates, key=peak)


def _index(shaper: Cosets, point: Vector) -> int:
    """The index of a point's coset: from the top down through R, or through U^-1."""
    s = [int(v) for v in _solve(shaper.smith, point)] if shaper.smith else point
    digits = []
    for k, radix in enumerate(shaper.radices):
        quotient, digit = divmod(s[k], radix)
        digits.append(digit)
        if not shaper.smith:
            s = [v - quotient * row[k] for v, row in zip(s, shaper.triangle, strict=True)]
    return _number(digits, shaper.radices)


def _label(shaper: Lifting, symbol: int) -> Point:
    if shaper.labels.table:
        a, b = shaper.labels.table[symbol]
        return a, b
    side = math.isqrt(shaper.labels.qam)
    levels = [next(v for v in range(side) if v ^ v >> 1 == bits) - side // 2 for bits in divmod(symbol, side)]
    return levels[1], levels[0]


def _lanes(pairs: Sequence[Point], rails: bool) -> list[Vector]:
    a, b = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    return [a, b] if rails else [a + b]


def _digits(number: int, radices: Sequence[int]) -> Vector:
    digits = []
    for radix in radices:
        number, digit = divmod(number, radix)
        digits.append(digit)
    return digits


def _number(digits: Sequence[int], radices: Sequence[int]) -> int:
    return sum(digit * math.prod(radices[:k]) for k, digit in enumerate(digits))


def _dot(row: Sequence[int], x: Vector) -> int:
    return sum(a * v for a, v in zip(row, x, strict=True))


def _times(matrix: Matrix, x: Vector) -> Vector:
    return [_dot(row, x) for row in matrix]


def _solve(matrix: Matrix, y: Sequence[int | Fraction]) -> list[Fraction]:
    return [sum((a * v for a, v in zip(row, y, strict=True) if a), Fraction()) for row in _inverse(matrix)]


@cache
def _inverse(matrix: Matrix) -> list[list[Fraction]]:
    size = len(matrix)
    rows = [[Fraction(v) for v in (*row, *(j == k for j in range(size)))] for k, row in enumerate(matrix)]
    for k in range(size):
        pivot = rows.pop(next(i for i in range(k, size) if rows[i][k]))
        pivot = [v / pivot[k] for v in pivot]
        rows = [[v - row[k] * p for v, p in zip(row, pivot, strict=True)] for row in rows]
        rows.insert(k, pivot)
    return [row[size:] for row in rows]


def _shaper(design: Design) -> Lifting | Cosets:
    if not design.has_rtl:
        raise _model_only(design)
    if not isinstance(design.shaper, Lifting | Cosets):
        raise InputError(f"there is no reference for method {design.method}")
    return design.shaper


def _model_only(design: Design) -> InputError:
    return InputError(f"{design.title} is model-only and has no datapath to hold a reference against")
