"""The receiver's half of the budget: the SNR at which a link's error rate crosses a target."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cubeshape.support.progress import silent

from ..cep.results import CONFIDENCE, Point, Rate, interpolate
from ..cep.schedule import TrialScheduler
from ..cep.trials import Link, total
from ..channel import SNR_RANGE_DB, threshold_snr_db

_STEP_DB = {"rayleigh": 1.0, "awgn": 0.5}  # the curve is taken as straight over one step
_PILOT_ERRORS = 30
_PARTS = 20  # of the jackknife
_FEWEST_PARTS = 4


@dataclass(frozen=True)
class Crossing:
    """Where an error rate crosses the target.

    Args:
        snr_db: None if it does not, or if no error was seen beyond it.
        points: The two on either side, or the last that was tried.
        replicates: `snr_db` with each part of the channels left out in turn. None if there are too few.
    """

    snr_db: float | None
    points: tuple[Point, ...]
    replicates: tuple[float, ...] | None = None

    def margin_db(self, other: "Crossing | None" = None) -> float | None:
        """Half of the 95% interval of the SNR, or of its distance from `other` on the same channels."""
        from scipy.special import stdtrit

        if self.replicates is None or (other is not None and other.replicates is None):
            return None
        values = np.array(self.replicates) - (0 if other is None else np.array(other.replicates))
        freedom = len(values) - 1
        return float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * math.sqrt(freedom * np.var(values)))


@dataclass(frozen=True)
class CrossingFinder:
    """Finds the step with a few trials a point, and then measures its two ends with all of them."""

    trial_scheduler: TrialScheduler
    target: float
    rate: Rate

    def find(
        self, name: str, link: Link, start_db: float | None, most_db: float = SNR_RANGE_DB[1]
    ) -> Crossing:
        """Search from `start_db`, or from an estimate, up to `most_db`."""
        full, step = self.trial_scheduler, _STEP_DB[link.receiver.channel]
        # Whole blocks, so that the full run takes them from the checkpoint.
        few = math.ceil(_PILOT_ERRORS / self.target / link.block_size) * link.block_size
        pilot = replace(full, trials=min(few, full.trials), errors=_PILOT_ERRORS, progress=silent)
        stage = f"{name}, {link.receiver.decoder}"
        full.progress(stage, 0, full.trials)

        @cache
        def point(index: int, is_pilot: bool) -> Point:
            return (pilot if is_pilot else full).measure(stage, [link], [index * step])[link.key][0]

        def is_above(index: int, is_pilot: bool) -> bool:
            return bool(getattr(point(index, is_pilot), self.rate) >= self.target)

        grid = range(math.ceil(SNR_RANGE_DB[0] / step), math.ceil(min(most_db, SNR_RANGE_DB[1]) / step) + 1)
        start = math.floor((self._estimate(link) if start_db is None else start_db) / step)
        low = last_above(lambda index: is_above(index, True), start, grid)
        low = last_above(lambda index: is_above(index, False), low, grid)
        if low not in grid[:-1]:
            return Crossing(None, (point(max(low, grid[0]), False),))
        pair = point(low, False), point(low + 1, False)
        if pair[1].errors == 0:
            return Crossing(None, pair)
        rates = getattr(pair[0], self.rate), getattr(pair[1], self.rate)
        return Crossing(self._between(pair, *rates), pair, self._replicates(pair))

    def _estimate(self, link: Link) -> float:
        if link.receiver.channel == "awgn":
            return 10 * math.log10(link.design.qam) + 7
        return threshold_snr_db(link.design, receivers=link.receiver.antennas, outage=self.target)

    def _between(self, pair: tuple[Point, Point], first: float, second: float) -> float:
        return interpolate((pair[0].snr_db, pair[1].snr_db), (first, second), self.target)

    def _replicates(self, pair: tuple[Point, Point]) -> tuple[float, ...] | None:
        """A jackknife over blocks. Every link leaves out the same channels, which keeps their pairing."""
        parts = min(_PARTS, len(pair[0]._blocks))
        rates = [[self._rate_without(point, part, parts) for point in pair] for part in range(parts)]
        if parts < _FEWEST_PARTS or not all(first > second > 0 for first, second in rates):
            return None
        return tuple(self._between(pair, *each) for each in rates)

    def _rate_without(self, point: Point, part: int, parts: int) -> float:
        rest = total([block for k, block in enumerate(point._blocks) if k % parts != part])
        wrong = rest.errors if self.rate == "cep" else rest.bit_errors * point.trials / point.bits
        return wrong / max(rest.trials, 1)


def last_above(is_above: Callable[[int], bool], start: int, grid: range) -> int:
    """The index of `grid` after which `is_above` turns false, found by doubling steps from `start`.

    It is the last of the grid if that never happens, and the one before the first if it is never true.
    """
    low, high = grid[0] - 1, grid[-1] + 1
    index, stride = min(max(start, grid[0]), grid[-1]), 1
    while high - low > 1:
        low, high = (index, high) if is_above(index) else (low, index)
        if low in grid and high in grid:
            index = (low + high) // 2
        else:
            index = min(low + stride, grid[-1]) if low in grid else max(high - stride, grid[0])
        stride *= 2
    return low
