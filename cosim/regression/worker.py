"""One job in a process of its own, so that its crash or hang costs no other job."""

import os
import pickle
import tempfile
import time
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cubeshape.support.child import python_command
from cubeshape.support.errors import CubeshapeError, require
from cubeshape.support.files import cache_dir
from cubeshape.support.memory import is_out_of_memory, memory_limit, out_of_memory_message
from cubeshape.support.processes import run
from cubeshape.support.release import code_digest

from .jobs import Job, Search, TaskResult

if TYPE_CHECKING:
    from ..report import Report

_GRACE = 3.0  # seconds for a stopped job to end its simulator, before it is killed
_LARGEST_WAVEFORM = 1 << 28


def isolated(task: Job | Search) -> TaskResult:
    """Run the task. This never raises for a fault of the task."""
    start, env = time.monotonic(), dict(os.environ)
    with suppress(CubeshapeError):  # the job has another working folder, and another temporary one
        env["CUBESHAPE_CACHE_DIR"] = str(cache_dir(""))
    with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
        Path(scratch, "task").write_bytes(pickle.dumps(task))
        outcome = run(python_command(_perform, scratch), timeout=task.timeout, env=env, grace=_GRACE)
        if outcome.ok and Path(scratch, "result").exists():
            result: TaskResult = pickle.loads(Path(scratch, "result").read_bytes())
        elif outcome.status is None:
            result = TaskResult(
                "error", f"stopped after {task.timeout:g} s; raise `timeout` if it needs longer"
            )
        else:
            # Under a limit, libraries end the process when they get no memory.
            cause = "" if memory_limit() is None else f"{out_of_memory_message()}\n"
            message = f"{cause}crashed with status {outcome.status}:\n{outcome.excerpt(last=True)}"
            result = TaskResult("error", message)
    return replace(result, seconds=time.monotonic() - start)


def _perform(folder: str) -> None:
    scratch = Path(folder)
    task = pickle.loads((scratch / "task").read_bytes())
    try:
        result = _search(task) if isinstance(task, Search) else _result_of(_verify(task, scratch), scratch)
    except CubeshapeError as error:
        result = TaskResult("error", str(error))
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        result = TaskResult("error", out_of_memory_message())
    (scratch / "result").write_bytes(pickle.dumps(result))


def _search(task: Search) -> TaskResult:
    from cubeshape.golden import Design

    options, notes = dict(task.options), []
    if "design" in options:
        design = Design.from_json(options.pop("design")).with_modulator(**options)
        return TaskResult("passed", design=design.to_json())
    if "generator" in options:
        from cubeshape.golden.formats import find_matrix, parse_number
        from cubeshape.golden.snapping import snapped

        path, gamma = options["generator"], options.get("gamma")
        found = find_matrix(path, variable=options.pop("variable", None))
        options["generator"], options["gamma"], changes = snapped(
            found.matrix, None if gamma is None else parse_number(gamma)
        )
        read = [] if found.variable is None else [f"read the variable {found.variable}"]
        notes = [f"{path.name}: {note}" for note in (*read, *found.notes, *changes)]
    return TaskResult("passed", design=Design.create(**options).to_json(), notes=tuple(notes))


def _verify(job: Job, scratch: Path) -> "Report":
    from cubeshape.golden import Design

    from ..verify import verify_bundle, verify_module

    settings = replace(job.settings, waves=scratch / "waves")
    only: dict[str, Any] = {} if job.role is None else {"roles": [job.role]}
    if job.bundle is not None:
        return verify_bundle(job.bundle, settings, **only)
    assert isinstance(job.design, str)
    if (own := job.module) is None:
        return verify_bundle(_generated(job.design, job.options), settings, **only)
    require(own.workdir.is_dir(), f"this worker has no folder {own.workdir}; share it, or set workdir")
    os.chdir(own.workdir)
    design = Design.from_json(job.design)
    return verify_module(design, own.role, own.sources, settings, ports=own.ports, latency=own.latency)


def _generated(design: str, options: dict[str, Any]) -> Path:
    """The folder of these cores. Jobs that differ only in their simulator or seed generate them once."""
    from importlib.metadata import version

    from cubeshape.golden import Design
    from cubeshape.rtl import Options
    from cubeshape.rtl.bundle import write_bundle

    from ..simulators.tools import cached

    def generate(folder: Path) -> None:
        write_bundle(Design.from_json(design), folder, Options(**options), rtl_only=True)

    key = [code_digest(), version("amaranth"), design, repr(Options(**options))]
    return cached("cores", key, "bundle.json", generate).parent


def _result_of(report: "Report", scratch: Path) -> TaskResult:
    waves = {
        vcd.name: zlib.compress(vcd.read_bytes(), 1)
        for vcd in (scratch / "waves").glob("*.vcd")
        if vcd.stat().st_size <= _LARGEST_WAVEFORM
    }
    data = report.to_json()
    for mismatch in data["mismatches"]:  # its waveform's path ends with this process
        del mismatch["waveform"], mismatch["message"]
    return TaskResult(
        "passed" if report.passed else "failed",
        "\n".join(str(replace(mismatch, waveform=None)) for mismatch in report.mismatches),
        report=data,
        waves=waves,
        notes=tuple(report.notes),
        warnings=tuple(report.warnings),
    )
