"""How the time of OFDM shaping grows from 64 to 4,096 carriers, beside numpy's inverse FFT.

    python benchmarks/ofdm.py

Times are CPU time for each OFDM symbol of 64-QAM, the best of three. Exits 1 if they grow over twice as
fast as N log N.
"""

import math
import sys
import time
from collections.abc import Callable

import numpy as np

from cubeshape.cli.common import table
from cubeshape.golden import Design
from cubeshape.support.arrays import Array

SIZES = (64, 256, 1024, 4096)
METHODS = ("plus", "block")
SAMPLES = 1 << 20


def seconds_per_row(function: Callable[[Array], object], rows: Array) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        function(rows)
        times.append(time.process_time() - start)
    return min(times) / len(rows)


def main() -> int:
    times = {}
    for n in SIZES:
        symbols = np.random.default_rng(1).integers(64, size=(SAMPLES // n, n))
        times[n] = [seconds_per_row(Design.create(f"dft{n}", 64, m).shape, symbols) for m in METHODS]
        times[n].append(seconds_per_row(np.fft.ifft, symbols.astype(complex)))
    rows, first = [], SIZES[0]
    for n, (*ours, fft) in times.items():
        law = n * math.log2(n) / (first * math.log2(first))
        growths = [t / base for t, base in zip(ours, times[first], strict=False)]
        rows.append([n, f"{law:.0f}"])
        for t, growth in zip(ours, growths, strict=True):
            rows[-1] += [f"{t * 1e6:.1f}", f"{growth:.0f}", f"{t / fft:.0f}"]
    header = [cell for method in METHODS for cell in (f"{method} us", "growth", "x numpy")]
    print(table(("N", "N log N", *header), rows))
    return 0 if max(growths) <= 2 * law else 1


if __name__ == "__main__":
    sys.exit(main())
