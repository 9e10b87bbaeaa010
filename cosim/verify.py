"""Verifying a bundle, or a user's own module, against the golden model."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from cubeshape.golden import Design, InputError
from cubeshape.golden.roles import ALL_ROLES, MODULATOR, TRANSMITTER, UNSHAPER, role_named
from cubeshape.support.files import PathLike, check_replaceable
from cubeshape.support.progress import Progress, silent

from .modulator.stimulus import PacketStimulus
from .report import ModuleReport, Report
from .settings import Settings
from .simulators.ports import Ports, connect
from .simulators.sources import Sources
from .stimulus import BeatStimulus
from .target import Target, run_bench, summarise

if TYPE_CHECKING:
    from .closed_loop import LoopReport
    from .exhaustive import SweepResult
    from .modulator.closed_loop import PacketLoopReport


def verify_bundle(
    folder: PathLike,
    settings: Settings | None = None,
    *,
    roles: Sequence[str] | None = None,
    progress: Progress = silent,
) -> Report:
    """Verify the files in a bundle's rtl/ as they are now, and close the loop through a channel.

    Args:
        folder: A bundle's folder. For a design file, cores are generated with the default options and
            verified, and the report says so.
        settings: The simulator, the seed and the amount of stimulus.
        roles: The cores to verify; by default all that the design has.
        progress: Called as the work goes on.
    """
    from cubeshape.rtl.bundle import open_bundle

    settings = settings or Settings()
    if roles is not None and (not roles or set(roles) - set(ALL_ROLES)):
        raise InputError(f"cannot verify the roles {list(roles)}; choose from {', '.join(ALL_ROLES)}")
    with open_bundle(folder) as bundle:
        targets = []
        for role in roles or bundle.modules:
            bundle.design.datapath(role)  # refuses a core that the design does not have
            module, ports = bundle.modules[role], Ports.of_core(bundle.options, role)
            sources = Sources([module.path], module.name)
            connection = connect(bundle.design, role, sources, ports, settings.simulator, module.latency)
            targets.append(
                Target(role, connection, module.latency, strict=True, refuses_in_reset=bundle.revision > 1)
            )
        report = verify(bundle.design, targets, settings, progress)
    return replace(report, generated=not Path(folder).is_dir())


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
    """Verify any module against a design.

    Args:
        design: The design that the module implements.
        role: What the module is: "shaper", "unshaper", "tx" or "modulator".
        sources: Its files and its top.
        settings: The simulator, the seed and the amount of stimulus.
        ports: How its ports differ from those of the generated cores.
        latency: The clocks from its first beat in to its first beat out. Without it, any latency passes.
        progress: Called as the work goes on.
    """
    settings = settings or Settings()
    design.datapath(role)  # refuses a model-only design before anything is compiled
    connection = connect(design, role, sources, ports or Ports(), settings.simulator, latency)
    return verify(design, [Target(role, connection, latency, strict=False)], settings, progress)


def verify(design: Design, targets: Sequence[Target], settings: Settings, progress: Progress) -> Report:
    """Run the scenarios on every target, then the compiled loop on those that passed, if it is asked for."""
    by_role = {target.role: target for target in targets}
    for target in targets:  # whatever can be refused is refused before the first simulation
        if settings.waves is not None:
            check_replaceable(Path(settings.waves, target.vcd_name(settings)), force=settings.force)
        if settings.compiled_loop:
            from .exhaustive import plan

            target.connection.check_compiled_loop()
            plan(design, target.role, vectors=settings.vectors, shard=settings.shard or (1, 1))
    layer_cores = [target for role, target in by_role.items() if role != MODULATOR.name]
    reports, loop = _run_layer_cores(design, layer_cores, settings, progress)
    packet_loop = None
    if modulator := by_role.get(MODULATOR.name):
        reports[modulator.role], packet_loop = _run_modulator(design, modulator, settings, progress)
    passed = [target for role, target in by_role.items() if reports[role].passed]
    return Report(
        design=design.title,
        digest=design.digest,
        simulator=settings.simulator,
        seed=settings.seed,
        modules=tuple(reports[role] for role in by_role),
        closed_loop=loop,
        packet_loop=packet_loop,
        sweeps=tuple(_sweep(design, t, settings, progress) for t in passed if settings.compiled_loop),
    )


def _sweep(design: Design, target: Target, settings: Settings, progress: Progress) -> "SweepResult":
    from .exhaustive import sweep

    return sweep(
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


def _run_layer_cores(
    design: Design, targets: Sequence[Target], settings: Settings, progress: Progress
) -> tuple[dict[str, ModuleReport], "LoopReport | None"]:
    """The unshaper runs last, so that the closed loop needs no simulation of its own."""
    loop, verdict, looped = None, None, {}
    if {TRANSMITTER.name, UNSHAPER.name} <= {target.role for target in targets}:
        from .closed_loop import ClosedLoop

        loop = ClosedLoop(design, settings.seed)
        looped[TRANSMITTER.name] = loop.layers
    reports = {}
    for target in sorted(targets, key=lambda target: target.role == UNSHAPER.name):
        role, module = target.role, target.connection.module
        progress(f"{module} in {settings.simulator}", 0, 1)
        stimulus = BeatStimulus(design, role_named(role), target.connection, settings)
        if role in looped:
            stimulus.inputs["closed_loop"] = looped[role]
        record = run_bench(target, settings, stimulus)
        reports[role] = summarise(target, stimulus, record)
        if loop is not None and role in looped and reports[role].passed:
            if role == TRANSMITTER.name:
                progress("channel and sphere decoder", 0, 1)
                looped[UNSHAPER.name] = loop.receive(record.captured)
            else:
                verdict = loop.judge(record.captured, module)
    return reports, verdict


def _run_modulator(
    design: Design, target: Target, settings: Settings, progress: Progress
) -> tuple[ModuleReport, "PacketLoopReport | None"]:
    from .modulator.closed_loop import judge

    progress(f"{target.connection.module} in {settings.simulator}", 0, 1)
    stimulus = PacketStimulus(design, target.connection, settings, target.latency, closed_loop=True)
    record = run_bench(target, settings, stimulus)
    report = summarise(target, stimulus, record)
    if not report.passed:
        return report, None
    progress("channel and receiver", 0, 1)
    return report, judge(
        design, target.connection, stimulus.packets["closed_loop"], record.captured, settings.seed
    )
