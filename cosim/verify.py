"""Verifying a bundle, or a user's own module, against the golden model."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.golden.roles import ROLES, layout, role_named
from cubeshape.golden.stimulus import directed, random_inputs
from cubeshape.support.arrays import Array
from cubeshape.support.files import PathLike, check_replaceable
from cubeshape.support.progress import Progress, silent

from .bench.plan import Plan, Record
from .bench.runner import simulate
from .coverage import control_coverage, data_coverage
from .model import answers
from .report import ModuleReport, Report
from .settings import Settings
from .simulators import waves
from .simulators.ports import READY, Connection, Ports, connect
from .simulators.sources import Sources

if TYPE_CHECKING:
    from .closed_loop import LoopReport


@dataclass(frozen=True)
class Target:
    """A module to verify. `strict` holds it to all that the generated cores promise."""

    role: str
    connection: Connection
    latency: int | None
    strict: bool


def verify_bundle(
    folder: PathLike,
    settings: Settings | None = None,
    *,
    roles: Sequence[str] = ROLES,
    progress: Progress = silent,
) -> Report:
    """Verify the files in a bundle's rtl/ as they are now. With tx and unshaper, close the loop."""
    from cubeshape.rtl.bundle import load_bundle

    settings, bundle = settings or Settings(), load_bundle(folder)
    if not roles or set(roles) - set(ROLES):
        raise InputError(f"cannot verify the roles {list(roles)}; choose from {', '.join(ROLES)}")
    ports = Ports(names={name: name if bundle.options.handshake == "axis" else "" for name in READY})
    targets = []
    for role in roles:
        module = bundle.modules[role]
        connection = connect(
            bundle.design, role, Sources([module.path], module.name), ports, settings.simulator
        )
        targets.append(Target(role, connection, module.latency, strict=True))
    return verify(bundle.design, targets, settings, progress)


def verify_module(
    design: Design,
    role: str,
    sources: Sources,
    settings: Settings | None = None,
    *,
    ports: Ports | None = None,
    latency: int | None = None,
    progress: Progress = silent,
) -> Report:
    """Verify any module as the design's shaper, unshaper or tx. Its latency is checked only if given."""
    settings = settings or Settings()
    design.datapath(role)  # refuses a model-only design before anything is compiled
    connection = connect(design, role, sources, ports or Ports(), settings.simulator)
    return verify(design, [Target(role, connection, latency, strict=False)], settings, progress)


def verify(design: Design, targets: Sequence[Target], settings: Settings, progress: Progress) -> Report:
    by_role = {target.role: target for target in targets}
    for target in targets:
        if settings.waves is not None:
            check_replaceable(Path(settings.waves, _vcd_name(target, settings)), force=settings.force)
        if settings.compiled_loop:
            from .exhaustive import plan

            plan(design, target.role, vectors=settings.vectors, shard=settings.shard or (1, 1))
    modules, loop = _run_benches(design, by_role, settings, progress)
    sweeps = []
    for target, module in zip(by_role.values(), modules, strict=True):
        if settings.compiled_loop and module.passed:
            from .exhaustive import sweep

            sweeps.append(
                sweep(
                    design,
                    target.role,
                    target.connection,
                    vectors=settings.vectors,
                    shard=settings.shard or (1, 1),
                    seed=settings.seed,
                    latency=target.latency,
                    timeout=settings.timeout,
                    waves=settings.waves,
                    force=settings.force,
                    progress=progress,
                )
            )
    return Report(
        design=design.title,
        digest=design.digest,
        simulator=settings.simulator,
        seed=settings.seed,
        modules=modules,
        closed_loop=loop,
        sweeps=tuple(sweeps),
    )


