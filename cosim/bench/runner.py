"""Running the cocotb bench on one module. A run passes only on positive evidence from every scenario."""

import os
import pickle
import re
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from cubeshape.support.errors import ToolError
from cubeshape.support.processes import ToolRun, run

from ..mismatch import Mismatch
from ..simulators import icarus, verilator
from ..simulators.ports import Connection, declare
from ..simulators.sources import literal
from ..simulators.tools import find_icarus
from .plan import PLAN_VARIABLE, Plan, Record

HARNESS = "cubeshape_cosim_harness"
# The bench's own watchdog ends a simulator that stops advancing. This is only a backstop.
_LONGEST_RUN = 86400.0
# cocotb puts the working folder on sys.path, where a user's files could hide the bench's imports.
_ENTRY = """import sys
sys.path[:] = filter(None, sys.path)
from cubeshape.cosim.bench.scenarios import scenario
"""


def simulate(connection: Connection, plan: Plan, simulator: str, vcd: Path | None = None) -> Record:
    """Run the plan, in the folder of `plan.record`. The record's mismatch is None only for a pass."""
    scratch = plan.record.parent
    results = scratch / "results.xml"
    for stale in (plan.record, results):
        stale.unlink(missing_ok=True)
    (scratch / "plan.pickle").write_bytes(pickle.dumps(plan))
    (scratch / "cubeshape_cosim_entry.py").write_text(_ENTRY)
    command = _build(connection, simulator, scratch, plan.seed, vcd)
    outcome = run(command, timeout=_LONGEST_RUN, env=_environment(simulator, plan, results))
    if not plan.record.exists():
        raise ToolError(
            f"no test ran: cocotb did not start in {simulator}; check that installation:\n"
            + outcome.excerpt(last=True)
        )
    record: Record = pickle.loads(plan.record.read_bytes())
    if record.mismatch is None and (problem := _doubt(plan, record, outcome, results)):
        record.mismatch = Mismatch(
            module=connection.module, problem=problem, scenario=record.running, seed=plan.seed
        )
    return record


def _doubt(plan: Plan, record: Record, outcome: ToolRun, results: Path) -> str | None:
    """Why a run without a mismatch is still no pass. The exit status alone says nothing."""
    if outcome.status is None or "Timeout (" in outcome.output:
        return (
            f"the simulator hangs: its clock stood for {plan.timeout:g} s; look for a loop without "
            "a delay, or raise --timeout"
        )
    # Icarus carries on after $error or a failed assertion, and exits 0.
    if complaint := re.search(r"(?m)^ERROR: .{0,300}", outcome.output):
        return f"the module reported an error:\n  {complaint[0]}"
    try:
        cases = list(ElementTree.parse(results).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        cases = []
    passed = [case for case in cases if not {part.tag for part in case} & {"failure", "error", "skipped"}]
    complete = all(record.beats.get(name) for name in plan.words)
    if outcome.ok and complete and 0 < len(passed) == len(cases) == len(plan.words):
        return None
    return (
        f"the simulation ended with status {outcome.status} after {len(record.beats)} of "
        f"{len(plan.words)} scenarios; look for $finish, $stop or a failed assertion:\n{outcome.excerpt()}"
    )


def _harness(connection: Connection, dump: str) -> str:
    """The bench's pins. They have their values from time 0, without an event that would wake any logic."""
    public = "/*verilator public_flat_rw*/"
    pins = connection.ports
    ready = "m_axis_tready" if connection.back_pressure else "1'b1"
    probed = (
        f"rst, s_axis_tvalid, s_axis_tready, m_axis_tvalid, {ready}, m_axis_side, m_axis_tdata, s_axis_tdata"
    )
    width = 6 + pins["m_axis_tdata"].width + pins["s_axis_tdata"].width
    return "\n".join(
        [
            f"module {HARNESS};",
            *(
                f"  reg {declare(name, port)} {public} = {int(name in ('rst', 'm_axis_tready'))};"
                if port.direction == "input"
                else f"  wire {declare(name, port)} {public};"
                for name, port in pins.items()
            ),
            f"  wire [{width - 1}:0] probe {public} = {{{probed}}};",
            f"  {connection.sources.top} adapter ({', '.join(f'.{name}({name})' for name in pins)});",
            f"{dump}endmodule\n",
        ]
    )


def _build(connection: Connection, simulator: str, scratch: Path, seed: int, vcd: Path | None) -> list[str]:
    """Compile the harness, and return the command that runs it."""
    from cocotb_tools import config

    dumping = vcd is not None and simulator == "icarus"
    dump = f"  initial begin $dumpfile({literal(str(vcd))}); $dumpvars; end\n" if dumping else ""
    inner = connection.sources
    sources = replace(inner, top=HARNESS, preamble=inner.preamble + _harness(connection, dump))
    if simulator == "icarus":
        program = icarus.build(sources, scratch)
        vpi = config.lib_entry("vpi", "icarus")
        return [str(find_icarus()[1]), "-n", "-m", vpi, str(program), "-vcd" if vcd else "-none"]
    libs = str(config.libs_dir)
    program = verilator.build(
        sources,
        (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text(),
        options=["--vpi", "--x-assign", "unique", *(["--trace", "--trace-max-width", "4096"] if vcd else [])],
        link=[f"-L{libs}", "-lcocotbvpi_verilator", "-Xlinker", "-rpath", "-Xlinker", libs],
    )
    # Verilator has no x. Random values in its place show a register that is never reset.
    randomise = ["+verilator+rand+reset+2", f"+verilator+seed+{seed % (2**31 - 2) + 1}"]
    return [str(program), *randomise, *(["--trace", "--trace-file", str(vcd)] if vcd else [])]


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
