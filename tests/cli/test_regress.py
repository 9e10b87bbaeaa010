import re
import shlex
import shutil
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cubeshape.cosim.regression import session
from cubeshape.cosim.regression.config import read_jobs
from cubeshape.cosim.regression.jobs import TaskResult
from cubeshape.cosim.regression.session import Session
from cubeshape.rtl.bundle import write_bundle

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


WRAPPER = """module {name} (input clk, rst, input [7:0] s_axis_tdata, input s_axis_tvalid,
    output s_axis_tready, output [31:0] m_axis_tdata, output m_axis_tvalid, input m_axis_tready,
    output spare);
  reg [7:0] map [0:255];
  initial $readmemh("{file}", map);
  wire valid;
  assign m_axis_tvalid = valid{gate}, spare = 0;
  cubeshape_shaper core (.*, .s_axis_tdata(map[s_axis_tdata]), .m_axis_tvalid(valid));
endmodule
"""


def test_notes_and_causes_reach_the_console_junit_and_html_even_without_a_home(cli, designs, monkeypatch):
    write_bundle(designs("golden", 16), "job/ip", rtl_only=True)
    Path("job/map.hex").write_text("".join(f"{k:02x}\n" for k in range(256)))
    text = 'bundle = "ip"\nrole = "shaper"\nbeats = 20\n'
    for name, file, gate in (
        ("rom", "map.hex", ""),
        ("lost", "gone.hex", ""),
        ("waits", "map.hex", " & m_axis_tready"),
    ):
        Path(f"job/{name}.v").write_text(WRAPPER.format(name=name, file=file, gate=gate))
        text += f'[[matrix]]\ndut = ["{name}.v", "ip/rtl/cubeshape_shaper.v"]\ntop = "{name}"\n'
    Path("job/n.toml").write_text(text)
    for name in ("CUBESHAPE_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(Path("job/n.toml").absolute()))
    monkeypatch.setattr(tempfile, "tempdir", str(Path.cwd()))
    run = cli("regress", "job/n.toml", "-o", "out", "--workers", 1)
    assert run.status == 1 and verdicts("out") == {"rom": "ok", "lost": "failure", "waits": "failure"}
    for report in (run.out, Path("out/junit.xml").read_text(), Path("out/report.html").read_text()):
        assert "rom: outputs not checked: spare" in report and "gone.hex" in report
        assert re.search("waits.*tvalid.*tready", report)


def test_the_longest_jobs_start_first_and_a_lack_of_memory_exits_2(cli, monkeypatch):
    started = []

    def starved(job):
        started.append(job.name)
        return TaskResult("error", "out of memory; free some") if len(started) == 1 else TaskResult("passed")

    monkeypatch.setattr(session, "isolated", starved)
    names = ["golden-64-plus-square", "perfect4-64-plus-round", "perfect4-64-plus-square"]
    Path("n.toml").write_text(
        f"design = {[f'{EXAMPLES.parent}/tests/designs/{name}.json' for name in names]}"
    )
    run = cli("regress", "n.toml", "--workers", 1)
    assert started == [f"{names[k]}-icarus-seed1" for k in (1, 2, 0)]
    assert run.status == 2 and "out of memory; free some. No job failed, but 1 of 3" in run.err


@pytest.mark.full
def test_a_matrix_file_names_the_variable_that_was_read(cli):
    Path("g.m").write_text("A = [1 0; 0 1];\nG = [0.6 0.8; -0.8 0.6];\n")
    Path("n.toml").write_text('generator = "g.m"\nvariable = "G"\nqam = 4\neffort = 0\nbeats = 20')
    run = cli("regress", "n.toml", "--workers", 1)
    assert run.status == 0 and "note: g.m: read the variable G" in run.out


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
