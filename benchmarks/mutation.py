"""How many single faults in generated Verilog does the default `cubeshape verify` catch?

    python benchmarks/mutation.py [--each 3] [--seed 1] [--sim icarus]

Only the faulty module is simulated, through the default scenarios without the closed loop. Every
survivor goes to an equivalence proof; one that the proof leaves open counts as missed. Needs ABC
(apt-get install berkeley-abc) and the extra `prove`. Exits 1 below 98%.
"""

import argparse
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from mutation_faults import KINDS, Fault, Module
from mutation_proof import changes_behaviour

from cubeshape.cli.common import note, table
from cubeshape.cosim import Ports, Settings, Sources
from cubeshape.cosim.bench.runner import simulate
from cubeshape.cosim.simulators.ports import connect
from cubeshape.cosim.verify import Target, make_plan, scenario_inputs
from cubeshape.golden import Design
from cubeshape.golden.roles import ROLES
from cubeshape.rtl import Options, build

STORED = Path(__file__).parents[1] / "tests" / "designs"
BUNDLES = {
    "perfect4-64-plus-square": Options(),
    "perfect4-64-hnf-square": Options(),
    "perfect4-64-plus-round": Options(pipeline="shallow"),
    "perfect5-64-hnf-square": Options(dsp=True),
}
OUTCOMES = ("caught", "missed", "open", "equivalent")
TARGET = 0.98


def campaign(name: str, role: str, args: argparse.Namespace, folder: Path) -> Iterator[tuple[Fault, str]]:
    design, settings = Design.load(STORED / f"{name}.json"), Settings(simulator=args.sim)
    core, file = build(design, role, BUNDLES[name]), folder / "core.v"
    file.write_text(core.verilog)
    connection = connect(design, role, Sources([file], core.name), Ports(), args.sim)
    target = Target(role, connection, core.latency, strict=True)
    plan = make_plan(design, target, settings, scenario_inputs(design, role, settings), folder)
    if mismatch := simulate(connection, plan, args.sim).mismatch:
        sys.exit(f"the module fails without a fault:\n{mismatch}")
    module = Module(core.verilog, random.Random(f"{args.seed} {name} {role}"))
    checked = set()
    for fault in (fault for kind in args.kinds for fault in module.plant(kind, args.each)):
        file.write_text(fault.verilog)
        mismatch = simulate(connection, plan, args.sim).mismatch
        if mismatch is not None and mismatch.beat is None:
            sys.exit(f"the simulation of {fault} broke down:\n{mismatch}")
        frames = core.latency + design.layers + 1 if fault.arithmetic else None
        if mismatch is None:
            changed = changes_behaviour(connection, core.verilog, fault.verilog, frames, folder)
            yield fault, {True: "missed", None: "open", False: "equivalent"}[changed]
            continue
        # The prover is checked in turn: it must not clear a fault that the bench has seen.
        if fault.arithmetic not in checked:
            checked.add(fault.arithmetic)
            if changes_behaviour(connection, core.verilog, fault.verilog, frames, folder) is False:
                sys.exit(f"the prover calls {fault} equivalent, and the bench disagrees:\n{mismatch}")
        yield fault, "caught"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--each", type=int, default=3, help="faults of each kind in each of the 12 modules")
    parser.add_argument("--seed", type=int, default=1, help="chooses the faults; verify keeps its default")
    parser.add_argument("--sim", choices=("icarus", "verilator"), default="icarus")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--designs", nargs="+", choices=BUNDLES, default=BUNDLES)
    args = parser.parse_args()
    counts = Counter()
    for name in args.designs:
        for role in ROLES:
            note(f"{name} {role}")
            with tempfile.TemporaryDirectory() as folder:
                for fault, outcome in campaign(name, role, args, Path(folder)):
                    counts.update([(fault.kind, outcome), ("all", outcome)])
                    if outcome != "caught":
                        note(f"  {outcome}: {fault.kind}: {fault}")
    rows = [[kind, *(counts[kind, outcome] for outcome in OUTCOMES)] for kind in (*args.kinds, "all")]
    print(table(("fault", "planted", *OUTCOMES), [[kind, sum(row), *row] for kind, *row in rows]))
    caught, harmful = rows[-1][1], sum(rows[-1][1:4])
    print(f"caught {caught} of {harmful} that are not proved equivalent: {caught / harmful:.1%}")
    return int(caught < TARGET * harmful)


if __name__ == "__main__":
    sys.exit(main())
