"""A modulator's own samples, measured on the payload of random packets in flat memory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cubeshape.golden.modulator.burst import Samples
from cubeshape.golden.stats import decibels
from cubeshape.support.errors import ToolError
from cubeshape.support.progress import Progress
from cubeshape.support.workers import Lost, Workers

from .distribution import Ccdf, Histogram
from .spectrum import SLOTS, Spectrum, spectrum_of
from .tally import PART_SAMPLES, streams

if TYPE_CHECKING:
    from cubeshape.golden import Design

LEVELS = {"1e-2": 1e-2, "1e-3": 1e-3, "1e-4": 1e-4, "1e-5": 1e-5, "1e-6": 1e-6}
_DEFAULT_SAMPLES = 1 << 25  # of all antennas; some thirty of them lie above the lowest level


@dataclass(frozen=True)
class Waveform:
    """The figures of a modulator's samples. The preamble and the filter's tails are left out.

    Attributes:
        pooled: The CCDF of all antennas together.
        antennas: The same for each antenna.
        mean_power: Of each antenna, in the units of `Design.signal`: the filter's gain is taken out.
        rms_dbfs: The RMS of the strongest antenna's I or Q words, in dB against full scale.
        clipped: How many samples had a saturated word.
        spectrum: The power spectrum, and the leakage into the next channel.
    """

    pooled: Ccdf
    antennas: tuple[Ccdf, ...]
    mean_power: tuple[float, ...]
    rms_dbfs: float
    clipped: int
    spectrum: Spectrum

    @property
    def samples(self) -> int:
        """How many each antenna sent."""
        return self.antennas[0].samples

    def levels_db(self) -> dict[str, float | None]:
        """The PAPR at each CCDF level from 1e-2 to 1e-6, or None where there were too few samples."""
        return {name: self.pooled.at(p) if self.pooled.resolves(p) else None for name, p in LEVELS.items()}

    def to_json(self) -> dict[str, Any]:
        """Give the figures as `cubeshape papr --json` prints them."""
        return {
            "samples": self.samples,
            "papr_db": self.levels_db(),
            "rms_dbfs": self.rms_dbfs,
            "clipped": self.clipped,
            "aclr_db": self.spectrum.aclr_db,
            "spectrum": {
                "frequency": self.spectrum.frequencies.tolist(),
                "density_db": self.spectrum.density_db.round(2).tolist(),
            },
        }


@dataclass(frozen=True)
class _Burst:
    design: "Design"
    slots: int
    seed: tuple[int, int]


def measure_waveform(
    pool: Workers, design: "Design", layers: int | None, seed: int, progress: Progress
) -> Waveform:
    """Measure as many time slots as `layers` fill, in bursts that give the same counts on any worker."""
    modulator, count = design.require_modulator(), design.antennas
    slots = _DEFAULT_SAMPLES // (count * modulator.oversampling)
    slots = slots if layers is None else int(layers) * design.slots // design.layers
    step = PART_SAMPLES // count
    bursts = [_Burst(design, min(step, slots - start), (seed, start)) for start in range(0, slots, step)]

    stage, histogram, clipped = f"{design.title}, modulator", Histogram(count), 0
    progress(stage, 0, len(bursts))
    for done, (_, result) in enumerate((pool if len(bursts) > 1 else Workers(1)).map(_tally, bursts), 1):
        if isinstance(result, Lost):
            raise ToolError(f"a part of {design.title} was lost: {result.reason}; try --workers 1")
        histogram.merge(result[0])
        clipped += result[1]
        progress(stage, done, len(bursts))

    gain = np.sum((np.array(modulator.taps) / 2**modulator.frac) ** 2) / modulator.oversampling
    words = np.concatenate([block.words for block in payload_samples(design, SLOTS, (seed, 0))])
    return Waveform(
        histogram.ccdf(exact=False),
        tuple(histogram.ccdf(exact=False, antenna=r) for r in range(count)),
        tuple((histogram.mean_power / (gain * design.scale**2)).tolist()),
        decibels(histogram.mean_power.max() / 2 / 4 ** (design.dac_bits - 1)),
        clipped,
        spectrum_of(streams(design, words), design.options.rolloff or 0, modulator.oversampling),
    )


def payload_samples(design: "Design", slots: int, seed: tuple[int, int]) -> Iterator[Samples]:
    """The samples of `slots` time slots of one random packet, in which the filter holds only payload."""
    modulator = design.require_modulator()
    slot_bits = design.layers * design.n * design.symbol_bits / design.slots
    packet = np.random.default_rng(seed).bytes(math.ceil((slots + modulator.span) * slot_bits / 8))
    start = (modulator.preamble_slots + modulator.span - 1) * modulator.oversampling
    stop = start + slots * modulator.oversampling
    for words, clipped in design.modulate_stream([packet]):
        wanted = slice(max(start, 0), max(stop, 0))
        if len(words[wanted]):
            yield Samples(words[wanted], clipped[wanted])
        start, stop = start - len(words), stop - len(words)


def _tally(burst: _Burst) -> tuple[Histogram, int]:
    histogram, saturated = Histogram(burst.design.antennas), 0
    for words, clipped in payload_samples(burst.design, burst.slots, burst.seed):
        squares = np.square(words, dtype=float)
        for antenna in range(burst.design.antennas):
            histogram.add(antenna, squares[:, antenna, 0] + squares[:, antenna, 1])
        saturated += int(np.count_nonzero(clipped))
    return histogram, saturated
