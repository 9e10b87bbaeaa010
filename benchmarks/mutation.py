"""How many single faults does the default `cubeshape verify` catch?

    python benchmarks/mutation.py [--each 3] [--seed 1] [--sim icarus] [--only cores|wrappers]

Faults are planted in generated cores, and in wrappers round one. Only the faulty module is simulated,
through the default scenarios without the closed loop. Every survivor in a core goes to an equivalence
proof; one that the proof leaves open counts as missed. Needs ABC (apt-get install berkeley-abc) and the
extra `prove`. Exits 1 if a wrapper's fault is missed, or if fewer than 98% of the cores' are caught.
"""

import argparse
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from mutation_faults import KINDS, Module
from mutation_proof import Prover
from mutation_wrappers import WRAPPERS

from cubeshape.cli.common import note
from cubeshape.cosim import Mismatch, Ports, Settings, Sources
from cubeshape.cosim.bench.runner import simulate
from cubeshape.cosim.simulators.ports import connect
from cubeshape.cosim.target import Target, make_plan, stimulus_for
from cubeshape.golden import Design
from cubeshape.golden.roles import roles_of
from cubeshape.rtl import Options, build
from cubeshape.support.tables import table

ROOT = Path(__file__).parents[1]
STORED = ROOT / "tests" / "designs"
MODULATED = "modulators/golden-64-plus-square"
BUNDLES = {
    "perfect4-64-plus-square": Options(),
    "perfect4-64-hnf-square": Options(),
    "perfect4-64-plus-round": Options(pipeline="shallow"),
    "perfect5-64-hnf-square": Options(dsp=True),
    MODULATED: Options(),
}
WRAPPED = {
    "tx": (ROOT / "examples" / "design.json", Options(input_tlast=True, tuser_bits=4), Ports()),
    "modulator": (STORED / f"{MODULATED}.json", Options(), Ports(zero_idle=True)),
}
OUTCOMES = ("caught", "equivalent", "missed", "open")
TARGET = 0.98
# A run stops at its first failure, so the scenarios that suit a fault in the control logic go first.
CONTROL = ("zeros", "resets", "handshake", "stalls", "strobe", "late_source")


class Bench:
    """The default scenarios for one module, whose Verilog is all in `file`. It must pass without a fault."""

    def __init__(self, design: Design, target: Target, simulator: str, file: Path) -> None:
        settings = Settings(simulator=simulator)
        self._target, self._simulator, self._file = target, simulator, file
        self._plan = make_plan(target, settings, stimulus_for(design, target, settings), file.parent)
        if mismatch := self.run(file.read_text()):
            sys.exit(f"the module fails without a fault:\n{mismatch}")

    def run(self, verilog: str, *, control_first: bool = False) -> Mismatch | None:
        self._file.write_text(verilog)
        plan, words = self._plan, self._plan.words
        if control_first:
            plan = replace(plan, words={name: words[name] for name in (*filter(words.get, CONTROL), *words)})
        mismatch = simulate(self._target.connection, plan, self._simulator).mismatch
        if mismatch is not None and mismatch.beat is None:
            sys.exit(f"a simulation broke down:\n{mismatch}")
        return mismatch


def core_faults(name: str, args: argparse.Namespace, cross_checked: set[object]) -> Iterator[tuple[str, str]]:
    """Each fault's kind and outcome, in the modulator of the stored design `name`, or in its three cores."""
    design, options = Design.load(STORED / f"{name}.json"), BUNDLES[name]
    for role in roles_of(design)[-1:] if design.modulator else roles_of(design):
        note(f"{name} {role}")
        with tempfile.TemporaryDirectory() as folder:
            core, file = build(design, role, options), Path(folder, "core.v")
            file.write_text(core.verilog)
            sources, ports = Sources([file], core.name), Ports.of_core(options, role)
            connection = connect(design, role, sources, ports, args.sim, core.latency)
            target = Target(role, connection, core.latency, strict=True, refuses_in_reset=True)
            module = Module(core.verilog, random.Random(f"{args.seed} {name} {role}"))
            bench, prover = Bench(design, target, args.sim, file), Prover(design, core, module, file.parent)
            for fault in (fault for kind in args.kinds for fault in module.plant(kind, args.each)):
                mismatch = bench.run(fault.verilog, control_first=not fault.arithmetic)
                if mismatch is None:
                    outcome = {True: "missed", None: "open", False: "equivalent"}[
                        prover.changes_behaviour(fault)
                    ]
                    note(f"  {outcome}: {fault.kind}: {fault}")
                    yield fault.kind, outcome
                    continue
                # Each kind of proof is checked in turn: it must not clear a fault that the bench has seen.
                if (
                    proof := (fault.arithmetic, fault.switched is None, design.modulator is None)
                ) not in cross_checked:
                    cross_checked.add(proof)
                    # A modulator's counterexamples are too long for ABC, which would only time out.
                    if (
                        prover.proved_harmless(fault)
                        if design.modulator
                        else prover.changes_behaviour(fault) is False
                    ):
                        sys.exit(f"the prover calls {fault} equivalent, and the bench disagrees:\n{mismatch}")
                yield fault.kind, "caught"


def wrapper_faults(simulator: str) -> Iterator[tuple[str, str]]:
    """The same for the wrappers, which are verified as a user's own RTL is."""
    for wrapper in WRAPPERS:
        path, options, ports = WRAPPED[wrapper.role]
        design, role = Design.load(path), wrapper.role
        core = build(design, role, options).verilog
        note(f"{wrapper.kind}: {wrapper.before}, core, {wrapper.after}")
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "wrapper.v")
            file.write_text(core + wrapper.verilog())
            sources = Sources([file], "wrapper", defines=wrapper.defines)
            target = Target(role, connect(design, role, sources, ports, simulator), None, strict=False)
            bench = Bench(design, target, simulator, file)
            for fault in wrapper.faults:
                found = bench.run(core + wrapper.verilog(fault), control_first=True)
                note(
                    f"  {fault}: "
                    + (f"{found.scenario}, {found.field} {found.problem}" if found else "MISSED")
                )
                yield wrapper.kind, "caught" if found else "missed"


def share_caught(title: str, results: Sequence[tuple[str, str]]) -> float:
    """Print a table of the results, and return the share caught of those not proved equivalent."""
    counts = Counter([*results, *(("all", outcome) for _, outcome in results)])
    rows = {kind: [counts[kind, outcome] for outcome in OUTCOMES] for kind, _ in [*results, ("all", "")]}
    print(table((title, "planted", *OUTCOMES), [[kind, sum(row), *row] for kind, row in rows.items()]))
    caught, harmful = counts["all", "caught"], len(results) - counts["all", "equivalent"]
    print(f"caught {caught} of the {harmful} that are not proved equivalent\n", flush=True)
    return caught / harmful if harmful else 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--each", type=int, default=3, help="faults of each kind in each of the 13 cores")
    parser.add_argument("--seed", type=int, default=1, help="chooses the faults; verify keeps its default")
    parser.add_argument("--sim", choices=("icarus", "verilator"), default="icarus")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--designs", nargs="+", choices=BUNDLES, default=BUNDLES)
    parser.add_argument("--only", choices=("cores", "wrappers"), help="one half of the benchmark")
    args = parser.parse_args()
    passed = True
    if args.only != "wrappers":
        cross_checked: set[object] = set()
        results = [result for name in args.designs for result in core_faults(name, args, cross_checked)]
        passed &= share_caught("fault in a core", results) >= TARGET
    if args.only != "cores":
        passed &= share_caught("fault in a wrapper", list(wrapper_faults(args.sim))) == 1
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
