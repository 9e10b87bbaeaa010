"""The ECP5 figures of every method and region: 4x4 at 64 and 256-QAM, and the other codes at 64-QAM.

    python benchmarks/hardware_table.py [--only PATTERN] [--roles shaper tx] [--workers 2]

Needs the extra `synth`. The whole table takes hours, so each result is cached on the content of its
Verilog. Prints Markdown. Exits 1 if a shaper misses 150 MHz.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from fnmatch import fnmatch

from hardware_tools import STORED, cached_figures

from cubeshape.cli.common import note
from cubeshape.golden import Design
from cubeshape.golden.roles import ROLES
from cubeshape.rtl import build
from cubeshape.rtl.synthesis import Figures

CODES = ("perfect4-64", "perfect4-256", "golden-64", "perfect3-64", "perfect5-64", "perfect6-64")
SHAPERS = [f"{method}-{region}" for region in ("square", "round") for method in ("plus", "hnf", "snf")]
NAMES = [f"{code}-{shaper}" for code in CODES for shaper in ("none-square", *SHAPERS)]
NAMES.insert(NAMES.index("perfect4-64-hnf-round"), "perfect4-64-hnf-round-unpruned")
LEAST_MHZ = 150


def measure(name: str, role: str) -> tuple[Figures, int]:
    """The routed figures of a core, and its latency."""
    code, qam, method, region = name.split("-")[:4]
    path = STORED / f"{name}.json"
    design = Design.load(path) if path.exists() else Design.create(code, int(qam), method, region=region)
    core = build(design, role)
    figures = cached_figures(core)
    note(f"{name} {role}: {asdict(figures)}")
    return figures, core.latency


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", nargs="+", default=["*"], metavar="PATTERN", help="as in 'perfect4-64-*'")
    parser.add_argument("--roles", nargs="+", choices=ROLES, default=ROLES)
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    names = [name for name in NAMES if any(fnmatch(name, pattern) for pattern in args.only)]
    with ProcessPoolExecutor(args.workers) as pool:
        jobs = {(name, role): pool.submit(measure, name, role) for role in args.roles for name in names}
    header = [cell for role in args.roles for cell in (f"{role} LUTs", "FFs", "MHz", "latency")]
    print("| design |", " | ".join(header), "|\n|---|" + "---:|" * len(header))
    passed = True
    for name in names:
        cells = [name.replace("-", " ")]
        for role in args.roles:
            figures, latency = jobs[name, role].result()
            passed &= role != "shaper" or (figures.fmax_mhz or 0) >= LEAST_MHZ
            mhz = f"{figures.fmax_mhz:.0f}" if figures.fmax_mhz else "not routed"
            cells += [f"{figures.luts:,}", f"{figures.flip_flops:,}", mhz, str(latency)]
        print("|", " | ".join(cells), "|")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
