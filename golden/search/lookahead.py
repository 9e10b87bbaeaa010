"""The search for look-ahead: where each point may move, and the stages that suit the design's own pulse."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cubeshape.support.arrays import Array, as_matrix
from cubeshape.support.progress import Progress

from .. import encoder as encoding
from ..codes import Code
from ..lookahead.bounds import moved_amplitudes, point_bits_within
from ..lookahead.members import members_path, moved_path
from ..lookahead.model import Chain
from ..lookahead.parameters import Lookahead, Moves, Stages
from ..lookahead.stages import windows
from ..modulator.pulse import root_raised_cosine
from ..options import Options
from ..peak import PeakStatistics
from ..shapers.protocol import Cell, Movable
from ..slots import burst_sources, dac_words
from ..stats import CCDF_LEVEL
from . import taps
from .score import hardware_cost

_WORD_BITS = 7
_MOST_POWER = 3.4  # of a moved point, over the mean. A higher one would never lower a peak.
_SAMPLE_RANGE = 2.7  # the root mean squares that an estimate's bits hold
_SYMBOLS = 1 << 19  # in the burst on which candidates are scored
_THRESHOLD = 2.6  # the energy, over the mean, from which tuning starts
_SETTINGS: dict[str, tuple[Any, ...]] = {
    "sample_bits": (6, 7),
    "reach": (2, 3, 4),
    "least": (0.04, 0.075, 0.11),
    "window": (2, 3),
    "frac": (5, 6),
}
_POWER_WEIGHT = 0.5
_COST_WEIGHT = 0.1  # dB for each doubling of the stages' hardware


@dataclass(frozen=True)
class Found:
    """`statistics` are those of bursts, and their amplitudes and `point_bits` hold for every move."""

    lookahead: Lookahead
    statistics: PeakStatistics
    point_bits: int
    points: Array  # (layers, n, 2), of a random burst


@dataclass(frozen=True)
class _Recipe:
    """What is tuned. A threshold is an energy over the mean, and `least` a share of the pulse's peak."""

    thresholds: tuple[float, ...]
    reach: int = 3
    least: float = 0.075
    sample_bits: int = 6
    frac: int = 5
    window: int = 2


def search(code: Code, shaper: Movable, plain: PeakStatistics, options: Options, progress: Progress) -> Found:
    """Look-ahead for a `shaper`, which has the statistics `plain` without it."""
    cell = shaper.cell(code, plain.centre)
    moves, amplitudes, word_scale = _moves(code, cell, plain)
    rough_rms = word_scale * math.sqrt(plain.mean_power.max())
    trial = _Trial(
        code, shaper, moves, plain.centre, point_bits_within(code, plain.centre, amplitudes), options
    )
    rolloff = options.rolloff or 0

    def stages(recipe: _Recipe) -> Stages:
        return _quantised(recipe, rolloff, rough_rms)

    start = _Recipe((_THRESHOLD,) * (options.lookahead or 0))
    best = _tuned(start, lambda recipe: trial.score(stages(recipe)), min(options.effort, 3), progress)
    points = trial.points(stages(best))
    power = np.mean(np.abs(trial.signal(points)) ** 2, axis=0)
    statistics = PeakStatistics(plain.centre, power, amplitudes, None)
    return Found(Lookahead(moves, stages(best)), statistics, trial.point_bits, points)


def _tuned(recipe: _Recipe, score: Callable[[_Recipe], float], rounds: int, progress: Progress) -> _Recipe:
    """Change one thing at a time, and keep the change if the `score` falls."""
    count = len(recipe.thresholds)

    def shifted(stages: Sequence[int], changes: Sequence[float]) -> list[_Recipe]:
        levels = [np.add(recipe.thresholds, change * np.isin(range(count), stages)) for change in changes]
        return [replace(recipe, thresholds=tuple(each.round(2).tolist())) for each in levels]

    for turn in range(rounds):
        progress("tuning look-ahead", turn, rounds)
        recipe = min([recipe, *shifted(range(count), (-0.3, -0.15, 0.15, 0.3))], key=score)
        for name, values in _SETTINGS.items():
            recipe = min([recipe, *(replace(recipe, **{name: value}) for value in values)], key=score)
        for stages in (range(count), *([stage] for stage in range(count))):
            recipe = min([recipe, *shifted(stages, (-0.08, 0.08))], key=score)
    return recipe


def _quantised(recipe: _Recipe, rolloff: float, rough_rms: float) -> Stages:
    sample_rms = (1 << recipe.sample_bits - 1) / _SAMPLE_RANGE
    frac = recipe.frac + 7 - recipe.sample_bits
    gain = sample_rms / rough_rms * 2**frac
    on, between = (
        tuple(np.rint(gain * root_raised_cosine(times, rolloff)).astype(int).tolist())
        for times in (np.arange(recipe.reach), np.arange(-recipe.reach, recipe.reach) + 1 / 3)
    )
    drop = 2 * recipe.sample_bits - 8  # a square keeps six bits
    thresholds = tuple(round(level * sample_rms**2 / 2**drop) for level in recipe.thresholds)
    least = max(round(recipe.least * on[0]), 1)
    return Stages(on, between, frac, least, recipe.sample_bits, drop, thresholds, recipe.window)


