import importlib
import os
import subprocess
import sys

import pytest

from cubeshape.golden import InputError, ToolError
from cubeshape.support.workers import Lost, Workers

JOBS = """
import os, pathlib, time

def act(job):
    kind, value = job
    if kind == "die" or (kind == "die once" and not os.path.exists(value)):
        pathlib.Path(value).touch()
        os._exit(3)
    if kind == "raise":
        raise ValueError(value)
    if kind == "sleep":
        time.sleep(value)
    print("chatter")
    return os.getpid()
"""


@pytest.fixture
def act(tmp_path, monkeypatch):
    (tmp_path / "worker_jobs.py").write_text(JOBS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "worker_jobs", raising=False)
    return importlib.import_module("worker_jobs").act


def test_one_worker_is_this_process_unless_isolated(act):
    for isolate in (False, True):
        with Workers(1, isolate=isolate) as workers:
            [(_, pid)] = workers.map(act, [("pid", 0)])
        assert (pid != os.getpid()) == isolate


def test_a_dead_worker_costs_only_its_own_job(act, tmp_path, capfd):
    fatal, unlucky = ("die", str(tmp_path / "a")), ("die once", str(tmp_path / "b"))
    jobs = [fatal, unlucky, *(("pid", k) for k in range(6))]
    with Workers(2) as workers:
        results = dict(workers.map(act, jobs))
    assert set(results) == set(jobs)
    assert results.pop(fatal) == Lost("its worker died 3 times, last with status 3")
    assert all(isinstance(pid, int) for pid in results.values())
    assert capfd.readouterr().out == ""  # stdout is the command's


def test_an_exception_is_raised_here_and_leaving_ends_the_workers(act):
    pids = []
    with pytest.raises(ValueError, match="bad job"), Workers(2) as workers:
        pids += [pid for _, pid in workers.map(act, [("pid", 0), ("pid", 1)])]
        list(workers.map(act, [("sleep", 3600), ("raise", "bad job")]))
    for pid in pids:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_jobs_are_drawn_as_workers_come_free():
    results = []

    def jobs():
        while len(results) < 3:
            yield 1

    with Workers(2) as workers:
        for _, result in workers.map(abs, jobs()):
            results.append(result)
    assert results in ([1] * 3, [1] * 4)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from cubeshape.link.workers import Workers\n"
        "with Workers(2) as workers:\n"
        "    print(sorted(workers.map(abs, [-1, -2])))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert (done.stdout, done.stderr) == ("[(-2, 2), (-1, 1)]\n", "")


def test_refuses_what_cannot_run(monkeypatch):
    with pytest.raises(InputError, match="out of range"):
        Workers(0)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="not both"):
        Workers(2, scheduler="unused")
    with pytest.raises(ToolError, match=r"cubeshape\[dask\]"):
        Workers(scheduler="unused")
