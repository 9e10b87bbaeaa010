"""Routed area and clock rate of the modulator, beside a textbook polyphase filter and beside da4ml's adders.

    python benchmarks/modulator_hardware.py [DESIGN] [--only textbook|da4ml|ours] [--no-route] [--workers 2]

The default design is 4x4 64-QAM `plus`, round, at one sample a clock and without DSP blocks. The three builds
differ only in the pulse filter's arithmetic: they have the same taps, and give the same samples. Each passes
`verify` first. Ours is the median of three placer seeds, and a baseline is from the first seed. Figures are
cached on the content of their Verilog.

Needs the extras `synth` and `bench`, and Icarus. Exits 1 if the default design misses a target.
"""

import argparse
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import median

import hardware_baselines as baselines
from hardware_tools import SEEDS, STORED, cached_figures, require_correct

from cubeshape.cli.common import note, table
from cubeshape.golden import Design
from cubeshape.rtl import Options
from cubeshape.rtl.core import core_of
from cubeshape.rtl.modulator.plan import ModulatorPlan, plan_modulator
from cubeshape.rtl.netlist.lowering import lower
from cubeshape.rtl.netlist.schedule import BUDGETS, schedule
from cubeshape.support.errors import CubeshapeError

DEFAULT = STORED / "modulators" / "perfect4-64-plus-round.json"
MOST_LUTS, LEAST_MHZ = 7000, 180
OPTIONS = Options()


def textbook(design: Design) -> ModulatorPlan:
    """No folding, and one multiplier a tap. The rails still take turns in an engine, as in ours."""
    path = baselines.polyphase_filter(design.require_modulator(), design.dac_bits)
    engine = schedule(lower(path, baselines.multiplier_per_entry), BUDGETS[OPTIONS.pipeline], {})
    return replace(plan_modulator(design, OPTIONS), pulse_filter=engine)


BUILDS: dict[str, Callable[[Design], ModulatorPlan]] = {
    "ours": lambda design: plan_modulator(design, OPTIONS),
    "textbook": textbook,
    "da4ml": lambda design: plan_modulator(design, OPTIONS, baselines.da4ml_adders),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("design", nargs="?", type=Path, default=DEFAULT, help="a design with a modulator")
    parser.add_argument("--only", choices=BUILDS, help="one baseline beside ours, or ours alone")
    parser.add_argument("--no-route", action="store_true", help="synthesis alone, which checks no target")
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    design = Design.load(args.design)
    cores = {name: core_of(BUILDS[name](design)) for name in (["ours", args.only] if args.only else BUILDS)}
    for name, core in cores.items():
        note(f"verifying the build: {name}")
        require_correct(design, core)
    seeds = {name: SEEDS if name == "ours" and not args.no_route else SEEDS[:1] for name in cores}
    with ThreadPoolExecutor(args.workers) as pool:
        jobs = {
            name: pool.submit(cached_figures, core, seeds[name], route=not args.no_route)
            for name, core in cores.items()
        }
    runs = {name: job.result() for name, job in jobs.items()}
    luts = {name: median(run.luts for run in own) for name, own in runs.items()}
    mhz = {name: median(run.fmax_mhz or 0 for run in own) for name, own in runs.items()}
    rows = [
        (
            name,
            luts[name],
            median(run.flip_flops for run in own),
            f"{mhz[name]:.0f}" if mhz[name] else "not routed",
            " ".join(f"{run.fmax_mhz:.0f}" if run.fmax_mhz else "-" for run in own),
            cores[name].latency,
            f"{luts['ours'] / luts[name]:.2f}",
        )
        for name, own in runs.items()
    ]
    print(design.title)
    print(table(("build", "LUTs", "FFs", "MHz", "each seed", "latency", "our LUTs / its"), rows))
    if args.no_route or args.design.resolve() != DEFAULT.resolve():
        print("No target was checked: they are for the default design, routed.")
        return 0
    only_logic = all(run.dsps == run.rams == 0 for run in runs["ours"])
    met = only_logic and luts["ours"] <= MOST_LUTS and mhz["ours"] >= LEAST_MHZ
    print(f"At most {MOST_LUTS} LUTs, no DSP or RAM, at least {LEAST_MHZ} MHz: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except CubeshapeError as error:
        sys.exit(str(error))
