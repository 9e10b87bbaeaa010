"""Each property is proved on the generated Verilog, and fails once a bug against it is planted."""

from pathlib import Path

import numpy as np
import pytest
from planting import PATIENT, one, plant

from cubeshape.cosim.formal import Report, Result, prove, sby
from cubeshape.golden import Design, InputError
from cubeshape.rtl import Options
from cubeshape.rtl.bundle import load_bundle, write_bundle

full = pytest.mark.full
SIDEBANDS = Options(reset_active_low=True, input_tlast=True, tuser_bits=3, msb_align=True, zero_idle=True)
PACED = Options(handshake="valid", interval=3, input_tlast=True, tuser_bits=1)


@pytest.mark.parametrize(
    ("code", "qam", "method", "region", "options"),
    [
        ("golden", 16, "plus", "square", SIDEBANDS),
        pytest.param("golden", 16, "plus", "square", Options(pipeline="shallow"), marks=full),
        pytest.param("perfect3", 64, "plus", "square", PACED, marks=full),
        pytest.param("perfect3", 4, "hnf", "square", Options(handshake="valid", name="b"), marks=full),
        pytest.param("perfect4", 64, "plus", "square", Options(), marks=full),
        pytest.param("perfect4", 64, "hnf", "square", Options(dsp=True), marks=full),
        pytest.param("perfect4", 64, "plus", "round", Options(pipeline="shallow"), marks=full),
        pytest.param("perfect5", 64, "hnf", "square", Options(), marks=full),
        pytest.param("golden", 4, "none", "square", Options(), marks=full),
        pytest.param("dft4", 16, "plus", "square", Options(input_tlast=True), marks=full),
    ],
)
def test_generated_cores_are_proved(designs, tmp_path, code, qam, method, region, options):
    bundle = write_bundle(designs(code, qam, method, region), tmp_path, options, rtl_only=True)
    report = prove(bundle, time_limit=PATIENT)
    assert [result.status for result in report.results] == ["proved"] * 10, report
    assert report and report.proved and not report.failed and not report.warnings


@full
@pytest.mark.parametrize("options", [SIDEBANDS, Options(handshake="valid", interval=2, zero_idle=True)])
def test_a_4x4_transmitter_with_options_is_proved(designs, tmp_path, options):
    assert prove(write_bundle(designs(), tmp_path, options, rtl_only=True), roles=["tx"], time_limit=PATIENT)


def test_a_released_bundle_is_proved_with_a_warning_about_tready():
    bundle = load_bundle(Path(__file__).parents[2] / "released" / "bundle")
    report = prove(bundle, roles=["tx"], time_limit=PATIENT)
    (warning,) = report.warnings
    assert report.proved and "s_axis_tready can be high during a reset" in warning


@full
def test_tready_in_reset_is_a_warning_in_an_edited_core_too(bundle):
    plant(bundle, "shaper", r"(s_axis_tready = clock_enable) & ~rst", r"\1")
    report = prove(bundle, roles=["shaper"], time_limit=PATIENT)
    assert report.proved and len(report.warnings) == 1


@full
def test_a_design_file_is_proved_by_z3_where_there_is_no_yices(cli, designs, monkeypatch):
    monkeypatch.delitem(sby._SOLVERS, "yices-smt2")
    designs("golden", 16).save("design.json")
    run = cli("prove", "design.json", "--strict", "--time-limit", PATIENT)
    assert run.status == 0 and "10 proved" in run.out and "not compared with the golden model" in run.out


@pytest.mark.parametrize("status", ["failed", "unknown", "bounded"])
def test_only_a_proof_is_true(status):
    proved, other = Result("m", "beats", "proved", ""), Result("m", "data", status, "")
    assert proved and Report((proved,))
    assert not other and not Report((proved, other)) and not Report(())


@full
def test_a_large_core_with_copies_of_its_enable_is_proved(designs, tmp_path):
    bundle = write_bundle(designs("perfect4", 64, "hnf", "round"), tmp_path, rtl_only=True)
    assert "last_copy" in bundle.modules["shaper"].path.read_text()
    assert prove(bundle, roles=["shaper"], time_limit=PATIENT).proved


