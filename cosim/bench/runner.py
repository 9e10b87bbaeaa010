"""Running the cocotb bench on one module. A run passes only on positive evidence from every scenario."""

import os
import pickle
import sys
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from xml.etree import ElementTree

from cubeshape.support.errors import ToolError
from cubeshape.support.processes import ToolRun, run

from ..mismatch import Mismatch
from ..simulators import ghdl, icarus, verilator
from ..simulators.harness import HARNESS, harness
from ..simulators.ports import Connection
from ..simulators.tools import check_memory, find_icarus
from .plan import PLAN_VARIABLE, Plan, Record
from .transcript import Transcript

# The bench's own watchdog ends a simulator that stops advancing. This is only a backstop.
_LONGEST_RUN = 86400.0
# cocotb puts the working folder on sys.path, where a user's files could hide the bench's imports.
# Its log goes to a file, which leaves the output to the simulator's own messages.
_ENTRY = """import logging, pathlib, sys
sys.path[:] = filter(None, sys.path)
from cubeshape.cosim.bench.scenarios import scenario
logging.getLogger().handlers[:] = [logging.FileHandler(pathlib.Path(__file__).with_suffix(".log"), "w")]
"""


def simulate(connection: Connection, plan: Plan, simulator: str, vcd: Path | None = None) -> Record:
    """Run the plan, in the folder of `plan.record`. The record's mismatch is None only for a pass."""
    scratch = plan.record.parent
    results, entry = scratch / "results.xml", scratch / "cubeshape_cosim_entry.py"
    log = entry.with_suffix(".log")
    for stale in (plan.record, results):
        stale.unlink(missing_ok=True)
    (scratch / "plan.pickle").write_bytes(pickle.dumps(plan))
    entry.write_text(_ENTRY)
    log.write_text("")
    command, transcript = _BUILDERS[simulator](connection, scratch, plan.seed, vcd), Transcript()
    outcome = run(
        command, timeout=_LONGEST_RUN, env=_environment(simulator, plan, results), watch=transcript.feed
    )
    transcript.feed(b"\n")
    logged = ToolRun(outcome.status, log.read_text(errors="replace"))
    record: Record = pickle.loads(plan.record.read_bytes()) if plan.record.exists() else Record()
    if record.mismatch is None and transcript.error is None:
        check_memory(outcome, simulator)
        check_memory(ToolRun(1, logged.output), "the bench")
        if not plan.record.exists():
            raise ToolError(
                f"no test ran: cocotb did not start in {simulator}; check that installation:\n"
                + ToolRun(None, outcome.output + logged.output).excerpt(last=True)
            )
    found = _reported_error(connection, plan, record, transcript) or record.mismatch
    if found is None and (problem := _doubt(plan, record, logged, transcript, results)):
        found = Mismatch(module=connection.module, problem=problem, scenario=record.running, seed=plan.seed)
    if found is None:
        record.warnings += [f"{simulator} warns: {line}" for line in transcript.warnings]
        return record
    messages = tuple(line for line in transcript.messages(found.scenario) if line not in found.problem)
    record.mismatch = replace(connection.on_pins(found), messages=messages)
    record.beats = dict(takewhile(lambda passed: passed[0] != found.scenario, record.beats.items()))
    return record


def _reported_error(
    connection: Connection, plan: Plan, record: Record, transcript: Transcript
) -> Mismatch | None:
    """The module's first error. It came before any mismatch, since a mismatch ends the run."""
    error = transcript.error
    if error is None:
        return None
    problem = f"the module reported an error:\n  {error.text}"
    if "Unable to open" in error.text:
        problem += f"\n  (the simulator looks for files from {Path.cwd()})"
    scenario = error.scenario or next(iter(plan.words))
    found = Mismatch(module=connection.module, problem=problem, scenario=scenario, seed=plan.seed)
    # Icarus gives no time for a file that it cannot open. The mismatch that this causes has one.
    timed = record.mismatch if error.time_ns is None and record.mismatch else error
    return replace(found, time_ns=timed.time_ns)


