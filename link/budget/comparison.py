"""The two halves put together, for one unshaped code, its shaped designs and its peak cancellation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ..cep.penalty import curve_of
from ..cep.sweep import stopped_notes
from ..cep.trials import Link
from .crossing import Crossing, CrossingFinder
from .peaks import PeakMeter, Peaks
from .results import Comparison, Need, Transmitter

if TYPE_CHECKING:
    from cubeshape.golden import Design

THRESHOLD_RANGE_DB = (1, 20)
_THRESHOLD_STEP_DB = 0.5
_FEWEST_THRESHOLDS = 3
_PAST_THE_BEST_DB = 0.2  # lower thresholds are not tried once one needs this much more than the best
_HOPELESS_DB = 3  # the search for cancellation's SNR ends where it needs this much more than no cancellation


@dataclass
class Comparer:
    """Measures transmitters against the unshaped code, whose `links` hold one receiver for each decoder."""

    links: Sequence[Link]
    meter: PeakMeter
    finder: CrossingFinder
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._unshaped = self.links[0].design
        self._peaks = self.meter.plain(self._unshaped)
        self._crossings = [self.finder.find("unshaped", link, None) for link in self.links]

    def compare(
        self, designs: Sequence[tuple[str, "Design"]], thresholds_db: Sequence[float] | None
    ) -> Comparison:
        """Measure the named `designs`, and cancellation at `thresholds_db`. None finds the best threshold."""
        unshaped, receiver = self._unshaped, self.links[0].receiver
        return Comparison(
            f"{unshaped.code} {unshaped.qam}-QAM, roll-off {unshaped.options.rolloff:g}",
            receiver.channel,
            receiver.antennas,
            self._transmitter("unshaped", unshaped, self._peaks),
            tuple(self._transmitter(name, design, self.meter.plain(design)) for name, design in designs),
            tuple(self._descend() if thresholds_db is None else map(self._cancellation, thresholds_db)),
        )

    def _descend(self) -> Iterator[Transmitter]:
        """Lower the threshold from just under the unshaped PAPR, until every decoder is past its best."""
        threshold_db = (round(self._peaks.papr_db / _THRESHOLD_STEP_DB) - 1) * _THRESHOLD_STEP_DB
        history: list[list[float]] = []
        while threshold_db >= THRESHOLD_RANGE_DB[0]:
            yield (found := self._cancellation(threshold_db))
            history.append(
                [math.inf if need.peak_db is None else need.peak_db for need in found.needs.values()]
            )
            by_decoder = zip(*history, strict=True)
            if len(history) >= _FEWEST_THRESHOLDS and all(
                peaks[-1] >= min(peaks) + _PAST_THE_BEST_DB for peaks in by_decoder
            ):
                return
            threshold_db -= _THRESHOLD_STEP_DB

    def _cancellation(self, threshold_db: float) -> Transmitter:
        peaks = self.meter.with_cancellation(self._unshaped, threshold_db)
        return self._transmitter(f"cancellation at {threshold_db:g} dB", self._unshaped, peaks)

    def _transmitter(self, name: str, design: "Design", peaks: Peaks) -> Transmitter:
        needs = {}
        for plain, baseline in zip(self.links, self._crossings, strict=True):
            link, start_db = (
                replace(plain, design=design, distortion=peaks.canceller),
                baseline.points[0].snr_db,
            )
            if peaks is self._peaks:
                crossing = baseline
            elif peaks.canceller is None:
                crossing = self.finder.find(name, link, start_db)
            else:
                even_db = baseline.points[-1].snr_db + max(self._peaks.papr_db - peaks.papr_db, 0)
                crossing = self.finder.find(name, link, start_db, even_db + _HOPELESS_DB)
            needs[link.receiver.decoder] = self._need(link.receiver.decoder, peaks, crossing, baseline)
            self._take_notes(name, link, crossing)
        threshold_db = peaks.canceller.threshold_db if peaks.canceller else None
        return Transmitter(
            name, design.digest, threshold_db, peaks.papr_db, peaks.evm_db, peaks.aclr_db, needs
        )

    def _need(self, decoder: str, peaks: Peaks, crossing: Crossing, baseline: Crossing) -> Need:
        if crossing.snr_db is None:
            return Need(decoder, crossing.points)
        peak_db = crossing.snr_db + peaks.papr_db
        interval = _interval(peak_db, crossing.margin_db(), peaks.margin_db)
        need = Need(decoder, crossing.points, crossing.snr_db, peak_db, interval)
        if baseline.snr_db is None or crossing is baseline:
            return need
        saving_db = baseline.snr_db + self._peaks.papr_db - peak_db
        margins = math.hypot(peaks.margin_db, self._peaks.margin_db)
        return replace(
            need,
            saving_db=saving_db,
            saving_interval_db=_interval(saving_db, crossing.margin_db(baseline), margins),
        )

    def _take_notes(self, name: str, link: Link, crossing: Crossing) -> None:
        self.notes += stopped_notes([curve_of(name, link, list(crossing.points))])
        who, last = f"{name}, {link.receiver.decoder}", crossing.points[-1]
        if len(crossing.points) == 1:
            rate = getattr(last, self.finder.rate)
            self.notes.append(
                f"{who}: the error rate is still {rate:.1e} at {last.snr_db:g} dB, where the search ends"
            )
        elif crossing.snr_db is None:
            self.notes.append(f"{who}: there are no errors at {last.snr_db:g} dB; give more trials")
        elif crossing.replicates is None:
            self.notes.append(f"{who}: there are too few errors or trials for an interval; give more trials")


def _interval(value: float, snr_margin: float | None, papr_margin: float) -> tuple[float, float] | None:
    if snr_margin is None:
        return None
    margin = math.hypot(snr_margin, papr_margin)
    return value - margin, value + margin
