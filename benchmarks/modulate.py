"""`Design.modulate` against scipy's `upfirdn`, and the memory of a stream against its own shortest run.

    python benchmarks/modulate.py

4x4, 64-QAM, PLUS, round, at roll-off 0.25 and 4 samples a symbol, in CPU time on one thread. Ours goes
from bytes to DAC words. `upfirdn` only filters the finished words, in whichever layout it does fastest.
Exits 1 if ours is slower, or if memory grows by over a tenth.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

from cubeshape.cli.common import table  # first, since it sets one BLAS thread

# isort: split
import numpy as np
from scipy.signal import upfirdn

from cubeshape.golden import Design

DESIGN = Path(__file__).parents[1] / "tests" / "designs" / "modulators" / "perfect4-64-plus-round.json"
MEGABYTE = 1_000_000


def seconds(work: Callable[[], object]) -> float:
    """The least of five runs."""
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def stream_memory(design: Design, piece: bytes, pieces: int) -> float:
    """The most MB that are allocated at once, for one packet of so many pieces."""
    tracemalloc.start()
    for _ in design.modulate_stream([piece] * pieces):
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / MEGABYTE


def main() -> int:
    design, packet = Design.load(DESIGN), np.random.default_rng(1).bytes(MEGABYTE)
    modulator = design.require_modulator()
    words = np.concatenate([modulator.preamble, *design.transmit(design.frame(packet))])
    taps, up = np.array(modulator.taps) / 2**modulator.frac, modulator.oversampling
    rails = np.ascontiguousarray(words.reshape(len(words), -1).T, float)
    samples = design.modulate(packet)
    if not np.array_equal(np.floor(upfirdn(taps, rails, up).T + 0.5), samples.reshape(len(samples), -1)):
        sys.exit("the two disagree")
    layouts = [rails, rails.astype(np.float32), rails[::2] + 1j * rails[1::2]]
    peer = min(seconds(lambda x=x: upfirdn(taps.astype(x.real.dtype), x, up)) for x in layouts)  # type: ignore[misc]
    ours = {
        "modulate": seconds(lambda: design.modulate(packet)),
        "modulate_stream": seconds(lambda: sum(1 for _ in design.modulate_stream([packet]))),
    }
    rows = [(name, f"{len(samples) / took / 1e6:.1f}", f"{peer / took:.2f}") for name, took in ours.items()]
    rows.append(("upfirdn", f"{len(samples) / peer / 1e6:.1f}", "1.00"))
    print(table(("", "million samples/s", "times upfirdn"), rows))
    memory = {size: stream_memory(design, packet, size) for size in (5, 50)}
    rows = [(str(size), f"{used:.1f}", f"{used / memory[5]:.2f}") for size, used in memory.items()]
    print(table(("packet MB", "memory MB", "ratio"), rows))
    return int(ours["modulate"] > peer or memory[50] > 1.1 * memory[5])


if __name__ == "__main__":
    sys.exit(main())
