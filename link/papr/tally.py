"""One part of a measurement, from symbols to a histogram. A part gives the same counts on any worker."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.golden.slots import dac_words
from cubeshape.support.arrays import Array

from .distribution import Histogram
from .pulse import Pulse

if TYPE_CHECKING:
    from cubeshape.golden import Design

PART_SAMPLES = 1 << 21
_CHUNK_SAMPLES = 1 << 17  # in memory at once
_PERIOD = 2048  # time slots that are filtered as one period
_SPREAD_SCALE = 256  # any would do: it only places the powers in the histogram's range


@dataclass(frozen=True)
class Part:
    design: "Design"
    start: int  # layers
    stop: int
    seed: int | None  # None: the inputs with these indices, in place of random ones
    pulse: Pulse | None = None
    spread: bool = False  # DFT-spread OFDM from an unshaped design's symbols


def antennas(design: "Design") -> int:
    """How many antennas transmit. OFDM has one, since its n values are time samples."""
    return 1 if design.lattice.is_ofdm else design.n


def unit(design: "Design") -> int:
    """The fewest layers that can be sent."""
    return design.layers * design.group


def random_codewords(design: "Design", layers: int, rng: np.random.Generator) -> Array:
    return rng.integers(design.qam, size=(layers // design.layers, design.layers, design.n), dtype=np.int16)


def streams(design: "Design", words: Array) -> Array:
    """DAC words (N, time, antenna, 2) as complex (antenna, samples)."""
    samples = words.astype(np.float32, order="C").view(np.complex64)
    return np.ascontiguousarray(samples.reshape(-1, antennas(design)).T)


def tally(part: Part) -> tuple[Histogram, Histogram | None]:
    """The powers at the symbol rate, and after the pulse filter if there is one."""
    design, count = part.design, antennas(part.design)
    plain, filtered = Histogram(count), Histogram(count) if part.pulse else None
    # An OFDM symbol is interpolated alone, unless a modulator filters them all as one stream.
    period = design.n if design.lattice.is_ofdm and design.modulator is None else _PERIOD
    for symbols in _chunks(part):
        if part.seed is None and design.layers > 1:
            _add_every_position(design, symbols, plain)
            continue
        signals = _spread(design, symbols) if part.spread else streams(design, design.transmit_burst(symbols))
        for antenna, signal in enumerate(signals):
            plain.add(antenna, _power(signal.astype(complex)))
            if part.pulse and filtered:
                for periods in _periods(signal, period):
                    filtered.add(antenna, _power(part.pulse.apply(periods)))
    return plain, filtered


def _chunks(part: Part) -> Iterator[Array]:
    design = part.design
    step = _CHUNK_SAMPLES // design.n // unit(design) * unit(design)
    rng = np.random.default_rng((part.seed or 0, part.start))
    for start in range(part.start, part.stop, step):
        stop = min(start + step, part.stop)
        if part.seed is not None:
            yield random_codewords(design, stop - start, rng)
        elif design.group == 1:
            yield design.all_symbols(start, stop)
        else:  # every pair of rows
            digits = np.arange(start // 2, stop // 2)[:, None] >> design.symbol_bits * np.arange(2 * design.n)
            yield (digits & design.qam - 1).reshape(-1, design.n)


def _add_every_position(design: "Design", layers: Array, histogram: Histogram) -> None:
    """Count each layer once in every position of the codeword, without building the codewords."""
    path = design.datapath("tx")
    in_phase = [word for word in dac_words(design.n, design.layers) if word.part == "i"]
    if design.encoder.quarter_turns is None:  # type: ignore[union-attr]
        shares = [(word.antenna, len(word.sent_by(design.layers))) for word in in_phase]
    else:  # gamma only swaps and negates I and Q, so the plain word has the power of both
        shares = [(word.antenna, design.layers) for word in in_phase if not word.gamma]
    for _, words in path.blocks(layers, list(path.outputs.values())[: 2 * len(shares)]):
        squares = np.square(words, dtype=np.int32)
        for k, (antenna, weight) in enumerate(shares):
            histogram.add(antenna, squares[2 * k] + squares[2 * k + 1], weight)


def _spread(design: "Design", symbols: Array) -> Array:
    """DFT-spread OFDM. Its DFT undoes the inverse DFT, so the QAM points are the time samples."""
    points = design.shape(symbols.reshape(-1, design.n))
    return np.asarray(_SPREAD_SCALE * (points @ [1, design.tau] - design.centre).reshape(1, -1))


def _periods(signal: Array, period: int) -> list[Array]:
    """Cut a signal into blocks of `period` samples. The last block is longer if samples are left over.

    The filter treats each block as periodic. Symbols are independent, so the join adds no false peak.
    """
    whole = max(len(signal) // period - (len(signal) % period > 0), 0) * period
    return [block for block in (signal[:whole].reshape(-1, period), signal[whole:]) if block.size]


def _power(signal: Array) -> Array:
    return np.asarray(signal.real**2 + signal.imag**2)