# fmt: off
BUGS = [
    pytest.param("shaper", "handshake", r"m_axis_tvalid <= [^;]*;", "m_axis_tvalid <= waiting;",
                 "falls before its beat is taken", id="withdrawn"),
    pytest.param("shaper", "beats", r"clock_enable <= [^;]*;", "clock_enable <= 1'd1;",
                 "a beat is lost", id="lost in a stall"),
    pytest.param("shaper", "data", r"clock_enable \? result : skid_data", "result",
                 "two different answers", id="skid register bypassed"),
    pytest.param("unshaper", "handshake", r"if \([^;]*\) out_data <=", "if (waiting) out_data <=",
                 "changes while it waits", id="changed", marks=full),
    pytest.param("shaper", "handshake", r"(?m)^ +m_axis_tvalid <= 1'd0;", "",
                 "a reset", id="valid not reset", marks=full),
    pytest.param("shaper", "handshake", r"m_axis_tvalid <= ([^;]*);",
                 r"m_axis_tvalid <= (\1) & (m_axis_tready | m_axis_tvalid);",
                 "stays low while m_axis_tready is low", id="valid waits for ready", marks=full),
    pytest.param("shaper", "beats", r"m_axis_tvalid <= [^;]*;", "m_axis_tvalid <= waiting | m_axis_tvalid;",
                 "no input accounts for", id="repeated"),
    pytest.param("shaper", "beats", r"s_axis_tready = [^;]*;", "s_axis_tready = 1'd0;",
                 "s_axis_tready is low", id="never ready", marks=full),
    pytest.param("tx", "beats", r"m_axis_tlast = ", "m_axis_tlast = ~",
                 "m_axis_tlast", id="tlast", marks=full),
    pytest.param("tx", "data", r"if \(buffer_move1\) buffer_data1", "if (clock_enable) buffer_data1",
                 "two different answers", id="layer overwritten", marks=full),
]
# fmt: on


@pytest.mark.parametrize(("role", "name", "pattern", "replacement", "message"), BUGS)
def test_a_planted_stream_bug_fails_with_a_trace(bundle, role, name, pattern, replacement, message):
    plant(bundle, role, pattern, replacement)
    result = one(bundle, role, name)
    assert (result.status, result.module) == ("failed", f"cubeshape_{role}")
    assert message in result.detail
    assert "m_axis_tvalid" in result.trace.read_text()


# fmt: off
OPTION_BUGS = [
    (SIDEBANDS, "tx", "beats", r"short_codeword <= ends_short", "short_codeword <= 0", "short_codeword"),
    (SIDEBANDS, "tx", "data", r"sideband_s1 <= buffer_sideband1", "sideband_s1 <= buffer_sideband0", "tuser"),
    (SIDEBANDS, "shaper", "data", r"m_axis_tlast = ", "m_axis_tlast = ~", "another tuser or tlast"),
    (SIDEBANDS, "shaper", "handshake", r"if \(out_free\)", "if (out_free & waiting)", "not 0"),
    (PACED, "tx", "beats", r"pacer_valid \? 2'd2", "pacer_valid ? 2'd1", "before the interval is over"),
]
# fmt: on


@full
@pytest.mark.parametrize(("options", "role", "name", "pattern", "replacement", "message"), OPTION_BUGS)
def test_a_bug_in_an_option_fails(designs, tmp_path, options, role, name, pattern, replacement, message):
    bundle = write_bundle(designs("golden", 16), tmp_path / "ip", options, rtl_only=True)
    plant(bundle, role, pattern, replacement)
    result = one(bundle, role, name)
    assert result.status == "failed" and message in result.detail


@full
def test_a_bug_in_the_unshaper_is_found_behind_the_options_ports(designs, tmp_path):
    bundle = write_bundle(designs("golden", 16), tmp_path / "ip", SIDEBANDS, rtl_only=True)
    plant(bundle, "unshaper", r"m_axis_tuser = ", "m_axis_tuser = 4'd1 | ")
    assert "flags a shaper's output as invalid" in one(bundle, "unshaper", "inverse").detail


def test_tvalid_in_reset_fails_with_a_trace_even_without_a_cache(bundle, monkeypatch):
    plant(bundle, "shaper", r"\bm_axis_tvalid\b", "offered", count=0)
    plant(bundle, "shaper", r"output reg offered", "output wire m_axis_tvalid")
    plant(bundle, "shaper", r"(?m)^\);", "); reg offered; assign m_axis_tvalid = offered | rst;")
    monkeypatch.setenv("CUBESHAPE_CACHE_DIR", str(bundle.folder / "bundle.json"))
    (result,) = prove(bundle, roles=["shaper"], properties=["handshake"], time_limit=PATIENT).results
    assert (result.status, result.detail) == ("failed", "m_axis_tvalid is high during a reset")
    assert result.trace.is_file()  # in a temporary folder


def test_the_arithmetic_is_left_out_only_where_it_stalls_with_the_rest(designs, tmp_path):
    bundle = write_bundle(designs("golden", 64), tmp_path / "ip", rtl_only=True)
    plant(bundle, "shaper", r"if \(clock_enable\w*\) begin((?:\s+//.*)*\s+\w+_s1 <=)", r"begin\1")
    assert one(bundle, "shaper", "data").status == "failed"


