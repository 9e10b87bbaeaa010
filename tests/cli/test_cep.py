import argparse
import csv
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cubeshape.cli.cep import snr_list

QUICK = ("--trials", 2000, "--workers", 1)


@pytest.fixture
def design(designs, tmp_path):
    designs("golden", 16, "hnf").save(tmp_path / "my design.json")
    return "my design.json"


def test_snr_forms():
    assert snr_list("10") == [10]
    assert snr_list("24:32:2") == [24, 26, 28, 30, 32]
    assert snr_list("-1:1, 7.5") == [-1, 0, 1, 7.5]
    assert snr_list("0:0.3:0.1") == pytest.approx([0, 0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    "text", ["", "ten", "nan", "1:2:3:4", "32:24:2", "0:2:20", "0:9:0", "0:9:1e-9", "1,,2"]
)
def test_bad_snrs(text):
    with pytest.raises(argparse.ArgumentTypeError):
        snr_list(text)


def test_json_csv_and_text_agree(cli, design):
    command = ("cep", design, "--snr", "16:25:3", "--trials", 6000, "--workers", 1)
    data = cli(*command, "--json", "--csv", "out/rates.csv").json
    assert [(p["design"], p["snr_db"], p["trials"]) for p in data["points"]] == [
        (design, snr, 6000) for snr in (16, 19, 22, 25)
    ]
    with open("out/rates.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [int(row["errors"]) for row in rows] == [p["errors"] for p in data["points"] + data["baselines"]]
    assert [float(row["ber_high"]) for row in rows[:4]] == [p["ber_interval"][1] for p in data["points"]]

    run = cli(*command, "--csv", "out/rates.csv")
    assert run.status == 0 and len(data["penalties"]) == 3
    assert all(f"{p['cep']:.2e}" in run.out for p in data["points"])
    assert all(f"{p['penalty_db']:+.2f}" in run.out for p in data["penalties"])
    assert cli(*command, "--json", "--no-penalty").json["baselines"] == []


def test_names_stay_text_in_the_table_and_the_plot(cli, design):
    name = r"=$\frac{a$ <b>.json"
    os.rename(design, name)
    for _ in range(2):  # our own files are replaced
        run = cli("cep", name, "--snr", "20,60", *QUICK, "--csv", "a.csv", "--plot", "a.png")
        assert run.status == 0
    assert Path("a.csv").read_text().splitlines()[1].startswith("'=")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("option, name", [("--csv", "a.csv"), ("--plot", "a.png"), ("--checkpoint", "a.txt")])
def test_the_users_files_are_left_alone(cli, design, option, name):
    Path(name).write_text("mine")
    for target in (name, design):
        before = Path(target).read_bytes()
        run = cli("cep", design, "--snr", 10, "--trials", "1e9", option, target)
        assert run.status == 2 and Path(target).read_bytes() == before


@pytest.mark.parametrize(
    "arguments, message",
    [
        (("missing.json", "--snr", 10), "missing.json"),
        (("--snr", 1000), "out of range"),
        (("--snr", 10, "--receivers", 0), "--receivers"),
        (("--snr", 10, "--trials", "1e9", "--plot", "a.doc"), "a.doc"),
    ],
)
def test_bad_input(cli, design, arguments, message):
    run = cli("cep", design, *arguments)
    assert run.status == 2 and message in run.err


@pytest.mark.parametrize("blow, status", [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_killed_command_resumes(cli, design, blow, status):
    command = ["cep", design, "--snr", "20", "--json", "--checkpoint", "run.txt"]
    argv = [sys.executable, "-m", "cubeshape.cli", *command, "--trials", "1e9", "--workers", "2"]
    path, deadline = Path("run.txt"), time.monotonic() + 600
    with subprocess.Popen(argv, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            while not (path.exists() and "/20.0/0/1000 " in path.read_text()):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
        finally:
            # Ctrl-C reaches the whole group. A kill reaches the parent alone, and the workers must follow.
            (os.killpg if blow == signal.SIGINT else os.kill)(process.pid, blow)
        errors = process.communicate(timeout=120)[1]  # it ends when the last worker has let go of stderr
    assert process.returncode == status and "Traceback" not in errors
    resumed = cli(*command, *QUICK).json
    assert resumed["resumed"] >= 1000
    assert resumed["points"] == cli(*command[:-2], *QUICK).json["points"]
