"""The SNR penalty of shaping. The unshaped code is run only at the SNRs that its crossing needs."""

import math

import numpy as np

from cubeshape.support.errors import InputError

from ..channel import SNR_RANGE_DB
from ..decoder.api import check_practical
from .results import CONFIDENCE, TARGET, Curve, Penalty, Point, Rate, interpolate
from .schedule import TrialScheduler
from .trials import Link, total

_MAX_STEPS = 40
_PARTS = 20  # of the jackknife
_NAMES = {"cep": "codeword", "ber": "bit"}


def curve_of(name: str, link: Link, points: list[Point]) -> Curve:
    design, receiver = link.design, link.receiver
    ordered = tuple(sorted(points, key=lambda point: point.snr_db))
    return Curve(name, design.title, design.digest, receiver.decoder, receiver.antennas, ordered)


class PenaltyFinder:
    """Collects the penalties, the baselines that they needed, and why any is missing."""

    def __init__(
        self, trial_scheduler: TrialScheduler, measured: dict[str, list[Point]], *, force_ml: bool
    ) -> None:
        self._trial_scheduler, self._measured, self._force_ml = trial_scheduler, measured, force_ml
        self.baselines: dict[str, Curve] = {}
        self.penalties: list[Penalty] = []
        self.notes: list[str] = []

    def add(self, link: Link, curve: Curve) -> None:
        wanted: list[tuple[Rate, str]] = [("cep", curve.decoder), ("cep", "ml"), ("ber", curve.decoder)]
        for rate, decoder in dict.fromkeys(wanted):
            pair = curve.bracket(TARGET, rate)
            if pair is None or pair[1].errors == 0:
                self._missing(curve.name, rate, pair)
                continue
            unshaped = link.baseline(decoder)
            try:
                if decoder != curve.decoder and not self._force_ml:
                    check_practical(unshaped.design, decoder, curve.receivers)
            except InputError as error:
                self.notes.append(f"{curve.name}: no penalty against ml: {error}")
                continue
            other = self._find(unshaped, rate, pair[0].snr_db, pair[1].snr_db - pair[0].snr_db)
            if other is None or other[1].errors == 0:
                self._missing(f"{curve.name} (unshaped, {decoder})", rate, other)
                continue
            points = (*pair, *other)
            ours, theirs = _crossings(points, [getattr(point, rate) for point in points])
            self.penalties.append(
                Penalty(
                    *(curve.name, rate, curve.decoder, decoder, ours, theirs, ours - theirs),
                    _interval(points, rate, ours - theirs),
                    sum(point.stopped for point in points),
                    sum(point.errors for point in points),
                )
            )

    def _find(self, link: Link, rate: Rate, snr_db: float, step: float) -> tuple[Point, Point] | None:
        """Step from `snr_db` towards the target rate until two points enclose it."""
        name, points = f"{link.design.title} (baseline)", self._measured.setdefault(link.key, [])
        path: list[Point] = []
        while len(path) < _MAX_STEPS and SNR_RANGE_DB[0] <= snr_db <= SNR_RANGE_DB[1]:
            if all(point.snr_db != snr_db for point in points):
                stage = f"unshaped, {link.receiver.decoder}, {snr_db:g} dB"
                points += self._trial_scheduler.measure(stage, [link], [snr_db])[link.key]
                added = [*self.baselines[link.key].points] if link.key in self.baselines else []
                self.baselines[link.key] = curve_of(name, link, [*added, points[-1]])
            path.append(next(point for point in points if point.snr_db == snr_db))
            if pair := curve_of(name, link, path).bracket(TARGET, rate):
                return pair
            snr_db = round(snr_db + math.copysign(step, getattr(path[-1], rate) - TARGET), 9)
        return None

    def _missing(self, name: str, rate: Rate, pair: tuple[Point, Point] | None) -> None:
        cause = (
            f"the {_NAMES[rate]} error rate does not cross {TARGET:g}; give SNRs on both sides of that"
            if pair is None
            else f"there are no errors at {pair[1].snr_db:g} dB; give more trials or a finer SNR step"
        )
        self.notes.append(f"{name}: no {_NAMES[rate]} error penalty, since {cause}")


def _crossings(points: tuple[Point, ...], rates: list[float]) -> tuple[float, float]:
    a, b, c, d = (point.snr_db for point in points)
    ours = interpolate((a, b), (rates[0], rates[1]), TARGET)
    return ours, interpolate((c, d), (rates[2], rates[3]), TARGET)


def _interval(points: tuple[Point, ...], rate: Rate, penalty: float) -> tuple[float, float] | None:
    """A jackknife over blocks. Leaving the same channels out of all four points keeps their pairing."""
    from scipy.special import stdtrit

    parts = min(_PARTS, *(len(point._blocks) for point in points))
    if parts < 4:
        return None
    estimates = []
    for part in range(parts):
        rates = []
        for point in points:
            rest = total([block for k, block in enumerate(point._blocks) if k % parts != part])
            wrong = rest.errors if rate == "cep" else rest.bit_errors * point.trials / point.bits
            rates.append(wrong / rest.trials)
        if not (rates[0] > rates[1] > 0 and rates[2] > rates[3] > 0):
            return None
        ours, theirs = _crossings(points, rates)
        estimates.append(ours - theirs)
    margin = float(stdtrit(parts - 1, (1 + CONFIDENCE) / 2) * math.sqrt((parts - 1) * np.var(estimates)))
    return penalty - margin, penalty + margin