def test_a_combinational_ready_path_fails(bundle):
    plant(bundle, "shaper", r"s_axis_tready = ([^;]*);", r"s_axis_tready = \1 | (m_axis_tready & \1);")
    result = one(bundle, "shaper", "handshake")
    assert result.status == "failed"
    assert result.detail == "a combinational path runs from m_axis_tready to s_axis_tready"


@pytest.mark.parametrize(
    ("qam", "layer"),
    [(16, 0xB7), pytest.param(256, 0xC35A, marks=full)],
    ids=["by the solver", "by enumeration"],
)
def test_one_wrong_layer_breaks_the_inverse_and_is_named(designs, tmp_path, qam, layer):
    bundle = write_bundle(designs("golden", qam), tmp_path / "ip", rtl_only=True)
    plant(bundle, "shaper", r"= buffer_data0\[", f"= (buffer_data0 == {layer}) ^ buffer_data0[")
    result = one(bundle, "unshaper", "inverse")
    assert result.status == "failed"
    assert result.detail.endswith(f"the shaper's input, for the layer {[layer % qam, layer // qam]}")


@full
@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"(wire \[\d+:0\] result = \{)", r"\1~", "flags a shaper's output as invalid"),
        (r"m_axis_tdata = ", "m_axis_tdata = ~", "does not return the shaper's input"),
    ],
    ids=["in the arithmetic", "behind the output register"],
)
def test_a_bug_in_the_unshaper_breaks_the_inverse(bundle, pattern, replacement, message):
    plant(bundle, "unshaper", pattern, replacement)
    result = one(bundle, "unshaper", "inverse")
    assert result.status == "failed" and message in result.detail


def test_a_bug_beyond_the_search_is_bounded_and_never_proved(bundle):
    counter = "reg [9:0] age = 0; always @(posedge clk) age <= age + 1;"
    plant(bundle, "shaper", r"(    wire out_free)", counter + r"\1")
    plant(bundle, "shaper", r"m_axis_tvalid <= ([^;]*);", r"m_axis_tvalid <= (\1) & (age != 1000);")
    result = one(bundle, "shaper", "beats")
    assert result.status == "bounded"
    assert bundle.modules["shaper"].latency < result.clocks < 1000
    assert f"holds for {result.clocks} clocks" in result.detail


@full
def test_an_assumption_in_the_file_does_not_hide_a_bug(bundle):
    plant(bundle, "shaper", r"m_axis_tvalid <= [^;]*;", "m_axis_tvalid <= waiting; assume (m_axis_tready);")
    assert one(bundle, "shaper", "handshake").status == "failed"


def test_a_search_that_runs_out_of_time_is_unknown(designs, tmp_path):
    bundle = write_bundle(designs(), tmp_path / "ip", rtl_only=True)
    plant(bundle, "tx", r"\bin_flight\b", "renamed", count=0)
    result = one(bundle, "tx", "data", time_limit=1)
    assert (result.status, result.clocks) == ("unknown", None)
    assert "ran out of time" in result.detail and "no signal in_flight" in result.detail


@full
def test_an_inverse_that_is_too_hard_is_unknown(tmp_path):
    generator = np.linalg.qr(np.random.default_rng(1).normal(size=(4, 4, 2)) @ [1, 1j])[0]
    design = Design.create(generator=generator, qam=4096, method="hnf", effort=0)
    result = one(write_bundle(design, tmp_path / "ip", rtl_only=True), "unshaper", "inverse", time_limit=60)
    assert result.status == "unknown"


def test_state_on_another_edge_is_unknown(bundle):
    plant(bundle, "shaper", "posedge", "negedge")
    result = one(bundle, "shaper", "data")
    assert result.status == "unknown" and "rising edge" in result.detail


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        ("endmodule", "", "Yosys cannot read"),
        (r"\[7:0\] s_axis_tdata", "[8:0] s_axis_tdata", "s_axis_tdata must be an input of 8 bits"),
    ],
)
def test_broken_verilog_is_an_error_not_a_result(bundle, pattern, replacement, message):
    plant(bundle, "shaper", pattern, replacement)
    with pytest.raises(InputError, match=message):
        one(bundle, "shaper", "beats")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"roles": []}, "choose each role"),
        ({"properties": ["fast"]}, "choose each property"),
        ({"roles": ["tx"], "properties": ["inverse"]}, "choose both roles"),
        ({"time_limit": 0}, "whole seconds"),
    ],
)
def test_a_request_that_would_check_nothing_is_refused(bundle, arguments, message):
    with pytest.raises(InputError, match=message):
        prove(bundle, **arguments)
