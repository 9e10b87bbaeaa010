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
    """The errors of one design at one SNR. Intervals are at 95% confidence.

    Attributes:
        snr_db: The SNR, in dB.
        trials: The codewords that were sent.
        errors: Those of them in which any bit that the unshaper delivers is wrong.
        cep: The codeword error probability, errors / trials.
        cep_interval: Its lower and upper limit.
        bits: The payload bits that were sent.
        bit_errors: Those of them that were wrong.
        ber: The bit error rate.
        ber_interval: Its lower and upper limit, which allow for errors that come in bursts.
        stopped: The searches that reached `max_nodes` before they had proved their answer the best.
        nodes_per_word: The mean size of a search.
        max_nodes: The most nodes that one search was allowed.
    """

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
        """The fields, by name."""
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
    """The error rates of one design over a range of SNRs.

    Attributes:
        name: What the results call the design.
        title: The design's own title.
        digest: The design's digest.
        decoder: The decoder that was used.
        receivers: The number of receive antennas.
        points: One for each SNR, from the lowest up.
    """

    name: str
    title: str
    digest: str
    decoder: str
    receivers: int
    points: tuple[Point, ...]

    def bracket(self, target: float = TARGET, rate: Rate = "cep") -> tuple[Point, Point] | None:
        """The last two neighbouring points that lie on either side of an error rate, or None.

        Args:
            target: The error rate.
            rate: "cep" for codewords, or "ber" for bits.
        """
        pairs = [(a, b) for a, b in pairwise(self.points) if getattr(a, rate) >= target > getattr(b, rate)]
        return pairs[-1] if pairs else None

    def crossing(self, target: float = TARGET, rate: Rate = "cep") -> float | None:
        """The SNR in dB at an error rate. None unless points with errors lie on both sides of it.

        Args:
            target: The error rate.
            rate: "cep" for codewords, or "ber" for bits.
        """
        pair = self.bracket(target, rate)
        if pair is None or pair[1].errors == 0:
            return None
        a, b = pair
        return interpolate((a.snr_db, b.snr_db), (getattr(a, rate), getattr(b, rate)), target)

    def rows(self) -> list[dict[str, Any]]:
        """One flat record for each point, as for a CSV file."""
        head = {
            "design": self.name,
            "title": self.title,
            "decoder": self.decoder,
            "receivers": self.receivers,
        }
        return [{**head, **point.to_json()} for point in self.points]


@dataclass(frozen=True)
class Penalty:
    """The extra SNR that a shaped design needs, against the unshaped code, for an error rate of 1e-2.

    Attributes:
        design: The shaped design's name.
        rate: "cep" for codewords, or "ber" for bits.
        decoder: The shaped design's decoder.
        baseline_decoder: The unshaped code's decoder.
        snr_db: The SNR that the shaped design needs.
        baseline_snr_db: The SNR that the unshaped code needs.
        penalty_db: Their difference.
        interval_db: Its limits at 95% confidence. None if there are too few blocks or errors to tell.
        stopped: The searches that were stopped early, in the four points that the penalty rests on.
        errors: The codeword errors in those points.
    """

    design: str
    rate: Rate
    decoder: str
    baseline_decoder: str
    snr_db: float
    baseline_snr_db: float
    penalty_db: float
    interval_db: tuple[float, float] | None
    stopped: int
    errors: int


@dataclass(frozen=True)
class ErrorRates:
    """All that `error_rates` measured.

    Attributes:
        channel: "rayleigh" or "awgn".
        seed: The seed of the run.
        curves: One for each design, in order.
        baselines: The unshaped codes that were measured besides, for the penalties.
        penalties: Those of each shaped design whose curve crosses 1e-2.
        notes: Why a penalty is missing, and where stopped searches may have added errors.
        resumed: The trials that were taken from a checkpoint.
    """

    channel: str
    seed: int
    curves: tuple[Curve, ...]
    baselines: tuple[Curve, ...]
    penalties: tuple[Penalty, ...]
    notes: tuple[str, ...]
    resumed: int

    def to_json(self) -> dict[str, Any]:
        """What `cubeshape cep --json` prints."""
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
