"""One module under the cocotb bench: its stimulus, its plan, the run, and the report of it."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.roles import role_named
from cubeshape.golden.stimulus import directed, random_inputs
from cubeshape.support.arrays import Array
from cubeshape.support.errors import CubeshapeError

from .bench.plan import BenchPlan, Interface, Record
from .bench.runner import simulate
from .bench.sidebands import SHORT
from .coverage import control_coverage, data_coverage
from .model import expected_outputs
from .report import ModuleReport
from .settings import Settings
from .simulators import waves
from .simulators.ports import Connection

# Codewords that a scenario repeats as needed. A prime, so that no buffer's depth is a multiple of it.
_REPEATED = 101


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


def scenario_inputs(design: Design, target: Target, settings: Settings) -> dict[str, Array]:
    """The input fields of each scenario that suits the module, in running order, but the closed loop."""
    rng = np.random.default_rng([settings.seed, 4])
    role, connection = target.role, target.connection
    group = role_named(role).beats_together(design)

    def random(count: int) -> Array:
        return random_inputs(design, role, count + -count % group, rng)

    aimed = directed(design, role, seed=settings.seed)
    inputs = {
        "zeros": np.zeros((4 * group, aimed.shape[1]), np.int64),
        "back_to_back": np.concatenate([aimed, random(settings.beats)]),
        "stalls": rng.permutation(
            np.concatenate([aimed[: 32 * group], random(max(settings.beats // 2, 100))])
        ),
    }
    suits = {
        "handshake": True,
        "resets": connection.has_reset,
        "long_stall": connection.back_pressure,
        "short_codewords": SHORT in connection.ports,
    }
    inputs |= {name: random(_REPEATED * group) for name, wanted in suits.items() if wanted}
    if connection.input_bits < role_named(role).layout(design)[0].bits:
        half = 1 << connection.input_bits - 1
        return {name: np.clip(rows, -half, half - 1) for name, rows in inputs.items()}
    return inputs


def make_plan(
    design: Design, target: Target, settings: Settings, inputs: Mapping[str, Array], scratch: Path
) -> BenchPlan:
    """The plan that runs the scenarios of `inputs` in the folder `scratch`."""
    connection, beat = target.connection, role_named(target.role).layout(design)[0]
    expected = expected_outputs(design, target.role, connection.module, np.concatenate(list(inputs.values())))
    return BenchPlan(
        expected=replace(expected, sideband=connection.sideband),
        words={name: beat.to_ints(beat.pack(rows)) for name, rows in inputs.items()},
        interface=Interface.of(connection),
        latency=target.latency,
        strict=target.strict,
        refuses_in_reset=target.refuses_in_reset,
        seed=settings.seed,
        timeout=settings.timeout,
        record=scratch / "record.pickle",
    )


def run_bench(design: Design, target: Target, settings: Settings, inputs: Mapping[str, Array]) -> Record:
    """Waveforms slow a simulator down, so only a failure is run again with them."""
    with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
        plan = make_plan(design, target, settings, inputs, Path(scratch))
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


def summarise(design: Design, target: Target, inputs: Mapping[str, Array], record: Record) -> ModuleReport:
    """What the `record` of a run on these `inputs` means."""
    # Only in these scenarios is every input beat known to have been compared.
    compared = [inputs[name] for name in ("zeros", "back_to_back", "stalls") if name in record.beats]
    connection = target.connection
    notes = list(connection.notes)
    if not connection.back_pressure and not target.strict:
        notes.append("no m_axis_tready, so the output was never stalled")
    return ModuleReport(
        module=connection.module,
        role=target.role,
        scenarios=record.beats,
        clocks=record.clocks,
        latency=record.latency,
        beats_per_clock=record.beats_per_clock,
        coverage={
            **data_coverage(design, target.role, np.concatenate([inputs["zeros"][:0], *compared])),
            **control_coverage(
                record.bins,
                back_pressure=connection.back_pressure,
                group=role_named(target.role).beats_together(design),
                has_reset=connection.has_reset,
                short_codewords=SHORT in connection.ports,
                full_rate=connection.interval == 1,
            ),
        },
        notes=tuple(notes),
        warnings=tuple(record.warnings),
        unchecked=connection.unchecked,
        mismatch=record.mismatch,
    )
