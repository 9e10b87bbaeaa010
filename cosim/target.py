"""One module under the cocotb bench: its stimulus, its plan, the run, and the report of it."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from cubeshape.golden import Design
from cubeshape.golden.roles import role_named
from cubeshape.support.errors import CubeshapeError

from .bench.plan import BenchPlan, Interface, Record
from .bench.runner import simulate
from .modulator.stimulus import PacketStimulus
from .report import ModuleReport
from .settings import Settings
from .simulators import waves
from .simulators.ports import Connection
from .stimulus import BeatStimulus

Stimulus: TypeAlias = BeatStimulus | PacketStimulus


@dataclass(frozen=True)
class Target:
    """A module to verify. `latency`, `strict` and `refuses_in_reset` are those of its `BenchPlan`."""

    role: str
    connection: Connection
    latency: int | None
    strict: bool
    refuses_in_reset: bool = False

    def vcd_name(self, settings: Settings) -> str:
        return f"{self.connection.module}-{settings.simulator}-seed{settings.seed}.vcd"


def stimulus_for(design: Design, target: Target, settings: Settings) -> Stimulus:
    """The scenarios that suit the module, but the closed loop."""
    role = role_named(target.role)
    if role.takes_packets:
        return PacketStimulus(design, target.connection, settings, target.latency)
    return BeatStimulus(design, role, target.connection, settings)


def make_plan(target: Target, settings: Settings, stimulus: Stimulus, scratch: Path) -> BenchPlan:
    """The plan that runs the scenarios of `stimulus` in the folder `scratch`."""
    return BenchPlan(
        expected=stimulus.expected(),
        words=stimulus.words(),
        interface=Interface.of(target.connection),
        latency=target.latency,
        strict=target.strict,
        refuses_in_reset=target.refuses_in_reset,
        seed=settings.seed,
        timeout=settings.timeout,
        record=scratch / "record.pickle",
    )


def run_bench(target: Target, settings: Settings, stimulus: Stimulus) -> Record:
    """Waveforms slow a simulator down, so only a failure is run again with them."""
    with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
        plan = make_plan(target, settings, stimulus, Path(scratch))
        record = simulate(target.connection, plan, settings.simulator)
        if record.mismatch is None or record.mismatch.time_ns is None:
            return record
        vcd = Path(scratch, "failure.vcd")
        try:
            simulate(target.connection, plan, settings.simulator, vcd)
            if vcd.exists():
                kept = waves.keep(vcd, settings.waves, target.vcd_name(settings), settings.force)
                record.mismatch = replace(record.mismatch, waveform=kept)
        except (CubeshapeError, OSError) as error:  # the verdict matters more than its waveform
            record.warn(f"the failure's waveform was not kept: {error}")
        return record


def summarise(target: Target, stimulus: Stimulus, record: Record) -> ModuleReport:
    """What the `record` of a run on this `stimulus` means."""
    connection = target.connection
    notes = list(connection.notes)
    if not connection.back_pressure and not target.strict:
        notes.append("no m_axis_tready, so the output was never stalled")
    if "moves" in record.beats:
        notes.append(
            "look-ahead shows only in which words move, so a fault that seldom changes a move can pass "
            "these scenarios; --sim verilator --exhaustive finds more of them"
        )
    return ModuleReport(
        module=connection.module,
        role=target.role,
        scenarios=record.beats,
        clocks=record.clocks,
        latency=record.latency,
        beats_per_clock=record.beats_per_clock,
        coverage=stimulus.coverage(record.beats, record.bins),
        notes=tuple(notes),
        warnings=tuple(record.warnings),
        unchecked=connection.unchecked,
        mismatch=record.mismatch,
    )