def _run_benches(
    design: Design, targets: Mapping[str, Target], settings: Settings, progress: Progress
) -> tuple[tuple[ModuleReport, ...], "LoopReport | None"]:
    """The transmitter runs before the unshaper, so that the loop needs no simulation of its own."""
    loop, verdict, looped = None, None, {}
    if "tx" in targets and "unshaper" in targets:
        from .closed_loop import ClosedLoop

        loop = ClosedLoop(design, settings.seed)
        looped["tx"] = loop.layers
    reports = {}
    for role in sorted(targets, key=("shaper", "tx", "unshaper").index):
        module = targets[role].connection.module
        progress(f"{module} in {settings.simulator}", 0, 1)
        inputs = scenario_inputs(design, role, settings)
        if role in looped:
            inputs["closed_loop"] = looped[role]
        record = _run_bench(design, targets[role], settings, inputs)
        reports[role] = _summarise(design, targets[role], inputs, record)
        if loop is not None and role in looped and reports[role].passed:
            if role == "tx":
                progress("channel and sphere decoder", 0, 1)
                looped["unshaper"] = loop.receive(record.captured)
            else:
                verdict = loop.judge(record.captured, module)
    return tuple(reports[role] for role in targets), verdict


def scenario_inputs(design: Design, role: str, settings: Settings) -> dict[str, Array]:
    """The input fields of each scenario but the closed loop, in the order that they run."""
    rng = np.random.default_rng([settings.seed, 4])
    group = role_named(role).beats_together(design)

    def random(count: int) -> Array:
        return random_inputs(design, role, count + -count % group, rng)

    aimed = directed(design, role, seed=settings.seed)
    return {
        "zeros": np.zeros((4 * group, aimed.shape[1]), np.int64),
        "back_to_back": np.concatenate([aimed, random(settings.beats)]),
        "stalls": rng.permutation(
            np.concatenate([aimed[: 32 * group], random(max(settings.beats // 2, 100))])
        ),
        "handshake": random(400),
        "resets": random(400),
    }


def make_plan(
    design: Design, target: Target, settings: Settings, inputs: Mapping[str, Array], scratch: Path
) -> Plan:
    connection, beat = target.connection, layout(design, target.role)[0]
    expected = answers(design, target.role, connection.module, np.concatenate(list(inputs.values())))
    return Plan(
        answers=replace(expected, sideband=connection.sideband),
        words={name: beat.to_ints(beat.pack(fields)) for name, fields in inputs.items()},
        back_pressure=connection.back_pressure,
        reset_clocks=connection.reset_clocks,
        latency=target.latency,
        strict=target.strict,
        seed=settings.seed,
        timeout=settings.timeout,
        record=scratch / "record.pickle",
    )


def _run_bench(design: Design, target: Target, settings: Settings, inputs: Mapping[str, Array]) -> Record:
    """Waveforms slow a simulator down, so only a failure is run again with them."""
    with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
        plan = make_plan(design, target, settings, inputs, Path(scratch))
        record = simulate(target.connection, plan, settings.simulator)
        if record.mismatch is not None and record.mismatch.beat is not None:
            vcd = Path(scratch, "failure.vcd")
            simulate(target.connection, plan, settings.simulator, vcd)
            if vcd.exists():
                kept = waves.keep(vcd, settings.waves, _vcd_name(target, settings), settings.force)
                record.mismatch = replace(record.mismatch, waveform=kept)
        return record


def _vcd_name(target: Target, settings: Settings) -> str:
    return f"{target.connection.module}-{settings.simulator}-seed{settings.seed}.vcd"


def _summarise(design: Design, target: Target, inputs: Mapping[str, Array], record: Record) -> ModuleReport:
    # Only in these scenarios is every input beat known to have been compared.
    compared = [inputs[name] for name in ("zeros", "back_to_back", "stalls") if name in record.beats]
    connection = target.connection
    group = role_named(target.role).beats_together(design)
    absent = [] if connection.back_pressure else ["no m_axis_tready, so the output was never stalled"]
    return ModuleReport(
        module=connection.module,
        role=target.role,
        scenarios=record.beats,
        clocks=record.clocks,
        latency=record.latency,
        beats_per_clock=record.beats_per_clock,
        coverage={
            **data_coverage(design, target.role, np.concatenate([inputs["zeros"][:0], *compared])),
            **control_coverage(record.bins, back_pressure=connection.back_pressure, group=group),
        },
        notes=(*([] if target.strict else absent), *record.notes),
        mismatch=record.mismatch,
    )
