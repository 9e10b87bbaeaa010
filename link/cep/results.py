"""Error rates with their confidence intervals, and where a curve crosses a rate."""

import math
from dataclasses import asdict, dataclass, field
from itertools import pairwise
from typing import Any, Literal, TypeAlias

from .trials import Counts, Link, total

Rate: TypeAlias = Literal["cep", "ber"]

TARGET = 1e-2
CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


def clopper_pearson(errors: float, trials: float) -> tuple[float, float]:
    from scipy.special import betaincinv

    lo = betaincinv(errors, trials - errors + 1, _TAIL) if errors > 0 else 0
    hi = betaincinv(errors + 1, trials - errors, 1 - _TAIL) if errors < trials else 1
    return float(lo), float(hi)


def burst_interval(errors: int, squares: int, items: int, burst: int) -> tuple[float, float]:
    """The interval of errors / items, where each independent trial holds `burst` items.

    It is Clopper-Pearson's for the number of independent items that would vary as much (Korn and
    Graubard). Without errors nothing is known about bursts, so whole trials are taken to fail.
    """
    rate = errors / items
    inflation = (squares - errors * rate * burst) / (errors * (1 - rate)) if 0 < rate < 1 else burst
    inflation = min(max(inflation, 1), burst)
    return clopper_pearson(errors / inflation, items / inflation)


@dataclass(frozen=True)
class Point:
    """A codeword is in error when any bit that the unshaper delivers is wrong."""

    snr_db: float
    trials: int
    errors: int
    cep: float
    cep_interval: tuple[float, float]
    bits: int
    bit_errors: int
    ber: float
    ber_interval: tuple[float, float]
    stopped: int
    nodes_per_word: float
    max_nodes: int
    _blocks: tuple[Counts, ...] = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_blocks"}


def summarise(link: Link, snr_db: float, blocks: tuple[Counts, ...]) -> Point:
    word_bits, group = link.design.layers * link.design.n * link.design.symbol_bits, link.design.group
    sums = total(blocks)
    bits = sums.trials * word_bits
    return Point(
        snr_db,
        sums.trials,
        sums.errors,
        sums.errors / sums.trials,
        burst_interval(sums.errors, sums.error_squares, sums.trials, group),
        bits,
        sums.bit_errors,
        sums.bit_errors / bits,
        burst_interval(sums.bit_errors, sums.bit_error_squares, bits, group * word_bits),
        sums.stopped,
        sums.nodes / sums.trials,
        link.budget(snr_db),
        blocks,
    )


def interpolate(snrs: tuple[float, float], rates: tuple[float, float], target: float) -> float:
    """The SNR at which the line through two (SNR, log rate) reaches `target`."""
    return snrs[0] + (snrs[1] - snrs[0]) * math.log(rates[0] / target) / math.log(rates[0] / rates[1])


@dataclass(frozen=True)
class Curve:
    name: str
    title: str
    digest: str
    decoder: str
    receivers: int
    points: tuple[Point, ...]  # by rising SNR

    def bracket(self, target: float = TARGET, rate: Rate = "cep") -> tuple[Point, Point] | None:
        """The last two neighbours on either side of `target`."""
        pairs = [(a, b) for a, b in pairwise(self.points) if getattr(a, rate) >= target > getattr(b, rate)]
        return pairs[-1] if pairs else None

    def crossing(self, target: float = TARGET, rate: Rate = "cep") -> float | None:
        """The SNR in dB at that error rate. None unless points with errors lie on both sides of it."""
        pair = self.bracket(target, rate)
        if pair is None or pair[1].errors == 0:
            return None
        a, b = pair
        return interpolate((a.snr_db, b.snr_db), (getattr(a, rate), getattr(b, rate)), target)

    def rows(self) -> list[dict[str, Any]]:
        head = {
            "design": self.name,
            "title": self.title,
            "decoder": self.decoder,
            "receivers": self.receivers,
        }
        return [{**head, **point.to_json()} for point in self.points]


@dataclass(frozen=True)
class Penalty:
    """The extra SNR that a shaped design needs, against the unshaped code, for an error rate of 1e-2."""

    design: str
    rate: Rate
    decoder: str
    baseline_decoder: str
    snr_db: float
    baseline_snr_db: float
    penalty_db: float
    interval_db: tuple[float, float] | None  # None when there are too few blocks or errors to tell
    stopped: int  # searches, in the four points that it rests on
    errors: int


@dataclass(frozen=True)
class ErrorRates:
    channel: str
    seed: int
    curves: tuple[Curve, ...]  # one for each design, in order
    baselines: tuple[Curve, ...]  # the unshaped codes that the penalties needed besides
    penalties: tuple[Penalty, ...]
    notes: tuple[str, ...]
    resumed: int  # trials taken from a checkpoint

    def to_json(self) -> dict[str, Any]:
        designs = [
            {"design": c.name, "title": c.title, "digest": c.digest, "snr_db_at_target": c.crossing()}
            for c in self.curves
        ]
        return {
            "channel": self.channel,
            "seed": self.seed,
            "confidence": CONFIDENCE,
            "target": TARGET,
            "designs": designs,
            "points": [row for curve in self.curves for row in curve.rows()],
            "baselines": [row for curve in self.baselines for row in curve.rows()],
            "penalties": [asdict(penalty) for penalty in self.penalties],
            "notes": list(self.notes),
            "resumed": self.resumed,
        }
