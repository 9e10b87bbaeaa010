"""The scenarios against wrappers round a generated shaper: each breaks one rule, or has one odd shape."""

import re
from pathlib import Path

import pytest

from cubeshape import rtl
from cubeshape.cosim import Ports, Settings, Sources, verify_module
from cubeshape.golden import Design

WRAPPER = """
module top (input clk, rst, input [7:0] s_axis_tdata, input s_axis_tvalid, output s_axis_tready,
            output [31:0] m_axis_tdata, output m_axis_tvalid, input m_axis_tready {ports});
  wire [31:0] data;
  wire valid, ready, core_ready;
  cubeshape_shaper core (.clk(clk), .rst(rst), .s_axis_tdata(s_axis_tdata), .s_axis_tvalid(s_axis_tvalid),
    .s_axis_tready(core_ready), .m_axis_tdata(data), .m_axis_tvalid(valid), .m_axis_tready(ready));
  {body}
endmodule
"""
PLAIN = (
    "assign {m_axis_tdata, ready, s_axis_tready} = {data, m_axis_tready, core_ready}, m_axis_tvalid = valid;"
)
FIFO = """
  reg [31:0] memory [0:2047];
  reg [11:0] head, tail;
  assign ready = (head ^ tail) != 2048, s_axis_tready = core_ready;
  assign m_axis_tvalid = head != tail, m_axis_tdata = memory[head[10:0]];
  always @(posedge clk) begin
    if (valid && ready) begin memory[tail[10:0]] <= data; tail <= tail + 1; end
    if (m_axis_tvalid && m_axis_tready) head <= head + 1;
    if (rst) {head, tail} <= 0;
  end
"""


@pytest.fixture(scope="module")
def design():
    return Design.load(Path(__file__).parents[3] / "examples" / "design.json")


@pytest.fixture(scope="module")
def shaper(design):
    return rtl.build(design, "shaper").verilog


@pytest.fixture
def verify(design, shaper, tmp_path):
    def verify(body, edit=("", ""), ports="", waves=tmp_path):
        assert edit[0] in body
        file = tmp_path / "top.v"
        file.write_text(shaper + WRAPPER.format(ports=ports, body=body.replace(*edit)))
        return verify_module(design, "shaper", Sources([file], "top"), Settings(beats=20, waves=waves))

    return verify


def full(*values):
    return pytest.param(*values, marks=pytest.mark.full)


@pytest.mark.parametrize(
    ("body", "edit", "scenario", "message"),
    [
        (PLAIN, ("= valid", "= valid | rst"), "resets", "tvalid: not low in reset"),
        (PLAIN, ("= valid", "= valid & m_axis_tready"), "handshake", "tvalid: waits for tready"),
        (FIFO, ("(head ^ tail) != 2048", "1"), "long_stall", "changed during a stall"),
        full(FIFO, ("if (rst)", "if (rst && ready !== 0)"), "long_stall", "tvalid: not low on the first"),
    ],
    ids=["tvalid in reset", "tvalid waits for tready", "a deep FIFO overflows", "no reset while full"],
)
def test_a_broken_rule_fails(verify, body, edit, scenario, message):
    report = verify(body, edit)
    (found,) = report.mismatches
    assert not report and found.scenario == scenario and message in str(found) and found.waveform.is_file()


def test_null_bytes_fail(verify):
    report = verify(PLAIN + "assign m_axis_tkeep = 0;", ports=", output [3:0] m_axis_tkeep")
    assert not report and "field tkeep: marks a byte as holding no data: expected 0xf" in str(report)


def test_a_deep_fifo_passes_and_what_is_doubtful_is_said(verify):
    ports = ", output [11:0] level, output [3:0] m_axis_tkeep, output m_axis_tid"
    body = FIFO + "assign level = tail - head, m_axis_tkeep = 15, m_axis_tid = 0;"
    report = verify(body, ("= core_ready", "= core_ready | rst"), ports)
    (module,) = report.modules
    assert report and module.scenarios["long_stall"] > 2048 and module.clocks > 3 * 2048 + 2000
    assert set(module.unchecked) == {"level", "m_axis_tid"} and "outputs not checked" in str(report)
    assert re.findall(r"(?m)^warning: top: (.{30})", str(report)) == ["s_axis_tready is high in reset"]


@pytest.mark.full
def test_a_module_that_never_refuses_is_said_to(verify):
    report = verify(
        FIFO.replace("2047", "131071").replace("11:0", "17:0").replace("10:0", "16:0"), ("2048", "131072")
    )
    assert report and "took 65,536 beats with its output stalled and never refused one" in str(report)


def test_a_waveform_that_cannot_be_kept_costs_no_verdict(verify, monkeypatch):
    def refuse(*_):
        raise PermissionError("read-only")

    monkeypatch.setattr("cubeshape.cosim.simulators.waves.keep", refuse)
    report = verify(PLAIN, ("{data,", "{~data,"))
    assert not report and "differs from the model" in str(report)
    assert report.warnings == ["top: the failure's waveform was not kept: read-only"]


@pytest.mark.parametrize(
    "absent", [("rst",), ("s_axis_tvalid", "m_axis_tvalid"), full(("rst", "m_axis_tvalid"))]
)
def test_a_transmitter_without_a_reset_or_a_tvalid(design, tmp_path, absent):
    core = rtl.build(design, "tx", rtl.Options(handshake="valid"))
    pins = {"clk": "input", "rst": "input", "s_axis_tvalid": "input", "m_axis_tvalid": "output"}
    pins |= {"s_axis_tdata": "input [7:0]", "m_axis_tdata": "output [63:0]", "m_axis_tlast": "output"}
    ties = {"rst": "1'b0", "s_axis_tvalid": "1'b1", "m_axis_tvalid": ""}
    declared = ", ".join(f"{kind} {name}" for name, kind in pins.items() if name not in absent)
    wired = ", ".join(f".{name}({ties[name] if name in absent else name})" for name in pins)
    file = tmp_path / "top.v"
    file.write_text(f"{core.verilog}module top ({declared}); {core.name} core ({wired}); endmodule")
    ports = Ports(names=dict.fromkeys(absent, ""))
    report = verify_module(
        design, "tx", Sources([file], "top"), Settings(beats=20), ports=ports, latency=core.latency
    )
    assert report, str(report)
    assert ("resets" in report.modules[0].scenarios) == ("rst" not in absent) and len(report.notes) > 1
