"""The filtered PAPR of look-ahead designs, on the modulator's bit-exact samples, beside the unshaped code's.

    python benchmarks/lookahead.py

Each design is searched afresh, at 4 samples a symbol, and measured on 33 million samples of random data.
Exits 1 if one misses its target, or if its average power is over 0.1 dB above the unshaped code's.
"""

import sys

import numpy as np

from cubeshape.cli.common import note, table
from cubeshape.golden import Design
from cubeshape.golden.stats import decibels

# The code, the QAM size, the method, the stages, the roll-off, and the target at 1e-4 in dB.
DESIGNS = [
    ("perfect4", 64, "none", 0, 0.25, None),
    ("perfect4", 64, "hnf", 1, 0.25, None),
    ("perfect4", 64, "hnf", 3, 0.25, 5.40),
    ("perfect4", 256, "hnf", 3, 0.25, 5.30),
    ("perfect5", 64, "hnf", 3, 0.25, 5.45),
    ("golden", 64, "hnf", 3, 0.25, 5.45),
    ("perfect4", 64, "plus", 3, 0.25, 5.80),
    ("perfect4", 256, "plus", 3, 0.25, 5.45),
    ("perfect4", 64, "hnf", 3, 0.1, None),
    ("perfect4", 64, "hnf", 3, 0.35, None),
]
SAMPLES = 1 << 25
LEVELS = (1e-4, 1e-6)
MOST_POWER_DB = 0.1
EDGE = 1024  # samples at each end of the burst, which hold the preamble and the tails


def papr_db(design: Design) -> list[float]:
    """At each of `LEVELS`, pooled over antennas."""
    slots = SAMPLES // (design.antennas * design.require_modulator().oversampling)
    packet = np.random.default_rng(2).bytes(slots * design.n * design.symbol_bits // 8)
    blocks = [
        np.square(block.words, dtype=np.float32).sum(axis=2) for block in design.modulate_stream([packet])
    ]
    power = np.concatenate(blocks)[EDGE:-EDGE]
    power /= power.mean(axis=0, dtype=float)
    return [decibels(level) for level in np.quantile(power, 1 - np.array(LEVELS))]


def main() -> int:
    rows, missed = [], False
    for code, qam, method, stages, rolloff, target in DESIGNS:
        region = "round" if stages else "square"
        design = Design.create(code, qam, method, region=region, rolloff=rolloff, lookahead=stages)
        levels, power = papr_db(design), decibels(1 + design.stats.power_increase)
        missed |= target is not None and (levels[0] > target or power > MOST_POWER_DB)
        figures = (*(f"{level:.2f}" for level in levels), f"{power:+.2f}", f"{target:.2f}" if target else "")
        rows.append((design.title, stages, rolloff, *figures))
        note(" ".join(map(str, rows[-1])))
    print(table(("design", "stages", "roll-off", "dB at 1e-4", "at 1e-6", "power dB", "target"), rows))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
