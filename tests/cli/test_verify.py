"""`verify` on a generated bundle whose files were edited afterwards."""

import json
import re
from pathlib import Path

import pytest

from cubeshape.rtl.bundle import write_bundle

RELEASED = Path(__file__).parents[1] / "released" / "bundle"


@pytest.fixture
def design(designs):
    return designs("golden", 16, "plus")


@pytest.fixture
def verify(cli, design):
    write_bundle(design, "my ip", rtl_only=True)
    return lambda *options: cli("verify", "my ip", "--beats", 50, "--waves", "waves", *options)


def edit(role, pattern, new):
    file = Path(f"my ip/rtl/cubeshape_{role}.v")
    text, count = re.subn(pattern, new, file.read_text())
    assert count == 1
    file.write_text(text)


def test_a_good_bundle_passes_and_leaves_no_file(verify):
    run = verify()
    assert run.status == 0 and run.out.endswith("PASS\n") and "0 errors without noise" in run.out
    assert len(re.findall(r"cubeshape_\w+ +pass +[67] ", run.out)) == 3
    assert [path.name for path in Path().iterdir()] == ["my ip"]


def test_a_design_file_has_fresh_cores_verified_and_says_so(verify, cli):
    Path("my ip/rtl/cubeshape_shaper.v").write_text("")
    run = cli("verify", "my ip/design.json", "--role", "shaper", "--beats", 50)
    assert run.status == 0 and "note: these cores were freshly generated from the design file" in run.out


def test_a_released_bundle_passes_with_a_warning_for_tready_in_reset(cli):
    run = cli("verify", RELEASED, "--role", "tx", "--beats", 50)
    assert run.status == 0 and re.search(r"warning: \w+: s_axis_tready is high in reset", run.out)


def test_a_wrong_word_is_named_and_the_other_modules_are_still_checked(verify, design):
    edit("tx", r"assign m_axis_tdata = ", "assign m_axis_tdata = {15'd0, m_axis_tlast, 48'd0} ^ ")
    run = verify("--seed", 7, "--json")
    assert run.status == 1 and run.json["closed_loop"] is None
    assert [module["passed"] for module in run.json["modules"]] == [True, True, False]
    (found,) = run.json["mismatches"]
    word = int(design.transmit([found["inputs"]])[0, 1, 1, 1])
    expected = {"module": "cubeshape_tx", "beat": 1, "field": "ant1_q", "expected": word, "actual": word ^ 1}
    assert found.items() >= {**expected, "seed": 7}.items()
    assert "m_axis_tlast" in Path(found["waveform"]).read_text()


@pytest.mark.parametrize(
    ("role", "pattern", "new", "message"),
    [
        ("unshaper", r"assign m_axis_tuser = ", "assign m_axis_tuser = 1'b0 & ", "field tuser"),
        ("tx", r"assign m_axis_tlast = ", "assign m_axis_tlast = 1'b0 & ", "field tlast"),
        ("tx", r"if \(rst\) slot <= \S+;", "", "scenario: resets"),
        ("tx", r"burst_beat <= \d+'d0;", ";", "scenario: resets"),
        ("unshaper", r"in_flight <= \d+'d0;", ";", "scenario: resets"),
        ("shaper", r"if \(clock_enable\) skid_data", "skid_data", "scenario: stalls"),
        ("shaper", r"assign m_axis_tdata = ", "assign m_axis_tdata = !m_axis_tvalid ? 'bx : ", "unknown"),
        ("shaper", r"(assign s_axis_tready = \w+) & ~rst", r"\1", "tready: not low in reset"),
        # After its second reset this one takes beats for ever and sends none.
        (
            "shaper",
            r"wire input_valid = ",
            "reg used = 0, dead = 0;\nalways @(posedge clk) if (buffer_full) used <= 1;\n"
            "always @(posedge clk) if (rst && used && s_axis_tvalid) dead <= 1;\n"
            "wire input_valid = !dead && ",
            "hangs",
        ),
    ],
)
def test_a_fault_fails(verify, role, pattern, new, message):
    edit(role, pattern, new)
    run = verify("--role", role)
    assert run.status == 1 and message in run.out and run.out.endswith("FAIL\n")


def test_the_latency_must_be_the_stated_one(verify):
    path = Path("my ip/bundle.json")
    record = json.loads(path.read_text())
    true = record["latency"]["shaper"]
    record["latency"]["shaper"] += 1
    path.write_text(json.dumps(record))
    run = verify("--role", "shaper")
    assert run.status == 1 and f"latency: not as stated: expected {true + 1}, actual {true}" in run.out


@pytest.mark.parametrize("sim", ["icarus", "verilator"])
def test_a_module_that_the_user_added_is_found_and_broken_verilog_is_no_pass(verify, sim):
    edit("shaper", r"assign s_axis_tready = (.*);", r"buffer ready (\1, s_axis_tready);")
    added = Path("my ip/rtl/buffer.v")
    added.write_text("module buffer (input wire a, output wire y); assign y = a; endmodule\n")
    assert verify("--sim", sim, "--role", "shaper").status == 0
    added.write_text("module buffer (input wire a, output wire y); assign y = ; endmodule\n")
    run = verify("--sim", sim, "--role", "shaper")
    assert run.status == 2 and "buffer.v:1" in run.err and not run.out


def test_an_empty_file_is_no_pass(verify):
    Path("my ip/rtl/cubeshape_tx.v").write_text("")
    run = verify()
    assert run.status == 2 and "cubeshape_tx" in run.err and not run.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent"], "absent does not exist"),
        (["my ip", "--latency", 3], "pass --dut FILE too"),
        (["my ip", "--beats", 0], "whole number from 1"),
    ],
)
def test_bad_input(verify, cli, arguments, message):
    run = cli("verify", *arguments)
    assert run.status == 2 and message in run.err
