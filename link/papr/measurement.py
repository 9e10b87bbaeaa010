"""`measure`: every input where they are few enough, random ones otherwise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cubeshape.golden.stats import CCDF_LEVEL
from cubeshape.support.arguments import whole
from cubeshape.support.arrays import Array
from cubeshape.support.errors import ToolError, require
from cubeshape.support.progress import Progress, silent
from cubeshape.support.workers import Lost, Workers

from ..channel import from_words
from .distribution import Ccdf, Histogram
from .pulse import Pulse
from .tally import PART_SAMPLES, Part, antennas, random_codewords, tally, unit

if TYPE_CHECKING:
    from cubeshape.golden import Design

EXACT_LAYERS = 1 << 24  # enumerated unless told otherwise
MAX_LAYERS = 10**10
DEFAULT_LAYERS = 10**6  # as in the paper
_OFDM_SAMPLES = 1 << 22
_EVM_SAMPLES = 1 << 17
_CURVE_STEP_DB = 0.05


@dataclass(frozen=True)
class Measurement:
    """The figures of one design. For OFDM there is one antenna, and a layer is an OFDM symbol.

    Attributes:
        title: What was measured.
        layers: How many were counted at the symbol rate.
        pooled: The CCDF at the symbol rate, of all antennas together.
        antennas: The same for each antenna.
        mean_power: Of each antenna, in the units of `Design.signal`.
        power_increase: The average power against the unshaped code's; 0.01 is 1% more.
        peak_db: The guaranteed peak, before the DAC's rounding.
        peak_dac_db: A bound on the peak that allows for that rounding.
        peak_exact: True if some input reaches `peak_db`, and False if it is a proven bound.
        evm: The error of the DAC words against the floating-point codeword; 0.01 is 1%. None for
            DFT-spread OFDM.
        pulse: The pulse filter, if there was one.
        filtered: The pooled CCDF after that filter. It is always sampled.
        filtered_antennas: The same for each antenna.
    """

    title: str
    layers: int
    pooled: Ccdf
    antennas: tuple[Ccdf, ...]
    mean_power: tuple[float, ...]
    power_increase: float
    peak_db: float
    peak_dac_db: float
    peak_exact: bool
    evm: float | None
    pulse: Pulse | None
    filtered: Ccdf | None
    filtered_antennas: tuple[Ccdf, ...]

    @property
    def exact(self) -> bool:
        return self.pooled.exact

    @property
    def evm_db(self) -> float | None:
        return 20 * math.log10(self.evm) if self.evm else None

    def to_json(self, level: float = CCDF_LEVEL) -> dict[str, Any]:
        """Give the figures as `cubeshape papr --json` prints them.

        Args:
            level: The CCDF level at which PAPR is read.
        """

        def curve(ccdf: Ccdf) -> dict[str, list[float]]:
            levels, above = ccdf.curve(_CURVE_STEP_DB)
            return {"papr_db": levels.round(9).tolist(), "probability": above.tolist()}

        filtered = None
        if self.pulse and self.filtered:
            filtered = {
                **vars(self.pulse),
                "papr_db": self.filtered.at(level),
                "highest_db": self.filtered.highest_db,
                "antenna_papr_db": [ccdf.at(level) for ccdf in self.filtered_antennas],
                "ccdf": curve(self.filtered),
            }
        return {
            "title": self.title,
            "exact": self.exact,
            "layers": self.layers,
            "papr_db": self.pooled.at(level),
            "papr_interval_db": list(self.pooled.interval(level)),
            "highest_db": self.pooled.highest_db,
            "peak_db": self.peak_db,
            "peak_dac_db": self.peak_dac_db,
            "peak_exact": self.peak_exact,
            "mean_power": float(np.mean(self.mean_power)),
            "power_increase": self.power_increase,
            "evm": self.evm,
            "evm_db": self.evm_db,
            "antennas": [
                {"papr_db": ccdf.at(level), "highest_db": ccdf.highest_db, "mean_power": power}
                for ccdf, power in zip(self.antennas, self.mean_power, strict=True)
            ],
            "ccdf": curve(self.pooled),
            "filtered": filtered,
        }


def ccdf(design: "Design", *, layers: int | None = None, seed: int = 1) -> Ccdf:
    """Measure only the CCDF at the symbol rate, of all antennas together.

    Args:
        design: What to measure.
        layers: As for `measure`.
        seed: Of the random layers.
    """
    return measure(design, layers=layers, pulse=None, seed=seed).pooled


def measure(
    design: "Design",
    *,
    layers: int | None = None,
    exact: bool = False,
    pulse: Pulse | None = Pulse(),  # noqa: B008 (it is frozen)
    spread: bool = False,
    seed: int = 1,
    workers: int | None = 1,
    progress: Progress = silent,
) -> Measurement:
    """Measure the PAPR, average power and EVM of a design's DAC words.

    Args:
        design: What to measure.
        layers: How many random layers to send. If the design has no more inputs than this, each is sent once
            instead. By default up to 2**24 inputs are enumerated, and a larger design is sampled.
        exact: Enumerate every input, up to 1e10 of them.
        pulse: The filter after which to measure again, or None.
        spread: Measure DFT-spread OFDM of the same size, in place of an OFDM design.
        seed: Of the random layers.
        workers: How many processes. None takes one for each core.
        progress: Called with the stage's name, the parts done and their total.
    """
    with Workers(workers) as pool:
        return measure_on(pool, design, layers, exact, pulse, spread, seed, progress)


def measure_on(
    pool: Workers,
    design: "Design",
    layers: int | None,
    exact: bool,
    pulse: Pulse | None,
    spread: bool,
    seed: int,
    progress: Progress,
) -> Measurement:
    require(whole(seed, "seed") >= 0, f"the seed is {seed}; give a whole number, 0 or more")
    require(design.lattice.is_ofdm or not spread, f"{design.title} is not OFDM, so it has no DFT-spread form")
    design = design.unshaped() if spread else design
    sampled, enumerated = plan(design, layers, exact=exact)
    if pulse and design.lattice.is_ofdm:
        pulse = replace(pulse, rolloff=0.0)
    title = f"{design.code} {design.qam}-QAM DFT-spread" if spread else design.title
    parts: list[Part] = []
    if enumerated:
        parts += _split(Part(design, 0, enumerated, None, None, spread))
    if pulse or not enumerated:
        parts += _split(Part(design, 0, sampled, seed, pulse, spread))

    plain, filtered = Histogram(antennas(design)), Histogram(antennas(design))
    progress(title, 0, len(parts))
    # Starting a worker takes longer than one part does.
    for done, (part, result) in enumerate((pool if len(parts) > 1 else Workers(1)).map(tally, parts), 1):
        if isinstance(result, Lost):
            raise ToolError(f"a part of {title} was lost: {result.reason}; try --workers 1")
        if (part.seed is None) == bool(enumerated):
            plain.merge(result[0])
        if result[1]:
            filtered.merge(result[1])
        progress(title, done, len(parts))

    each, stats = range(antennas(design)), design.stats
    pooled = plain.ccdf(exact=bool(enumerated))
    unshaped_power = np.mean(stats.mean_power) / (1 + stats.power_increase)
    power = np.array([unshaped_power]) if spread else plain.mean_power / design.scale**2
    # Unshaped OFDM peaks when all N carriers add up: N times the constellation's own peak.
    peak_db = stats.peak.db - 10 * math.log10(design.n) * spread
    return Measurement(
        title,
        enumerated or sampled,
        pooled,
        tuple(plain.ccdf(exact=bool(enumerated), antenna=r) for r in each),
        tuple(power.tolist()),
        float(power.mean() / unshaped_power - 1),
        peak_db,
        peak_db if spread else stats.peak.dac_db,
        stats.peak.exact,
        None if spread else _evm(design, seed),
        pulse,
        filtered.ccdf(exact=False) if pulse else None,
        tuple(filtered.ccdf(exact=False, antenna=r) for r in each if pulse),
    )


def plan(design: "Design", layers: int | None, *, exact: bool = False) -> tuple[int, int]:
    """The layers to draw at random, and those to enumerate (0 if there are too many)."""
    ofdm, every = design.lattice.is_ofdm, design.inputs**design.group * design.group
    default = _OFDM_SAMPLES // design.n if ofdm else DEFAULT_LAYERS
    count = default if layers is None else layers
    require(
        1 <= count <= MAX_LAYERS and count == int(count),
        f"{count} layers is out of range; give a whole number from 1 to {MAX_LAYERS:.0e}",
    )
    require(
        count * design.n <= 16 * MAX_LAYERS,
        f"{count} symbols of {design.code} is over {16 * MAX_LAYERS:.1e} samples; give fewer layers",
    )
    require(
        not exact or every <= MAX_LAYERS,
        f"{design.title} has 2^{design.symbol_bits * design.n * design.group} inputs, too many to "
        f"enumerate (the limit is {MAX_LAYERS:.0e}); leave out --exact to sample them",
    )
    few = exact or every <= (EXACT_LAYERS if layers is None else count)
    return -(-int(count) // unit(design)) * unit(design), every if few else 0


def _split(everything: Part) -> Iterator[Part]:
    design = everything.design
    step = PART_SAMPLES // design.n // unit(design) * unit(design)
    for start in range(0, everything.stop, step):
        yield replace(everything, start=start, stop=min(start + step, everything.stop))


def _evm(design: "Design", seed: int) -> float:
    """The EVM of a small sample. It needs the shaper run twice, and a small sample is steady to 0.02 dB."""
    layers = _EVM_SAMPLES // design.n // unit(design) * unit(design)
    symbols = random_codewords(design, layers, np.random.default_rng(seed))
    ideal: Array = design.codeword(symbols)
    return float(np.linalg.norm(from_words(design, design.transmit(symbols)) - ideal) / np.linalg.norm(ideal))
