"""`measure`: every input where they are few enough, random ones otherwise."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.support.arguments import whole
from cubeshape.support.arrays import Array
from cubeshape.support.errors import ToolError, require
from cubeshape.support.progress import Progress, silent
from cubeshape.support.workers import Lost, Workers

from ..channel import from_words
from .distribution import Ccdf, Histogram
from .pulse import DEFAULT_PULSE, Pulse, pulse_for
from .results import Measurement as Measurement
from .tally import PART_SAMPLES, Part, antennas, random_codewords, tally, unit
from .waveform import measure_waveform

if TYPE_CHECKING:
    from cubeshape.golden import Design

EXACT_LAYERS = 1 << 24  # enumerated unless told otherwise
MAX_LAYERS = 10**10
DEFAULT_LAYERS = 10**6  # as in the paper
_OFDM_SAMPLES = 1 << 22
_EVM_SAMPLES = 1 << 17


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
    pulse: Pulse | None = DEFAULT_PULSE,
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
        pulse: The filter after which to measure again, or None. A design with a modulator is measured on
            its own samples instead, and refuses any other pulse than its own.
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
    pulse = pulse_for(design, pulse)
    modulated = pulse is not None and design.modulator is not None and not spread
    waveform = measure_waveform(pool, design, layers and sampled, seed, progress) if modulated else None
    ideal_pulse = None if modulated else pulse
    title = f"{design.code} {design.qam}-QAM DFT-spread" if spread else design.title
    parts: list[Part] = []
    if enumerated:
        parts += _split(Part(design, 0, enumerated, None, None, spread))
    if ideal_pulse or not enumerated:
        parts += _split(Part(design, 0, sampled, seed, ideal_pulse, spread))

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
    after, after_each = None, tuple[Ccdf, ...]()
    if waveform:
        after, after_each, power = waveform.pooled, waveform.antennas, np.array(waveform.mean_power)
    elif pulse:
        after = filtered.ccdf(exact=False)
        after_each = tuple(filtered.ccdf(exact=False, antenna=r) for r in each)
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
        after,
        after_each,
        waveform,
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
    if design.lookahead:
        require(
            not exact,
            "with look-ahead a point depends on its neighbours, so there is no exact PAPR; leave out --exact",
        )
        every = 0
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
