"""One job in a process of its own, so that its crash or hang costs no other job."""

import os
import pickle
import signal
import sys
import tempfile
import threading
import time
import zlib
from dataclasses import replace
from pathlib import Path

from cubeshape.support.errors import CubeshapeError
from cubeshape.support.processes import run

from .jobs import Job, Result, Search

# Seconds for a job to stop its simulator after its time is up, before it is killed.
_GRACE = 10
_LARGEST_WAVEFORM = 1 << 28
_BOOT = "import sys; sys.path[:] = sys.argv[2:]; from cubeshape.cosim.regression.worker import main; main()"


def isolated(task: Job | Search) -> Result:
    """Run the task. This never raises for a fault of the task."""
    start = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
        Path(scratch, "task").write_bytes(pickle.dumps(task))
        outcome = run([sys.executable, "-c", _BOOT, scratch, *sys.path], timeout=task.timeout + _GRACE)
        if outcome.ok and Path(scratch, "result").exists():
            result: Result = pickle.loads(Path(scratch, "result").read_bytes())
        elif outcome.status is None:
            result = _timed_out(task)
        else:
            result = Result("error", f"crashed with status {outcome.status}:\n{outcome.excerpt(last=True)}")
    return replace(result, seconds=time.monotonic() - start)


def _timed_out(task: Job | Search) -> Result:
    return Result("error", f"stopped after {task.timeout:g} s; raise `timeout` if the job needs longer")


def main() -> None:
    scratch = Path(sys.argv[1])
    tempfile.tempdir = str(scratch)  # the parent cleans up after a crash
    task = pickle.loads((scratch / "task").read_bytes())
    # An interrupt unwinds through tools.run, which ends the simulator or compiler.
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.alarm(round(task.timeout))
    threading.Thread(target=_follow, args=(os.getppid(),), daemon=True).start()
    try:
        result = _search(task) if isinstance(task, Search) else _verify(task, scratch)
    except KeyboardInterrupt:
        result = _timed_out(task)
    except CubeshapeError as error:
        result = Result("error", str(error))
    signal.alarm(0)
    (scratch / "result").write_bytes(pickle.dumps(result))


def _follow(parent: int) -> None:
    """Stop when the worker has gone."""
    while os.getppid() == parent:
        time.sleep(0.5)
    signal.alarm(1)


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