def _doubt(plan: Plan, record: Record, logged: ToolRun, transcript: Transcript, results: Path) -> str | None:
    """Why a run without a mismatch is still no pass. The exit status alone says nothing."""
    if logged.status is None or transcript.timed_out:
        return (
            f"the simulator hangs: its clock stood for {plan.timeout:g} s; look for a loop without "
            "a delay, or raise --timeout"
        )
    try:
        cases = list(ElementTree.parse(results).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        cases = []
    passed = [case for case in cases if not {part.tag for part in case} & {"failure", "error", "skipped"}]
    complete = all(record.beats.get(name) for name in plan.words)
    if logged.ok and complete and 0 < len(passed) == len(cases) == len(plan.words):
        return None
    return (
        f"the simulation ended with status {logged.status} after {len(record.beats)} of {len(plan.words)} "
        f"scenarios; look for $finish, $stop or a failed assertion\n{logged.excerpt(8, last=True)}"
    ).rstrip()


def _icarus(connection: Connection, scratch: Path, seed: int, vcd: Path | None) -> list[str]:
    from cocotb_tools import config

    program = icarus.build(harness(connection, delayed=True, dump=vcd), scratch)
    vpi = config.lib_entry("vpi", "icarus")
    return [str(find_icarus()[1]), "-n", "-m", vpi, str(program), "-vcd" if vcd else "-none"]


def _verilator(connection: Connection, scratch: Path, seed: int, vcd: Path | None) -> list[str]:
    from cocotb_tools import config

    libs = str(config.libs_dir)
    program = verilator.build(
        # Any delay makes the build and the run slower, and only a module with delays has a late clock.
        harness(connection, delayed=connection.sources.timed),
        (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text(),
        options=["--vpi", "--x-assign", "unique", *(["--trace", "--trace-max-width", "4096"] if vcd else [])],
        link=[f"-L{libs}", "-lcocotbvpi_verilator", "-Xlinker", "-rpath", "-Xlinker", libs],
        timing=True,
    )
    # Verilator has no x. Random values in its place show a register that is never reset.
    randomise = ["+verilator+rand+reset+2", f"+verilator+seed+{seed % (2**31 - 2) + 1}"]
    return [str(program), *randomise, *(["--trace", "--trace-file", str(vcd)] if vcd else [])]


def _ghdl(connection: Connection, scratch: Path, seed: int, vcd: Path | None) -> list[str]:
    from cocotb_tools import config

    return [
        *ghdl.build(harness(connection, delayed=True), scratch),
        f"--vpi={config.lib_entry('vpi', 'ghdl')}",
        *("--assert-level=error", "--ieee-asserts=disable-at-0"),
        *([f"--vcd={vcd}", "--vcd-4states"] if vcd else []),
    ]


# Each compiles the harness, and returns the command that runs it.
_BUILDERS = {"icarus": _icarus, "verilator": _verilator, "ghdl": _ghdl}


def _environment(simulator: str, plan: Plan, results: Path) -> dict[str, str]:
    from cocotb_tools import config
    from find_libpython import find_libpython

    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if libpython is None:
        raise ToolError("cocotb needs Python's shared library; install libpython3, or set LIBPYTHON_LOC")
    scratch = plan.record.parent
    # Settings meant for the user's own cocotb tests must not filter ours, or hide an x.
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("COCOTB_", "GPI_", "PYGPI_"))}
    return {
        **inherited,
        PLAN_VARIABLE: str(scratch / "plan.pickle"),
        "PYTHONPATH": os.pathsep.join([str(scratch), *filter(None, sys.path)]),
        "PYTHONWARNINGS": "ignore",
        "PYGPI_PYTHON_BIN": sys.executable,
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "GPI_LOG_LEVEL": "ERROR",
        "COCOTB_LOG_LEVEL": "WARNING",
        "COCOTB_ANSI_OUTPUT": "0",
        "COCOTB_TOPLEVEL": HARNESS,
        "COCOTB_TEST_MODULES": "cubeshape_cosim_entry",
        "COCOTB_RESULTS_FILE": str(results),
        "COCOTB_RANDOM_SEED": str(plan.seed),
        "COCOTB_MAX_FAILURES": "1",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_TRUST_INERTIAL_WRITES": str(int(simulator == "verilator")),
    }
