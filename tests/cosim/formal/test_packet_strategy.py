"""The modulator's properties are proved on its Verilog, and fail once a bug against them is planted."""

import shutil
from pathlib import Path

import pytest
from planting import PATIENT, one, plant

from cubeshape.cosim.formal import prove
from cubeshape.golden import Design, InputError
from cubeshape.rtl import Options
from cubeshape.rtl.bundle import load_bundle, write_bundle

STORED = Path(__file__).parents[2] / "designs" / "modulators"
full = pytest.mark.full


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    design = Design.load(STORED / "golden-64-plus-square.json")
    return write_bundle(design, tmp_path_factory.mktemp("ip"), rtl_only=True)


@pytest.fixture
def copy(original, tmp_path):
    return load_bundle(shutil.copytree(original.folder, tmp_path / "ip"))


def test_the_modulator_is_proved_and_the_verdict_says_what_is_not(cli, original):
    run = cli("prove", original.folder, "--role", "modulator", "--strict", "--time-limit", PATIENT)
    assert run.status == 0 and "2 proved" in run.out and "warning" not in run.out
    assert (
        "never pauses inside a packet" in run.out and "not proved for the modulator: its samples" in run.out
    )


@full
def test_a_large_modulator_with_options_is_proved(tmp_path):
    options = Options(reset_active_low=True, msb_align=True, samples_per_clock=2)
    bundle = write_bundle(
        Design.load(STORED / "perfect4-64-plus-round.json"), tmp_path, options, rtl_only=True
    )
    assert "last_copy" in bundle.modules["modulator"].path.read_text()
    assert prove(bundle, roles=["modulator"], time_limit=PATIENT)


@full
def test_a_look_ahead_modulator_is_proved(tmp_path):
    bundle = write_bundle(Design.load(STORED / "golden-64-hnf-round-lookahead.json"), tmp_path, rtl_only=True)
    assert "last_copy3" in bundle.modules["modulator"].path.read_text()
    report = prove(bundle, roles=["modulator"], time_limit=PATIENT)
    assert {result.property: result.status for result in report.results} == {
        "handshake": "proved",
        "beats": "proved",
    }


# fmt: off
BUGS = [
    ("beats", r"wire slot_starts = ", "wire slot_starts = ~(in_tail & word_valid) & ", "has a gap"),
    pytest.param("beats", r"wire slot_starts = ", "wire slot_starts = 1'd0 & ", "never starts", marks=full),
    pytest.param("handshake", r"underflow = in_burst &", "underflow =", "underflow", marks=full),
    pytest.param("handshake", r"wire slot_starts = ", "wire slot_starts = (m_axis_tready | m_axis_tvalid) & ",
                 "stays low while m_axis_tready is low", marks=full),
    pytest.param("handshake", r"m_axis_tdata = ", "m_axis_tdata = 1'd1 | ", "not 0", marks=full),
]
# fmt: on


@pytest.mark.parametrize(("name", "pattern", "replacement", "message"), BUGS)
def test_a_planted_bug_fails_with_a_trace(copy, name, pattern, replacement, message):
    plant(copy, "modulator", pattern, replacement)
    result = one(copy, "modulator", name)
    assert result.status == "failed" and message in result.detail
    assert "m_axis_tvalid" in result.trace.read_text()


def test_what_cannot_be_proved_is_refused(original, bundle):
    with pytest.raises(InputError, match="data cannot be proved for the modulator"):
        prove(original, roles=["modulator"], properties=["data"])
    with pytest.raises(InputError, match="this bundle has no modulator"):
        prove(bundle, roles=["modulator"])
