"""Routed area and clock rate of the 4x4 64-QAM modulators: unshaped, shaped, and with look-ahead.

    python benchmarks/modulator_table.py [--only PATTERN] [--workers 2]

All are at one sample a clock, without DSP blocks. Those in the README are the median of three placer seeds,
and the others are from the first. Needs the extra `synth`. It takes about an hour of CPU time, so each result
is cached on the content of its Verilog. Prints Markdown.
Exits 1 if `hnf` with three stages misses a target.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from statistics import median

from hardware_tools import SEEDS, STORED, cached_figures

from cubeshape.cli.common import note
from cubeshape.golden import Design
from cubeshape.rtl import build
from cubeshape.rtl.synthesis import Figures

UNSHAPED, WITH_TARGETS = "unshaped", "hnf, 3 stages"
FILES = {
    UNSHAPED: "plus-round",
    "plus round": "plus-round",
    "plus, 3 stages": "plus-round-lookahead",
    "hnf, 1 stage": "hnf-round-lookahead1",
    WITH_TARGETS: "hnf-round-lookahead",
}
IN_README = (UNSHAPED, "plus round", WITH_TARGETS)
MOST_LUTS, LEAST_MHZ = 15_000, 150


def measure(name: str) -> tuple[list[Figures], int]:
    """A modulator's figures for each seed, and its latency."""
    design = Design.load(STORED / "modulators" / f"perfect4-64-{FILES[name]}.json")
    core = build(design.unshaped() if name == UNSHAPED else design, "modulator")
    runs = cached_figures(core, SEEDS if name in IN_README else SEEDS[:1])
    note(f"{name}: {runs}")
    return runs, core.latency


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", nargs="+", default=["*"], metavar="PATTERN", help="as in 'hnf*'")
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    names = [name for name in FILES if any(fnmatch(name, pattern) for pattern in args.only)]
    with ProcessPoolExecutor(args.workers) as pool:
        jobs = {name: pool.submit(measure, name) for name in reversed(names)}  # the largest first
    print(
        "| modulator | LUTs | flip-flops | MHz | each seed | latency | device |\n|---|" + "---:|" * 5 + "---|"
    )
    met = True
    for name in names:
        runs, latency = jobs[name].result()
        luts, rates = median(run.luts for run in runs), [run.fmax_mhz or 0 for run in runs]
        each = ", ".join(f"{mhz:.0f}" for mhz in rates)
        cells = (
            f"{luts:,}",
            f"{runs[0].flip_flops:,}",
            f"{median(rates):.0f}",
            each,
            latency,
            runs[0].device,
        )
        print("|", " | ".join(map(str, (name, *cells))), "|")
        if name == WITH_TARGETS:
            met = luts <= MOST_LUTS and median(rates) >= LEAST_MHZ and runs[0].dsps == runs[0].rams == 0
    verdict = "not checked" if WITH_TARGETS not in names else "met" if met else "MISSED"
    print(f"{WITH_TARGETS}, at most {MOST_LUTS:,} LUTs and at least {LEAST_MHZ} MHz: {verdict}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
