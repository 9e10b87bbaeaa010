"""Scores candidate shapers by their own bit-exact output."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar, assert_never

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.progress import Progress

from ..codes import Code
from ..ir.datapath import BLOCK, Datapath, Node, Op
from ..options import Options
from ..paths import shaper_path
from ..peak import envelope_power, stacked_points
from ..shapers.protocol import Shaper
from ..stats import CCDF_LEVEL, layers_by_index

S = TypeVar("S", bound=Shaper)

# A score is in dB: the PAPR at CCDF_LEVEL, plus these shares of the average power and of the absolute
# peak. PAPR alone would reward a higher average, and antennas of unequal power.
_POWER_WEIGHT = 0.5
_PEAK_WEIGHT = 0.1
# In dB for each doubling of the hardware, to decide among shapers of nearly equal peak. A square region
# is chosen for its area, and a round one for its peak.
_COST_WEIGHTS = {"square": 0.2, "round": 0.1}
_BINS = 1024
_ALL_BITS = 1 << 30


def hardware_cost(path: Datapath) -> int:
    """Roughly the LUTs: an adder for each signed digit of a product, over the bits that are used."""
    used = dict.fromkeys(path.outputs.values(), _ALL_BITS)
    cost = 1
    for k, node in reversed(list(enumerate(path.nodes))):
        bits = min(node.width, used.get(k, 0))
        if node.op is Op.SUM:
            lows = [abs((c + (1 << bits >> 1)) % (1 << bits) - (1 << bits >> 1)) for c in node.coeffs]
            terms = [(max(path.nodes[arg].width, 4), c) for arg, c in zip(node.args, lows, strict=True)]
            # A narrow operand's product is one table, however many digits it has.
            adders = sum(min((c ^ 3 * c).bit_count(), 2 ** (width - 3)) for width, c in terms)
            cost += bits * max(adders - 1, 0)
        need = _operand_bits(node, bits)
        for arg in node.args:
            used[arg] = max(used.get(arg, 0), need)
    return cost


def _operand_bits(node: Node, bits: int) -> int:
    """How many low bits of its operands decide the low `bits` of a node."""
    match node.op:
        case Op.SUM | Op.WRAP:
            return bits
        case Op.SHIFT:
            return bits + node.const
        case Op.INPUT | Op.TABLE | Op.NEGATIVE | Op.SELECT:
            return _ALL_BITS
        case _:
            assert_never(node.op)


def has_silent_antenna(code: Code, mean_power: Array) -> bool:
    """Whether an antenna sends nothing but floating-point noise, which leaves its PAPR undefined."""
    return bool(np.any(mean_power < 1e-14 * np.sum(np.abs(code.generator) ** 2, axis=1)))


class Scorer(Generic[S]):
    """Scores shapers on the same inputs; lower is better."""

    def __init__(self, code: Code, options: Options, rng: np.random.Generator, progress: Progress) -> None:
        self._code, self._qam, self._rng, self._progress = code, options.qam, rng, progress
        self._cost_weight = _COST_WEIGHTS[options.region]
        self._inputs: dict[tuple[bool, int], Array] = {}
        self._scores: dict[tuple[S, int], float] = {}

    def score(self, shaper: S, samples: int) -> float:
        if (shaper, samples) not in self._scores:
            self._scores[shaper, samples] = self._measure(shaper, samples)
        return self._scores[shaper, samples]

    def shortlist(self, shapers: Sequence[S], samples: int, keep: int, stage: str) -> list[S]:
        distinct = list(dict.fromkeys(shapers))
        for k, shaper in enumerate(distinct):
            self.score(shaper, samples)
            self._progress(stage, k + 1, len(distinct))
        return sorted(distinct, key=lambda shaper: self.score(shaper, samples))[:keep]

    def climb(
        self, shapers: Sequence[S], vary: Callable[[S], S], samples: int, tries: int, stage: str
    ) -> list[S]:
        """Each shaper, and the best that `tries` random changes make of it."""
        found = list(shapers)
        for k, best in enumerate(shapers):
            for attempt in range(tries):
                best = min(best, vary(best), key=lambda shaper: self.score(shaper, samples))
                self._progress(stage, k * tries + attempt + 1, len(shapers) * tries)
            found.append(best)
        return found

    def _symbols(self, one_rail: bool, samples: int) -> Array:
        if (one_rail, samples) not in self._inputs:
            n, side = self._code.n, 1 << self._qam.bit_length() // 2
            base, layers = side if one_rail else self._qam, samples // n
            if base**n <= 2 * layers:
                symbols = layers_by_index(base, n, 0, base**n)
            else:
                symbols = self._rng.integers(base, size=(n, layers), dtype=np.int16).T
            self._inputs[one_rail, samples] = symbols * (side + 1) if one_rail else symbols
        return self._inputs[one_rail, samples]

    def _measure(self, shaper: S, samples: int) -> float:
        code = self._code
        path = shaper_path(shaper, code.n, self._qam, enumerate_ranges=False)
        one_rail = shaper.separable and code.real_form is not None
        points = stacked_points(path, self._symbols(one_rail, samples))
        centre = points.mean(axis=1)
        blocks = range(0, points.shape[1], BLOCK)
        power = np.hstack([envelope_power(code, points[:, k : k + BLOCK], centre) for k in blocks])
        mean = power.mean(axis=1)
        if has_silent_antenna(code, mean):
            return np.inf
        levels = np.log10([_tail(power / mean[:, None], one_rail), mean.mean(), power.max()])
        cost = self._cost_weight * np.log2(hardware_cost(path))
        return float(10 * levels @ [1, _POWER_WEIGHT, _PEAK_WEIGHT] + cost)


def _tail(power: Array, one_rail: bool) -> float:
    """The pooled level near CCDF_LEVEL, averaged over half a decade to steady it."""
    levels = CCDF_LEVEL * np.geomspace(0.55, 1.8, 9)
    if not one_rail:
        # A small sample says more about a level that enough of it exceeds.
        ranks = (levels * max(power.size, 30 / CCDF_LEVEL)).astype(int).clip(max=power.size // 1000)
        top = np.sort(np.partition(power.ravel(), -ranks[-1] - 1)[-ranks[-1] - 1 :])[::-1]
        return float(top[ranks].mean())
    # Both rails had the same input. They are independent, so convolving gives every pair of inputs.
    step = power.max() / (_BINS - 1)
    counts = np.array([np.bincount(row, minlength=_BINS) for row in (power / step + 0.5).astype(np.intp)])
    pairs = np.fft.irfft(np.sum(np.fft.rfft(counts, 2 * _BINS) ** 2, axis=0)).clip(0)
    above = np.cumsum(pairs[::-1]) / pairs.sum()
    return float((2 * _BINS - 1 - np.searchsorted(above, levels)).mean() * step / 2)
