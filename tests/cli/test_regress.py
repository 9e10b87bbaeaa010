import shlex
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cubeshape.cosim.regression.config import read_jobs
from cubeshape.cosim.regression.session import Session

EXAMPLES = Path(__file__).parents[2] / "examples"
SHAPER = (EXAMPLES / "golden_shaper.v").read_text()
MODULES = {
    "good": SHAPER,
    "wrong": SHAPER.replace("b0 + 5'sd2", "b0 + 5'sd1"),
    "broken": SHAPER.replace("endmodule", ""),
}
OWN = """[[matrix]]
design = "design.json"
dut = "{0}.v"
top = "{0}"
role = "shaper"
port = {{ clk = "aclk", rst = "aresetn" }}
reset_active_low = true
beats = 50
"""


@pytest.fixture
def matrix(cli):
    """matrix(names) writes a regression file with a job for each of those modules."""
    shutil.copy(EXAMPLES / "design.json", ".")
    for name, text in MODULES.items():
        Path(f"{name}.v").write_text(text.replace("golden_shaper", name))

    def write(*names, more=""):
        Path("my runs.toml").write_text("".join(map(OWN.format, names)) + more)
        return "my runs.toml"

    return write


def verdicts(folder):
    cases = ElementTree.parse(Path(folder, "junit.xml")).iter("testcase")
    return {
        case.get("name").partition("-")[0]: next(
            (part.tag for part in case if part.tag != "system-out"), "ok"
        )
        for case in cases
    }


def test_a_mixed_run_reports_every_job_and_its_replay_line_fails_the_same_way(cli, matrix):
    searched = '[[matrix]]\ncode = "golden"\nqam = 16\neffort = 0\nbeats = 50\nhandshake = "valid"\n'
    run = cli("regress", matrix(*MODULES, more=searched), "-o", "my out", "--workers", 2, "--json")
    assert run.status == 1 and run.json["counts"] == {"passed": 2, "failed": 1, "error": 1}
    assert verdicts("my out") == {"good": "ok", "wrong": "failure", "broken": "error", "golden": "ok"}
    _, wrong, broken, golden = run.json["jobs"]
    assert "cannot compile" in broken["message"] and golden["report"]["closed_loop"]["passed"]
    assert "$enddefinitions" in Path(wrong["waveforms"][0]).read_text()
    page = Path("my out/report.html").read_text()
    for text in ("ties", "extremes", "stall states", "resets", f"--only {wrong['name']}", "field point1_"):
        assert text in page
    again = cli(*shlex.split(wrong["replay"])[1:], "--json")
    assert again.status == 1 and [job["message"] for job in again.json["jobs"]] == [wrong["message"]]
    assert Path("my out/report.html").read_text() == page


@pytest.mark.parametrize(
    ("action", "timeout", "message"),
    [("kill -KILL $PPID", 600, "crashed with status -9"), ("exec sleep 3000", 2, "stopped after 2 s")],
)
def test_a_crash_or_a_hang_costs_only_its_own_job(cli, matrix, monkeypatch, action, timeout, message):
    """A stand-in for the compiler ends or blocks the job that runs it on wrong.v."""
    tool = Path("bin/iverilog").absolute()
    tool.parent.mkdir()
    real = shlex.quote(shutil.which("iverilog"))
    tool.write_text(f'#!/bin/sh\ncase "$*" in *wrong.v*) {action};; *) exec {real} "$@";; esac\n')
    tool.chmod(0o755)
    monkeypatch.setenv("PATH", str(tool.parent), prepend=":")
    run = cli("regress", matrix("wrong", more=f"timeout = {timeout}\n" + OWN.format("good")), "--workers", 1)
    assert run.status == 1 and message in run.out
    assert verdicts("results/regress") == {"wrong": "error", "good": "ok"}


def test_an_interrupted_run_keeps_its_results_and_no_earlier_pass_survives(matrix):
    jobs, seen = read_jobs(matrix("good", "wrong")), []

    def progress(stage, done, total):
        seen.append(verdicts("out"))
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Session(Path("out"), ("cubeshape",)).run(jobs, workers=1, progress=progress)
    assert seen[0] == {"good": "error", "wrong": "error"}
    assert verdicts("out") == {"good": "ok", "wrong": "error"}


def test_a_dask_cluster_gives_the_same_verdicts_and_waveforms(cli, matrix, tmp_path):
    from distributed import LocalCluster

    loopback = "127.0.0.1:0"
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=loopback,
        worker_dashboard_address=loopback,
        scheduler_kwargs={"dashboard": False},
        dashboard=False,
        local_directory=str(tmp_path),
    ) as cluster:
        run = cli("regress", matrix("good", "wrong"), "--scheduler", cluster.scheduler_address, "--json")
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 2
    assert run.status == 1 and verdicts("results/regress") == {"good": "ok", "wrong": "failure"}
    assert Path(run.json["jobs"][1]["waveforms"][0]).is_file()


def test_list_only_and_somebody_elses_report(cli, matrix):
    file = matrix(*MODULES)
    assert cli("regress", file, "--list", "--only", "w*").out == "wrong-design-beats50-icarus-seed1\n"
    run = cli("regress", file, "--only", "absent")
    assert run.status == 2 and "no job matches" in run.err
    Path("report.html").write_text("mine")
    run = cli("regress", file, "-o", ".")
    assert run.status == 2 and "--force" in run.err and Path("report.html").read_text() == "mine"
