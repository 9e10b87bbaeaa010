"""What `link_budget` gives. Figures are in dB, and intervals are at 95% confidence."""

from dataclasses import dataclass
from typing import Any

from ..cep.results import CONFIDENCE, Point, Rate

CAVEAT = "No outer code is modelled. One would correct much of peak cancellation's distortion."


@dataclass(frozen=True)
class Need:
    """The peak power that one transmitter needs with one decoder.

    The figures are None if the target error rate was not reached. An interval is None too if there were
    too few trials to tell.

    Attributes:
        decoder: "lattice" or "ml".
        points: The error rates on either side of the target, or at the last SNR that was tried.
        snr_db: The SNR at which the error rate is the target.
        peak_db: That SNR plus the PAPR.
        peak_interval_db: Its lower and upper limit.
        saving_db: The unshaped code's `peak_db` with the same decoder, less this one.
        saving_interval_db: Its lower and upper limit.
    """

    decoder: str
    points: tuple[Point, ...]
    snr_db: float | None = None
    peak_db: float | None = None
    peak_interval_db: tuple[float, float] | None = None
    saving_db: float | None = None
    saving_interval_db: tuple[float, float] | None = None

    def to_json(self) -> dict[str, Any]:
        """The fields, by name."""
        return {**vars(self), "points": [point.to_json() for point in self.points]}


@dataclass(frozen=True)
class Transmitter:
    """A design, or the unshaped code with peak cancellation.

    Attributes:
        name: What the results call it.
        digest: Of the design that was measured, its modulator included.
        threshold_db: The limit of peak cancellation, above the mean power before it. None if there is none.
        papr_db: Of its samples.
        evm_db: Through an ideal matched filter.
        aclr_db: None if the signal fills the sampled band.
        needs: By decoder.
    """

    name: str
    digest: str
    threshold_db: float | None
    papr_db: float
    evm_db: float
    aclr_db: float | None
    needs: dict[str, Need]

    def to_json(self) -> dict[str, Any]:
        """The fields, by name."""
        return {**vars(self), "needs": {decoder: need.to_json() for decoder, need in self.needs.items()}}


@dataclass(frozen=True)
class Comparison:
    """The designs that share a code, a constellation and a pulse, with what they are judged against.

    Attributes:
        title: The code, the constellation and the roll-off.
        channel: "rayleigh", or "awgn" for OFDM.
        receivers: The number of receive antennas.
        unshaped: The baseline of every saving.
        designs: The shaped designs, in the order given.
        cancellation: The unshaped code with peak cancellation, from the highest threshold down.
    """

    title: str
    channel: str
    receivers: int
    unshaped: Transmitter
    designs: tuple[Transmitter, ...]
    cancellation: tuple[Transmitter, ...]

    @property
    def transmitters(self) -> tuple[Transmitter, ...]:
        """The unshaped code, the designs, and then peak cancellation."""
        return self.unshaped, *self.designs, *self.cancellation

    def best(self, decoder: str) -> Transmitter | None:
        """The transmitter that needs the least peak power, or None if none reached the target.

        Args:
            decoder: One of those that were run.
        """
        reached = [each for each in self.transmitters if each.needs[decoder].peak_db is not None]
        return min(reached, key=lambda each: each.needs[decoder].peak_db or 0, default=None)

    def to_json(self) -> dict[str, Any]:
        """The fields by name, and the name of the best transmitter for each decoder."""
        best = {decoder: self.best(decoder) for decoder in self.unshaped.needs}
        return {
            **vars(self),
            "unshaped": self.unshaped.to_json(),
            "designs": [each.to_json() for each in self.designs],
            "cancellation": [each.to_json() for each in self.cancellation],
            "best": {decoder: each and each.name for decoder, each in best.items()},
        }


@dataclass(frozen=True)
class Budget:
    """All that `link_budget` measured.

    Attributes:
        target: The error rate that the link must reach.
        rate: "cep" if that is of codewords, or "ber" if of bits.
        level: The CCDF level at which PAPR is read.
        trials: The codewords at each SNR.
        seed: The seed of the run.
        comparisons: One for each code, constellation and pulse among the designs.
        notes: What is not modelled, why a figure is missing, and where stopped searches may add errors.
        resumed: The trials that were taken from a checkpoint.
    """

    target: float
    rate: Rate
    level: float
    trials: int
    seed: int
    comparisons: tuple[Comparison, ...]
    notes: tuple[str, ...]
    resumed: int

    @property
    def description(self) -> str:
        """What the peak power is made of."""
        items = "codeword" if self.rate == "cep" else "bit"
        return f"the SNR for a {items} error rate of {self.target:g}, plus the PAPR at CCDF {self.level:g}"

    def to_json(self) -> dict[str, Any]:
        """What `cubeshape budget --json` prints."""
        comparisons = [comparison.to_json() for comparison in self.comparisons]
        return {**vars(self), "confidence": CONFIDENCE, "comparisons": comparisons}