def _moves(code: Code, cell: Cell, plain: PeakStatistics) -> tuple[Moves, Array, float]:
    """The moves, an amplitude for each antenna that none of them passes, and the rough words' scale."""
    from scipy.optimize import linear_sum_assignment

    n, antennas = code.n, np.arange(code.n)
    seen = np.hypot(np.abs(cell.response[:, :n]), np.abs(cell.response[:, n:]))
    positions = linear_sum_assignment(seen / seen.max(axis=1, keepdims=True), maximize=True)[1]
    own = np.stack([cell.response[antennas, positions], cell.response[antennas, n + positions]])
    steps = np.array(cell.steps) @ cell.vectors
    centred = cell.places.mean(axis=1) - cell.middle
    power = np.mean(np.abs((centred[:, None] + steps) @ own) ** 2 / plain.mean_power, axis=-1)
    choices = np.where(power.min(axis=1) <= _MOST_POWER, power.argmin(axis=1) + 1, 0)
    choices[~cell.used] = 0

    amplitudes = moved_amplitudes(cell, cell.steps, choices.tolist()) * (1 + 1e-9)
    rough, scale = encoding.fit(replace(code, matrix=cell.generator), cell.centre, amplitudes, _WORD_BITS)
    step_words = []
    for word in dac_words(n, 1 if code.gamma is None else n):
        change = scale * (steps @ own[:, word.antenna]) * (code.gamma if word.gamma else 1)
        limit = (1 << _WORD_BITS) - 1
        step_words.append(np.rint(change.real if word.part == "i" else change.imag).clip(-limit, limit))
    moves = Moves(
        cell.steps,
        tuple(choices.tolist()),
        tuple(positions.tolist()),
        _WORD_BITS,
        rough,
        as_matrix(step_words),
    )
    return moves, amplitudes, scale


class _Trial:
    """Scores stages bit for bit on one random burst, through the design's own pulse. Lower is better."""

    def __init__(
        self, code: Code, shaper: Movable, moves: Moves, centre: Array, point_bits: int, options: Options
    ) -> None:
        self._code, self._word_bits, self.point_bits = code, moves.word_bits, point_bits
        self._centre = centre[: code.n] + code.tau * centre[code.n :]
        layers = 1 if code.gamma is None else code.n
        self._members = members_path(shaper, moves, code.n, layers, options.qam)
        self._moved = moved_path(shaper, moves, self._members, point_bits)
        # A power of two of codewords keeps the transforms quick.
        shape = (1 << (_SYMBOLS // (layers * code.n)).bit_length() - 1, layers, code.n)
        self._symbols = np.random.default_rng(options.seed).integers(options.qam, size=shape, dtype=np.int16)
        targets = taps.shortest(options.rolloff or 0, 4, options.qam)
        self._phases = (targets.unfold @ targets.best()).reshape(-1, 4).T.astype(np.float32)
        self._scores: dict[Stages, float] = {}

    def points(self, stages: Stages) -> Array:
        chain = Chain(self._code, self._members, windows(stages, self._word_bits))
        blocks = [self._moved.evaluate(block) for block in chain.verdicts([self._symbols])]
        return np.concatenate(blocks).reshape(-1, self._code.n, 2)

    def signal(self, points: Array) -> Array:
        return self._code.apply(points[..., 0] + self._code.tau * points[..., 1] - self._centre)

    def score(self, stages: Stages) -> float:
        if stages not in self._scores:
            cost = sum(hardware_cost(window.path) for window in windows(stages, self._word_bits))
            self._scores[stages] = self._peak_db(self.points(stages)) + _COST_WEIGHT * math.log2(cost)
        return self._scores[stages]

    def _peak_db(self, points: Array) -> float:
        from scipy import fft

        layer_at, antenna_at, wrapped = burst_sources(self._code)
        x = self.signal(points).reshape(self._symbols.shape)[:, layer_at, antenna_at]
        x = (x * np.where(wrapped, self._code.gamma or 1, 1)).reshape(-1, layer_at.shape[1]).T
        y = fft.ifft(fft.fft(x.astype(np.complex64))[:, None] * fft.fft(self._phases, x.shape[1]))
        power = (y.real**2 + y.imag**2).ravel()
        # The mean of the top three times CCDF_LEVEL is near the level at it, and far steadier.
        top = np.partition(power, -int(3 * CCDF_LEVEL * power.size))[-int(3 * CCDF_LEVEL * power.size) :]
        return float(10 * np.log10([top.mean() / power.mean(), power.mean()]) @ [1, _POWER_WEIGHT])
