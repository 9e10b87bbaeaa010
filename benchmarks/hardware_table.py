"""The ECP5 figures of every method and region: 4x4 at 64 and 256-QAM, and the other codes at 64-QAM.

    python benchmarks/hardware_table.py [--only PATTERN] [--workers 2]

Needs the extra `synth`. It takes about an hour of CPU time, so each result is cached on the content of its
Verilog. Prints the tables of docs/synthesis.md. Exits 1 if a shaper misses 150 MHz.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch

from hardware_tools import STORED, cached_figures

from cubeshape.cli.common import note
from cubeshape.golden import Design
from cubeshape.rtl import build
from cubeshape.rtl.synthesis import Figures

ROLES = ("shaper", "tx", "unshaper")
SHAPERS = ("none-square", "plus-square", "hnf-square", "plus-round", "hnf-round")
FOUR_BY_FOUR = [f"perfect4-{qam}-{shaper}" for qam in (64, 256) for shaper in SHAPERS]
FOUR_BY_FOUR.insert(SHAPERS.index("hnf-round"), "perfect4-64-hnf-round-unpruned")
OTHER_CODES = ("golden", "perfect3", "perfect5", "perfect6")
# Pruning is most of each of its cores, so the shaper stands for all three. The 6x6 one takes hours to route.
CORES = [
    *((name, role) for name in FOUR_BY_FOUR for role in (ROLES[:1] if name.endswith("hnf-round") else ROLES)),
    *((f"{code}-64-{shaper}", "shaper") for code in OTHER_CODES for shaper in SHAPERS),
]
CORES.remove(("perfect6-64-hnf-round", "shaper"))
LEAST_MHZ = 150


def measure(name: str, role: str) -> tuple[Figures, int]:
    """The routed figures of a core, and its latency."""
    core = build(Design.load(STORED / f"{name}.json"), role)
    [figures] = cached_figures(core)
    note(f"{name} {role}: {figures}")
    return figures, core.latency


def cell(figures: Figures, latency: int) -> str:
    mhz = f"{figures.fmax_mhz:.0f}" if figures.fmax_mhz else "not routed"
    return f"{figures.luts:,} / {figures.flip_flops:,} / {mhz} / {latency}"


def print_table(header: tuple[str, ...], rows: dict[str, list[str]]) -> None:
    print("|", " | ".join(header), "|\n|---|" + "---:|" * (len(header) - 1))
    for name, cells in rows.items():
        print("|", " | ".join([name, *cells]), "|")
    print()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", nargs="+", default=["*"], metavar="PATTERN", help="as in 'perfect4-64-*'")
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    wanted = [core for core in CORES if any(fnmatch(core[0], pattern) for pattern in args.only)]
    with ProcessPoolExecutor(args.workers) as pool:
        jobs = {core: pool.submit(measure, *core) for core in wanted}
    results = {core: job.result() for core, job in jobs.items()}
    cells = {core: cell(*result) for core, result in results.items()}
    by_role = {name: [cells.get((name, role), "") for role in ROLES] for name in FOUR_BY_FOUR}
    print_table(("design", *ROLES), by_role)
    by_shaper = {code: [cells.get((f"{code}-64-{s}", "shaper"), "") for s in SHAPERS] for code in OTHER_CODES}
    print_table(("code", *SHAPERS), by_shaper)
    slow = [
        name
        for (name, role), (figures, _) in results.items()
        if role == "shaper" and (figures.fmax_mhz or 0) < LEAST_MHZ
    ]
    print(f"Shapers under {LEAST_MHZ} MHz: {', '.join(slow) or 'none'}")
    return 1 if slow else 0


if __name__ == "__main__":
    sys.exit(main())
