"""One job in a process of its own, so that its crash or hang costs no other job."""

import pickle
import tempfile
import time
import zlib
from dataclasses import replace
from pathlib import Path

from cubeshape.support.child import python_command
from cubeshape.support.errors import CubeshapeError
from cubeshape.support.processes import run

from .jobs import Job, Result, Search

_GRACE = 3.0  # seconds for a stopped job to end its simulator, before it is killed
_LARGEST_WAVEFORM = 1 << 28


def isolated(task: Job | Search) -> Result:
    """Run the task. This never raises for a fault of the task."""
    start = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
        Path(scratch, "task").write_bytes(pickle.dumps(task))
        outcome = run(python_command(_perform, scratch), timeout=task.timeout, grace=_GRACE)
        if outcome.ok and Path(scratch, "result").exists():
            result: Result = pickle.loads(Path(scratch, "result").read_bytes())
        elif outcome.status is None:
            result = Result("error", f"stopped after {task.timeout:g} s; raise `timeout` if it needs longer")
        else:
            result = Result("error", f"crashed with status {outcome.status}:\n{outcome.excerpt(last=True)}")
    return replace(result, seconds=time.monotonic() - start)


def _perform(folder: str) -> None:
    scratch = Path(folder)
    task = pickle.loads((scratch / "task").read_bytes())
    try:
        result = _search(task) if isinstance(task, Search) else _verify(task, scratch)
    except CubeshapeError as error:
        result = Result("error", str(error))
    (scratch / "result").write_bytes(pickle.dumps(result))


def _search(task: Search) -> Result:
    from cubeshape.golden import Design
    from cubeshape.golden.formats import parse_number, read_matrix

    options = dict(task.options)
    for key, read in (("generator", read_matrix), ("gamma", parse_number)):
        if key in options:
            options[key] = read(options[key])
    return Result("passed", design=Design.create(**options).to_json())


def _verify(job: Job, scratch: Path) -> Result:
    from cubeshape.golden import Design

    from ..verify import verify_bundle, verify_module

    settings = replace(job.settings, waves=scratch / "waves")
    if job.bundle is not None:
        report = verify_bundle(job.bundle, settings)
    else:
        assert isinstance(job.design, str)
        design = Design.from_json(job.design)
        if (own := job.module) is not None:
            report = verify_module(
                design, own.role, own.sources, settings, ports=own.ports, latency=own.latency
            )
        else:
            from cubeshape.rtl import Options
            from cubeshape.rtl.bundle import write_bundle

            bundle = write_bundle(design, scratch / "ip", Options(**job.options), rtl_only=True)
            report = verify_bundle(bundle.folder, settings)
    waves = {
        vcd.name: zlib.compress(vcd.read_bytes(), 1)
        for vcd in (scratch / "waves").glob("*.vcd")
        if vcd.stat().st_size <= _LARGEST_WAVEFORM
    }
    message = "\n".join(str(replace(mismatch, waveform=None)) for mismatch in report.mismatches)
    data = report.to_json()
    for mismatch in data["mismatches"]:  # its waveform's path ends with this process
        del mismatch["waveform"], mismatch["message"]
    return Result("passed" if report.passed else "failed", message, report=data, waves=waves)
