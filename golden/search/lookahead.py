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
from ..lookahead.parameters import PHASES, Lookahead, Moves, Stages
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
_SYMBOLS = 1 << 19  # in the burst on which candidates are scored
_THRESHOLD = 2.85  # the energy, over the mean, from which tuning starts
_IGNORED_SHARE = 0.25  # of a sample's last bit: the most that a neighbour's ignored bits may be worth
_TAP_SLACK = 0.06  # of a tap: how far it may move to a value that takes fewer adders
_SETTINGS: dict[str, tuple[Any, ...]] = {
    "magnitude_bits": (5, 6),
    "reach": (3, 4, 5),
    "third_probes": (1, 2, 3),
    "on_probes": (0, 1, 2),
    "window": (2, 3),
    "frac": (6, 7),
    "most_magnitude": (1.95, 2.0, 2.1, 2.2),
}
_POWER_WEIGHT = 0.5
_DB_PER_LUT = 7e-5  # what the stages' hardware must earn


@dataclass(frozen=True)
class Found:
    """`statistics` are those of bursts, and their amplitudes and `point_bits` hold for every move."""

    lookahead: Lookahead
    statistics: PeakStatistics
    point_bits: int
    points: Array  # (layers, n, 2), of a random burst


@dataclass(frozen=True)
class _Recipe:
    """What is tuned. Energies and magnitudes are over those of the mean power. The rest is as in `Stages`."""

    thresholds: tuple[float, ...]
    most_magnitude: float = 2.1
    magnitude_bits: int = 5
    reach: int = 4
    third_probes: int = 2
    on_probes: int = 0
    frac: int = 6
    window: int = 3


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
    best = stages(_tuned(start, lambda recipe: trial.score(stages(recipe)), min(options.effort, 3), progress))
    if options.effort:
        best = _with_cheaper_taps(best, trial.score)
    points = trial.points(best)
    power = np.mean(np.abs(trial.signal(points)) ** 2, axis=0)
    statistics = PeakStatistics(plain.centre, power, amplitudes, None)
    return Found(Lookahead(moves, best), statistics, trial.point_bits, points)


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


def _with_cheaper_taps(stages: Stages, score: Callable[[Stages], float]) -> Stages:
    """Try each tap at the values near it that take fewer adders, and keep one if the `score` falls."""
    for field in ("on_taps", "third_taps"):
        for k, tap in enumerate(getattr(stages, field)):
            taps, slack = getattr(stages, field), max(round(abs(tap) * _TAP_SLACK), 1)
            near = np.arange(tap - slack, tap + slack + 1)
            cheaper = near[encoding.signed_digits(near) < encoding.signed_digits(np.array(tap))].tolist()
            changes: list[dict[str, Any]] = [{field: (*taps[:k], v, *taps[k + 1 :])} for v in cheaper]
            stages = min([stages, *(replace(stages, **change) for change in changes)], key=score)
    return stages


def _quantised(recipe: _Recipe, rolloff: float, rough_rms: float) -> Stages:
    sample_rms = (1 << recipe.magnitude_bits) / recipe.most_magnitude
    frac, reach = recipe.frac + 5 - recipe.magnitude_bits, recipe.reach
    gain = sample_rms / rough_rms * 2**frac
    on, thirds = (
        np.rint(gain * root_raised_cosine(times, rolloff)).astype(int)
        for times in (np.arange(reach), np.arange(1 - reach, reach) + 1 / 3)
    )
    largest = np.abs([on, thirds[reach - 1 :], thirds[reach - 1 :: -1]]).max(axis=0).clip(1)
    ignored = np.log2(_IGNORED_SHARE * 2**frac / largest).clip(0, 3).astype(int)
    return Stages(
        on_taps=tuple(on.tolist()),
        third_taps=tuple(thirds.tolist()),
        frac=frac,
        ignored_bits=tuple(ignored.tolist()),
        on_probes=min(recipe.on_probes, reach - 1),
        third_probes=min(recipe.third_probes, reach - 1),
        magnitude_bits=recipe.magnitude_bits,
        thresholds=tuple(round(level * (2 * sample_rms) ** 2) for level in recipe.thresholds),
        window=recipe.window,
    )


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
    # An antenna's phase changes no peak, and most codes are real without it. OFDM's rows share one antenna.
    largest = cell.generator[antennas, np.abs(cell.generator).argmax(axis=1)]
    turns = np.ones(n) if code.is_ofdm else np.abs(largest) / largest
    turned = replace(code, matrix=turns[:, None] * cell.generator)
    rough, scale = encoding.fit(turned, cell.centre, amplitudes, _WORD_BITS)
    step_words = []
    for word in dac_words(n, 1 if code.gamma is None else n):
        change = scale * (steps @ (own * turns)[:, word.antenna]) * (code.gamma if word.gamma else 1)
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
            self._scores[stages] = self._peak_db(self.points(stages)) + _DB_PER_LUT * self._luts(stages)
        return self._scores[stages]

    def _luts(self, stages: Stages) -> int:
        """Roughly: the adders, and for each sample that is judged, two tables of five-bit squares."""
        tables = 2 * (len(PHASES) + len(stages.probes)) * len(stages.thresholds)
        adders = sum(hardware_cost(window.path) for window in windows(stages, self._word_bits))
        return adders + tables * (5 << stages.magnitude_bits - 4)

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
