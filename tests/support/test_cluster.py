"""Error rates on a real Dask scheduler and workers, all of them on loopback."""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from cubeshape.golden import InputError, ToolError
from cubeshape.link.cep import error_rates, trials
from cubeshape.support import cluster, workers

NODE = """
import asyncio, sys
from distributed import Scheduler, Worker

async def main(folder, scheduler=None):
    local = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
    local["local_directory"] = folder
    async with Worker(scheduler, nthreads=1, **local) if scheduler else Scheduler(**local) as node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(main(*sys.argv[1:]))
"""


@pytest.fixture
def start(tmp_path):
    """start() is a scheduler and start(address) a worker: the process and its address."""
    processes = []

    def node(*scheduler, code=None):
        argv = [sys.executable, "-c", NODE, tmp_path, *scheduler]
        env = {**os.environ, **({"PYTHONPATH": str(code)} if code else {})}
        processes.append(subprocess.Popen(argv, stdout=subprocess.PIPE, text=True, cwd=tmp_path, env=env))
        address = processes[-1].stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        return processes[-1], address

    yield node
    for process in processes:
        with process:
            process.kill()


@pytest.mark.full
def test_a_worker_lost_in_mid_run_changes_no_count(designs, start, monkeypatch, tmp_path):
    run = {"designs": [designs("golden", 16, "plus")], "snrs_db": [20, 26], "trials": 60000, "errors": 200}
    expected = error_rates(**run, workers=1, checkpoint=tmp_path / "alone.txt").to_json()
    monkeypatch.setattr(trials, "decode", None)  # from here on, only the cluster can do the work
    scheduler, address = start()
    (victim, _), (survivor, _) = start(address), start(address)
    reports = []

    def progress(stage, done, total):
        reports.append(done)
        if len(reports) == 12:
            victim.kill()

    shared = error_rates(**run, scheduler=address, progress=progress, checkpoint=tmp_path / "first.txt")
    assert shared.to_json() == expected
    assert victim.wait(60) < 0 and survivor.poll() is None
    assert len(reports) > 30

    def end_scheduler(stage, done, total):
        if done:
            scheduler.kill()

    run["checkpoint"] = tmp_path / "counts.txt"
    with pytest.raises(ToolError, match="lost the Dask scheduler"):
        error_rates(**run, scheduler=address, progress=end_scheduler)
    monkeypatch.undo()
    resumed = error_rates(**run, workers=1).to_json()
    assert resumed["resumed"] > 0
    assert resumed["points"] == expected["points"]


@pytest.fixture
def other_code(tmp_path):
    """A copy of cubeshape with the same version number, and one more line."""
    checkout, copy = Path(cluster.__file__).parents[1], tmp_path / "other" / "cubeshape"
    for folder in ("support", "golden", "link", "rtl", "cosim", "cli"):
        shutil.copytree(checkout / folder, copy / folder)
    (copy / "__init__.py").touch()
    with (copy / "link" / "channel.py").open("a") as file:
        file.write("OTHER = True\n")
    return copy


def test_a_worker_of_another_release_is_refused_whenever_it_joins(designs, start, other_code, tmp_path, cli):
    address, touched = start()[1], tmp_path / "touched"
    with workers.Workers(scheduler=address) as pool:
        stranger = start(address, code=other_code.parent)[1]
        with pytest.raises(ToolError, match=f"worker {stranger} runs another release"):
            list(pool.map(Path.touch, [touched]))
    assert not touched.exists()

    designs("golden", 16).save("design.json")
    Path("jobs.toml").write_text('design = "design.json"')
    for command in (
        ["cep", "design.json", "--snr", 10, "--checkpoint", "counts.txt"],
        ["regress", "jobs.toml"],
    ):
        run = cli(*command, "--scheduler", address)
        assert run.status == 2 and f"worker {stranger} runs another release" in run.err
    assert not Path("counts.txt").exists()


@pytest.mark.full
def test_a_cluster_too_old_to_say_what_it_runs_is_refused(start, other_code):
    # The modules are emptied, since an editable install would supply any that is missing.
    for module in (other_code / "support").glob("*.py"):
        module.write_text("")
    address = start(code=other_code.parent)[1]
    with workers.Workers(scheduler=address) as pool:
        start(address, code=other_code.parent)
        with pytest.raises(ToolError, match="has no cubeshape, or another release"):
            list(pool.map(abs, [1]))
    with pytest.raises(ToolError, match="has no cubeshape, or another release"):
        workers.Workers(scheduler=address)


def test_a_cluster_without_workers_does_not_hang(start, monkeypatch):
    monkeypatch.setattr(cluster, "_EMPTY_CLUSTER_SECONDS", 1)
    with workers.Workers(scheduler=start()[1]) as pool, pytest.raises(ToolError, match="has had no worker"):
        list(pool.map(abs, [1]))


def test_an_address_without_a_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at '{address}'"):
            workers.Workers(scheduler=address)
    with pytest.raises(InputError, match="no port"):
        workers.Workers(scheduler="")
