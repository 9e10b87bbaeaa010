"""How the program ends when it is stopped, or runs out of memory."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cubeshape.cli import trace

EXAMPLES = Path(__file__).parents[2] / "examples"
CUBESHAPE = [sys.executable, "-m", "cubeshape.cli"]
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")


def limited(megabytes, *command):
    return ["sh", "-c", f'ulimit -v {megabytes * 1024} && exec "$@"', "sh", *command]


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@linux
@pytest.mark.parametrize("megabytes", [40, 80, 110])  # the loader, OpenBLAS and Python each fail in their way
def test_too_little_memory_to_start_exits_2(megabytes):
    command = limited(megabytes, *CUBESHAPE, "papr", EXAMPLES / "design.json", "--json")
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert done.stderr.splitlines()[-1].startswith(
        f"cubeshape: error: out of memory under the limit of {megabytes}"
    )
    assert done.stdout.startswith('{"error": "out of memory')


@linux
@pytest.mark.parametrize(("megabytes", "status", "says"), [(110, 2, "out of memory"), (500, 0, "PASS")])
def test_check_under_a_limit_passes_or_has_no_verdict(cli, megabytes, status, says):
    design = EXAMPLES / "design.json"
    assert cli("vectors", design, "-o", "v", "--role", "tx", "--count", 20_000).status == 0
    command = limited(megabytes, *CUBESHAPE, "check", design, "v/tx_out.hex")
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # each thread reserves memory of its own
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, env=one_thread)
    assert done.returncode == status and says in done.stdout + done.stderr and "Traceback" not in done.stderr


@linux
@pytest.mark.parametrize(
    ("ending", "status"), [("Outcome({}, 'FAIL', False)", 1), ("os._exit(1)", 2), ("1 / 0", 2)]
)
def test_under_a_limit_only_a_failed_check_exits_1(ending, status):
    program = (
        "import os, sys; from cubeshape.cli import main, regress; from cubeshape.cli.common import Outcome; "
        f"regress.run = lambda args: {ending}; sys.exit(main.main())"
    )
    assert (
        subprocess.run(limited(4000, sys.executable, "-c", program, "regress", "file")).returncode == status
    )


def test_a_memory_error_is_one_line(cli, monkeypatch):
    monkeypatch.setattr(trace, "add_arguments", lambda parser: bytearray(1 << 60))
    run = cli("trace")
    assert (
        run.status == 2 and run.err.startswith("cubeshape: error: out of memory") and run.err.count("\n") == 1
    )


@pytest.mark.parametrize(("number", "prefix"), [(signal.SIGTERM, []), (signal.SIGHUP, limited(8000))])
def test_a_signal_leaves_no_half_written_file(tmp_path, number, prefix):
    (tmp_path / "payload").write_bytes(bytes(50_000_000))
    out = tmp_path / "out"
    command = [*prefix, *CUBESHAPE, "encode", EXAMPLES / "design.json", tmp_path / "payload", "-o", out / "s"]
    previous = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    with subprocess.Popen(command) as process:
        signal.signal(signal.SIGHUP, previous)
        wait_for(lambda: any(path.stat().st_size for path in out.glob(".cubeshape-*.tmp")))
        process.send_signal(number)
    assert process.returncode == 128 + number
    assert not list(out.iterdir())


def test_sigterm_ends_a_regression_with_its_workers_tools_and_files(tmp_path):
    """A stand-in for the compiler makes a temporary file, says who it is, and ignores SIGTERM."""
    tool, scratch, pid = tmp_path / "iverilog", tmp_path / "tmp", tmp_path / "pid"
    tool.write_text(f"#!/bin/sh\ntrap '' TERM; mktemp; echo $$ > '{pid}'; exec sleep 3000\n")
    tool.chmod(0o755)
    scratch.mkdir()
    (tmp_path / "jobs.toml").write_text(f"design = '{EXAMPLES / 'design.json'}'")
    env = {**os.environ, "TMPDIR": str(scratch), "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    with subprocess.Popen(
        [*CUBESHAPE, "regress", "jobs.toml", "--workers", "2"], cwd=tmp_path, env=env
    ) as process:
        wait_for(lambda: pid.exists() and pid.read_text())
        process.terminate()
    assert process.returncode == 143
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid.read_text()), 0)
    assert not list(scratch.iterdir())
    assert "not finished" in (tmp_path / "results/regress/junit.xml").read_text()
