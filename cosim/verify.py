"""Verifying a bundle, or a user's own module, against the golden model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from cubeshape.golden import Design, InputError
from cubeshape.golden.roles import ROLES, TRANSMITTER, UNSHAPER
from cubeshape.support.files import PathLike, check_replaceable
from cubeshape.support.progress import Progress, silent

from .report import ModuleReport, Report
from .settings import Settings
from .simulators.ports import Ports, connect
from .simulators.sources import Sources
from .target import Target, run_bench, scenario_inputs, summarise

if TYPE_CHECKING:
    from .closed_loop import LoopReport
    from .exhaustive import SweepResult


def verify_bundle(
    folder: PathLike,
    settings: Settings | None = None,
    *,
    roles: Sequence[str] = ROLES,
    progress: Progress = silent,
) -> Report:
    """Verify the files in a bundle's rtl/ as they are now. With tx and unshaper, close the loop.

    Args:
        folder: A bundle's folder. For a design file, cores are generated with the default options and
            verified, and the report says so.
        settings: The simulator, the seed and the amount of stimulus.
        roles: The cores to verify.
        progress: Called as the work goes on.
    """
    from cubeshape.rtl.bundle import open_bundle

    settings = settings or Settings()
    if not roles or set(roles) - set(ROLES):
        raise InputError(f"cannot verify the roles {list(roles)}; choose from {', '.join(ROLES)}")
    with open_bundle(folder) as bundle:
        targets = []
        for role in roles:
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
        role: What the module is: "shaper", "unshaper" or "tx".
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
    modules, loop = _run_benches(design, by_role, settings, progress)
    passed = [target for target, module in zip(by_role.values(), modules, strict=True) if module.passed]
    return Report(
        design=design.title,
        digest=design.digest,
        simulator=settings.simulator,
        seed=settings.seed,
        modules=modules,
        closed_loop=loop,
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


def _run_benches(
    design: Design, targets: Mapping[str, Target], settings: Settings, progress: Progress
) -> tuple[tuple[ModuleReport, ...], "LoopReport | None"]:
    """The unshaper runs last, so that the closed loop needs no simulation of its own."""
    loop, verdict, looped = None, None, {}
    if TRANSMITTER.name in targets and UNSHAPER.name in targets:
        from .closed_loop import ClosedLoop

        loop = ClosedLoop(design, settings.seed)
        looped[TRANSMITTER.name] = loop.layers
    reports = {}
    for role in sorted(targets, key=lambda role: role == UNSHAPER.name):
        target = targets[role]
        progress(f"{target.connection.module} in {settings.simulator}", 0, 1)
        inputs = scenario_inputs(design, target, settings)
        if role in looped:
            inputs["closed_loop"] = looped[role]
        record = run_bench(design, target, settings, inputs)
        reports[role] = summarise(design, target, inputs, record)
        if loop is not None and role in looped and reports[role].passed:
            if role == TRANSMITTER.name:
                progress("channel and sphere decoder", 0, 1)
                looped[UNSHAPER.name] = loop.receive(record.captured)
            else:
                verdict = loop.judge(record.captured, target.connection.module)
    return tuple(reports[role] for role in targets), verdict
