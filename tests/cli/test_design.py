"""`design` and `generate`, and what all commands share."""

import subprocess
import sys
from pathlib import Path

import pytest

from cubeshape.cli.main import COMMANDS
from cubeshape.golden import Design


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_a_design_is_reported_and_its_command_makes_it_again(cli):
    options = (
        "--code golden --qam 16 --method hnf --region round --no-prune --dac-bits 10 --effort 0 --seed 3"
    )
    run = cli("design", *options.split())
    design = Design.load("design.json")
    assert run.status == 0 and "The peak is exact" in run.out and "finding the peak" in run.err
    assert (design.qam, design.dac_bits, design.shaper.hexagon.pruning) == (16, 10, None)
    assert cli(*design.command.split()[1:], "--json").json["digest"] == design.digest


def test_a_modulator_is_reported_and_its_command_makes_it_again(cli):
    options = "--code golden --qam 4 --effort 0 --rolloff 0.35 --oversampling 2 --backoff 1.5"
    text, design = cli("design", *options.split()).out, Design.load("design.json")
    assert (design.options.rolloff, design.modulator.oversampling, design.options.backoff) == (0.35, 2, 1.5)
    assert (
        f"EVM {design.modulator.evm_db:.1f} dB" in text and f"ACLR {design.modulator.aclr_db:.1f} dB" in text
    )
    again = cli(*design.command.split()[1:], "--json").json
    assert (again["digest"], again["rolloff"]) == (design.digest, 0.35)
    assert (again["evm_db"], again["aclr_db"]) == (design.modulator.evm_db, design.modulator.aclr_db)


def test_it_says_where_shaping_does_not_help(cli):
    assert "warning: shaping does not help" in cli("design", "--code", "golden", "--qam", 4).out


def test_it_says_what_matrix_it_read(cli):
    Path("g.txt").write_text("2 0\n0 1\n")
    run = cli("design", "--generator", "g.txt", "--gamma", "-i", "--effort", 0)
    assert "2x2, real, distance from unitary 3" in run.out and Design.load("design.json").gamma == -1j


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("design --code perfect9", "choose one of golden"),
        ("design --code golden --qam 128", "unknown QAM size 128"),
        ("design --code golden --method block", "is for OFDM"),
        ("design --code golden --gamma i", "go with --generator"),
        ("design --code golden -o notes.txt", "cubeshape did not write it"),
        ("design --code golden --rolloff 1.5", "roll-off"),
        ("design --code golden --rolloff 0,25", "write 0.25"),
        ("design --code golden --rolloff 0.25 --oversampling 3", "oversampling"),
        ("design --code golden --rolloff 0.25 --backoff -1", "backoff"),
        ("design --code golden --oversampling 4", "add one with --rolloff"),
        ("design --code dft64 --rolloff 0.25", "model-only"),
        ("design --generator absent.txt", "cannot read"),
        ("generate notes.txt", "not a design file"),
        ("generate absent.json", "cannot read the design file"),
        ("generate design.json --name 3x", "not a legal identifier"),
        ("generate design.json -o notes.txt", "not a folder"),
        ("generate ofdm.json", "model-only"),
        ("synthesise", "invalid choice"),
    ],
)
def test_bad_input_gets_a_message_and_changes_nothing(cli, designs, line, message):
    designs("golden").save("design.json")
    designs("dft64", 64, "block").save("ofdm.json")
    Path("notes.txt").write_text("mine")
    assert cli("generate", "design.json").status == 0
    before = files()
    run = cli(*line.split(), "--json")
    assert run.status == 2 and message in run.err and message in run.json["error"] and files() == before


def test_generate_keeps_an_edited_file(cli, designs):
    designs("golden").save("design.json")
    modules = cli("generate", "design.json", "--json").json["modules"]
    assert (modules["tx"]["bits_in"], modules["tx"]["bits_out"]) == (16, 64)
    Path(modules["tx"]["path"]).write_text("mine")
    assert "was edited" in cli("generate", "design.json").err
    assert cli("generate", "design.json", "--force").status == 0


def test_help_needs_no_heavy_library():
    script = f"""
import contextlib, sys
from cubeshape.cli.main import main
for name in {list(COMMANDS)}:
    with contextlib.suppress(SystemExit):
        main([name, "--help"])
sys.exit(str(sorted({{"amaranth", "cocotb", "dask", "matplotlib", "numba", "scipy"}} & set(sys.modules))))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stderr == "[]\n" and done.stdout.count("usage: cubeshape") == len(COMMANDS)
