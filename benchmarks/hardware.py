"""Routed area and clock rate of the 4x4 64-QAM cores, beside a textbook build and beside da4ml's adders.

    python benchmarks/hardware.py [--only textbook|da4ml]

Needs the extras `synth` and `bench`, and Icarus. All builds share the handshake and the scheduler, so a
ratio measures arithmetic alone. Each baseline passes `verify` first. Exits 1 on a missed target.
"""

import argparse
import sys

import hardware_baselines as baselines
from hardware_tools import STORED, cached_figures, require_correct

from cubeshape.cli.common import note, table
from cubeshape.golden import Design
from cubeshape.rtl import Options
from cubeshape.rtl.core import core_of
from cubeshape.rtl.netlist.lowering import MatrixBuilder
from cubeshape.rtl.plan import make_plan
from cubeshape.rtl.synthesis import Figures

# name: design, role, most LUTs
TARGETS = {
    "shaper, plus": ("perfect4-64-plus-square", "shaper", 500),
    "shaper, hnf": ("perfect4-64-hnf-square", "shaper", 900),
    "tx, plus": ("perfect4-64-plus-square", "tx", 2400),
    "tx, plus, real encoder": ("perfect4-64-plus-square-real", "tx", 1500),
}
LEAST_MHZ = 200


def routed(design: Design, role: str, matrix: MatrixBuilder | None = None) -> Figures:
    core = core_of(make_plan(design, role, Options(), matrix))
    note(f"{design.title} {role}, {matrix.__name__ if matrix else 'ours'}")
    if matrix:
        require_correct(design, core)
    return cached_figures(core)[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", choices=("textbook", "da4ml"), help="one baseline")
    args = parser.parse_args()
    peers = [args.only] if args.only else ["textbook", "da4ml"]
    rows: list[list[object]] = []
    passed = True
    for name, (file, role, most) in TARGETS.items():
        design = Design.load(STORED / f"{file}.json")
        ours = routed(design, role)
        passed &= ours.luts <= most and (ours.fmax_mhz or 0) >= LEAST_MHZ and ours.dsps == ours.rams == 0
        rows.append([name, most, ours.luts, ours.fmax_mhz])
        for peer in peers:
            if peer == "textbook":
                other = routed(baselines.full_precision(design), role, baselines.multiplier_per_entry)
            else:
                other = routed(design, role, baselines.da4ml_adders)
            rows[-1] += [other.luts, other.fmax_mhz, f"{ours.luts / other.luts:.2f}"]
    header = [cell for peer in peers for cell in (f"{peer} LUTs", "MHz", "ours / it")]
    print(table(("module", "target", "LUTs", "MHz", *header), rows))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
