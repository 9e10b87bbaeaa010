"""What users stored with release 0164ac3 still opens whole. Never regenerate a file in released/."""

import shutil
from pathlib import Path

import pytest

from cubeshape.rtl import Options
from cubeshape.rtl.bundle import load_bundle

RELEASED = Path(__file__).with_name("released")


@pytest.fixture(autouse=True)
def stored_files(tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)


def test_a_bundle_loads_and_its_verilog_verifies(cli):
    bundle = load_bundle("bundle")
    assert (bundle.options, bundle.design.title) == (Options(), "golden 64-QAM plus square")
    assert cli("verify", "bundle", "--beats", 50).status == 0


def test_a_bundle_is_proved(cli):
    assert cli("prove", "bundle", "--role", "shaper", "--property", "handshake", "--strict").status == 0


def test_a_bundle_is_still_known_as_ours_when_it_is_generated_again(cli):
    assert cli("generate", "bundle", "-o", "bundle").status == 0
    assert Path("bundle/design.json").read_bytes() == (RELEASED / "bundle/design.json").read_bytes()


@pytest.mark.parametrize("suffix", ["hex", "csv", "npy", "coe", "mif"])
@pytest.mark.parametrize("role", ["shaper", "unshaper", "tx"])
def test_vectors_are_what_the_model_gives(cli, role, suffix):
    files = f"vectors/{role}_out.{suffix}", "--stimulus", f"vectors/{role}_in.{suffix}"
    run = cli("check", "bundle", *files, "--role", role, "--json")
    assert (run.status, run.json["compared"]) == (0, 24)


def test_a_recording_decodes_and_its_payload_gives_the_same_samples(cli):
    assert cli("decode", "bundle", "recording", "-o", "back.txt").status == 0
    assert Path("back.txt").read_bytes() == Path("payload.txt").read_bytes()
    assert cli("encode", "bundle", "payload.txt", "-o", "again").status == 0
    assert Path("again.sigmf-data").read_bytes() == Path("recording.sigmf-data").read_bytes()


def test_a_checkpoint_resumes(cli):
    options = "--snr", 24, "--trials", 300, "--workers", 1, "--no-penalty", "--checkpoint", "checkpoint.json"
    run = cli("cep", "bundle", *options, "--json")
    assert "resumed: 300 trials" in run.err
    assert [(point["errors"], point["bit_errors"]) for point in run.json["points"]] == [(58, 272)]


def test_a_regression_file_names_the_same_jobs(cli):
    names = cli("regress", "regress.toml", "--list").out.split()
    assert names == [f"design-shallow-beats20-icarus-seed{seed}" for seed in (1, 2)]
