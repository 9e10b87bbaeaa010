"""The transmitter's half of the budget: the PAPR of its samples, with or without peak cancellation."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.golden.stats import decibels
from cubeshape.support.arrays import Array
from cubeshape.support.errors import ToolError
from cubeshape.support.progress import Progress
from cubeshape.support.workers import Lost, Workers

from ..papr.distribution import Ccdf, Histogram
from ..papr.spectrum import SLOTS, spectrum_of
from ..papr.tally import streams
from ..papr.waveform import measure_waveform, payload_samples
from .cancellation import Canceller, cancelled, matched

if TYPE_CHECKING:
    from cubeshape.golden import Design

_SAMPLES_ABOVE = 1000  # the level at which PAPR is read
_MAX_SAMPLES = 10**8
_DECIMALS = 7  # of a canceller's figures, which name its counts in a checkpoint


@dataclass(frozen=True)
class Peaks:
    """What a transmitter's samples measure. `margin_db` is half of the PAPR's 95% interval."""

    papr_db: float
    margin_db: float
    evm_db: float
    aclr_db: float | None
    canceller: Canceller | None = None


@dataclass(frozen=True)
class PeakMeter:
    pool: Workers
    level: float
    seed: int
    progress: Progress

    def plain(self, design: "Design") -> Peaks:
        layers = self._bursts(design) * SLOTS * design.layers // design.slots
        found = measure_waveform(self.pool, design, layers, self.seed, self.progress)
        return Peaks(
            *self._papr(design, found.pooled), design.require_modulator().evm_db, found.spectrum.aclr_db
        )

    def with_cancellation(self, design: "Design", threshold_db: float) -> Peaks:
        bursts = [_Burst(design, threshold_db, (self.seed, k)) for k in range(self._bursts(design))]
        stage, histogram = f"peak cancellation at {threshold_db:g} dB", Histogram(design.antennas)
        sums, aclr_db = {}, None
        self.progress(stage, 0, len(bursts))
        for burst, result in self.pool.map(_cancel, bursts):
            if isinstance(result, Lost):
                raise ToolError(f"a part of the {stage} was lost: {result.reason}; run this again to resume")
            histogram.merge(result.histogram)
            sums[burst.seed] = result.sums
            aclr_db = aclr_db if result.aclr_db is None else result.aclr_db
            self.progress(stage, len(sums), len(bursts))

        before, after, wanted, common, received = np.sum([sums[burst.seed] for burst in bursts], 0).tolist()
        gain = common / wanted
        distortion = max(received / wanted / gain**2 - 1, 0)
        figures = (round(figure, _DECIMALS) for figure in (gain, distortion, after / before))
        return Peaks(
            *self._papr(design, histogram.ccdf(exact=False)),
            decibels(distortion + 10 ** (design.require_modulator().evm_db / 10)),
            aclr_db,
            Canceller(threshold_db, *figures),
        )

    def _bursts(self, design: "Design") -> int:
        samples = min(_SAMPLES_ABOVE / self.level, _MAX_SAMPLES)
        return math.ceil(samples / (SLOTS * design.antennas * design.require_modulator().oversampling))

    def _papr(self, design: "Design", ccdf: Ccdf) -> tuple[float, float]:
        # The samples of one slot rise and fall together, so they count as one.
        low, high = ccdf.interval(self.level)
        return ccdf.at(self.level), (high - low) / 2 * math.sqrt(design.require_modulator().oversampling)


@dataclass(frozen=True)
class _Burst:
    design: "Design"
    threshold_db: float
    seed: tuple[int, int]


@dataclass(frozen=True)
class _Tally:
    histogram: Histogram
    sums: Array  # the samples' power before and after; the words' power before, in common, and after
    aclr_db: float | None  # of the first burst alone


def _cancel(burst: _Burst) -> _Tally:
    design, histogram, aclr_db = burst.design, Histogram(burst.design.antennas), None
    before = streams(
        design, np.concatenate([part.words for part in payload_samples(design, SLOTS, burst.seed)])
    )
    after = np.rint(cancelled(design, before, burst.threshold_db))
    for antenna, signal in enumerate(after):
        histogram.add(antenna, signal.real**2 + signal.imag**2)
    if burst.seed[1] == 0:
        oversampling = design.require_modulator().oversampling
        aclr_db = spectrum_of(after, design.options.rolloff or 0, oversampling).aclr_db
    wanted, received = matched(design, before), matched(design, after)
    pairs = ((before, before), (after, after), (wanted, wanted), (wanted, received), (received, received))
    return _Tally(histogram, np.array([np.vdot(a.astype(complex), b).real for a, b in pairs]), aclr_db)
