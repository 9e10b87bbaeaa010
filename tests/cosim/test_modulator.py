"""`verify` on modulators: generated ones, and wrappers that break a rule or lack a port."""

from pathlib import Path

import numpy as np
import pytest

from cubeshape import rtl
from cubeshape.cosim import Ports, Settings, Sources, verify_bundle, verify_module
from cubeshape.cosim.bench.runner import simulate
from cubeshape.cosim.exhaustive import plan, sweep
from cubeshape.cosim.modulator.closed_loop import judge
from cubeshape.cosim.modulator.packets import lengths, scenario_packets
from cubeshape.cosim.modulator.stimulus import PacketStimulus
from cubeshape.cosim.simulators.ports import connect
from cubeshape.cosim.target import Target, make_plan
from cubeshape.golden import Design
from cubeshape.golden.stimulus.packets import packet_with
from cubeshape.rtl.bundle import write_bundle

STORED = Path(__file__).parents[1] / "designs" / "modulators"
SCENARIOS = {"zeros", "lengths", "clipping", "back_to_back", "stalls", "late_source", "closed_loop"}
# The fault is chosen by a file when the simulation starts, so that Verilator builds only once.
WRAPPER = """
module top (input clk, rst, input [31:0] s_axis_tdata, input [3:0] s_axis_tkeep, input s_axis_tlast,
    input s_axis_tvalid, output s_axis_tready, output [63:0] m_axis_tdata, output m_axis_tvalid, m_axis_tlast,
    input m_axis_tready, output underflow, clipped);
  reg [7:0] fault [0:0];
  initial $readmemh("fault.hex", fault);
  wire gap, saturated;
  cubeshape_modulator core (.clk(clk), .rst(rst), .s_axis_tdata(s_axis_tdata), .s_axis_tlast(s_axis_tlast),
    .s_axis_tkeep(s_axis_tkeep | (fault[0] == 1)), .s_axis_tvalid(s_axis_tvalid),
    .s_axis_tready(s_axis_tready),
    .m_axis_tdata(m_axis_tdata), .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready),
    .m_axis_tlast(m_axis_tlast), .underflow(gap), .clipped(saturated));
  assign underflow = fault[0] == 2 ? !m_axis_tvalid && !rst : gap && fault[0] != 3;
  assign clipped = fault[0] == 4 ? m_axis_tlast : saturated && fault[0] != 5;
endmodule
"""
BARE = """
module top (input clk, input [31:0] s_axis_tdata, input s_axis_tlast, s_axis_tvalid, output s_axis_tready,
    output [63:0] m_axis_tdata, output m_axis_tvalid);
  cubeshape_modulator core (.clk(clk), .rst(1'b0), .s_axis_tdata(s_axis_tdata), .s_axis_tlast(s_axis_tlast),
    .s_axis_tkeep(4'hf), .s_axis_tvalid(s_axis_tvalid), .s_axis_tready(s_axis_tready),
    .m_axis_tdata(m_axis_tdata), .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(1'b1));
endmodule
"""
# It keeps a packet until it is whole if bit 0 of the fault is set, and leaves gaps if bit 1 is.
SLOW = """
module top (input clk, rst, input [31:0] s_axis_tdata, input [3:0] s_axis_tkeep, input s_axis_tlast,
    input s_axis_tvalid, output s_axis_tready, output [63:0] m_axis_tdata, output m_axis_tvalid,
    output m_axis_tlast);
  reg [7:0] fault [0:0];
  initial $readmemh("fault.hex", fault);
  reg [36:0] memory [0:1023];
  reg [9:0] head, tail, whole, clocks;
  wire [63:0] data;
  wire offer = head != (fault[0][0] ? whole : tail);
  wire pause = fault[0][1] && clocks % 64 == 0;
  wire ready, valid, last;
  assign s_axis_tready = !rst, m_axis_tvalid = valid && !pause;
  assign {m_axis_tlast, m_axis_tdata} = pause ? 0 : {last, data};
  always @(posedge clk) begin
    clocks <= clocks + 1;
    if (s_axis_tvalid) {memory[tail], tail} <= {s_axis_tlast, s_axis_tkeep, s_axis_tdata, tail + 10'd1};
    if (s_axis_tvalid && s_axis_tlast) whole <= tail + 1;
    if (offer && ready) head <= head + 1;
    if (rst) {head, tail, whole, clocks} <= 0;
  end
  cubeshape_modulator core (.clk(clk), .rst(rst), .s_axis_tdata(memory[head][31:0]),
    .s_axis_tkeep(memory[head][35:32]), .s_axis_tlast(memory[head][36]), .s_axis_tvalid(offer),
    .s_axis_tready(ready), .m_axis_tdata(data), .m_axis_tvalid(valid), .m_axis_tready(!pause),
    .m_axis_tlast(last));
endmodule
"""


def full(*values):
    return pytest.param(*values, marks=pytest.mark.full)


@pytest.fixture(scope="module")
def design():
    return Design.load(STORED / "golden-64-plus-square.json")


@pytest.fixture(scope="module")
def core(design):
    return rtl.build(design, "modulator")


@pytest.fixture
def wrapped(core, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def wrapped(fault, wrapper=WRAPPER):
        Path("fault.hex").write_text(str(fault))
        Path("top.v").write_text(core.verilog + wrapper)
        return Sources(["top.v"], "top")

    return wrapped


@pytest.mark.parametrize(
    ("name", "options", "sim"),
    [
        (
            "golden-64-plus-square",
            {"samples_per_clock": 2, "msb_align": True, "reset_active_low": True},
            "icarus",
        ),
        full("golden-64-plus-square", {"samples_per_clock": 4, "dsp": True}, "icarus"),
        full("perfect4-64-plus-round", {}, "verilator"),
    ],
)
def test_a_generated_modulator_passes_from_bytes_to_bytes(tmp_path, name, options, sim):
    bundle = write_bundle(
        Design.load(STORED / f"{name}.json"), tmp_path / "ip", rtl.Options(**options), rtl_only=True
    )
    report = verify_bundle(bundle.folder, Settings(simulator=sim, beats=100), roles=["modulator"])
    assert report and report.notes == report.warnings == [], str(report)
    (module,) = report.modules
    assert set(module.scenarios) == SCENARIOS | {"strobe", "resets", "long_stall"}
    assert module.latency == bundle.modules["modulator"].latency
    assert not any(module.coverage[kind].missed for kind in ("stall states", "resets", "framing"))
    assert report.packet_loop.received_without_noise == report.packet_loop.packets == 4


@pytest.mark.parametrize(
    ("fault", "scenario", "message"),
    [
        (2, "zeros", "field underflow: is not what the stream shows"),
        (5, "clipping", "field clipped: differs from the model"),
        full(1, "lengths", "for a packet of"),
        full(3, "late_source", "field underflow: is not what the stream shows"),
    ],
)
def test_a_fault_is_named(design, wrapped, fault, scenario, message):
    report = verify_module(design, "modulator", wrapped(fault), Settings(beats=100, waves="."))
    (found,) = report.mismatches
    assert not report and report.packet_loop is None and found.scenario == scenario and message in str(found)


def test_a_modulator_with_the_fewest_ports(design, wrapped):
    ports = Ports(
        names=dict.fromkeys(
            ("rst", "s_axis_tkeep", "m_axis_tready", "m_axis_tlast", "underflow", "clipped"), ""
        )
    )
    report = verify_module(design, "modulator", wrapped(0, BARE), Settings(beats=100), ports=ports)
    assert report and set(report.modules[0].scenarios) == SCENARIOS, str(report)


@pytest.mark.parametrize(
    ("fault", "scenario", "failure", "warning"),
    [
        (1, "late_source", "waits for the end of the packet", "before that packet has ended"),
        (2, "zeros", "falls although the source is not late", "leaves a gap in a burst"),
    ],
)
def test_waiting_and_gaps_fail_our_own_core_and_warn_a_user(
    design, wrapped, tmp_path, fault, scenario, failure, warning
):
    ports = Ports(names=dict.fromkeys(("m_axis_tready", "underflow", "clipped"), ""))
    connection, settings = connect(design, "modulator", wrapped(fault, SLOW), ports, "icarus"), Settings()
    stimulus = PacketStimulus(design, connection, settings, latency=40)
    stimulus.packets = {scenario: stimulus.packets[scenario]}
    ours, users = (
        simulate(
            connection,
            make_plan(Target("modulator", connection, None, strict), settings, stimulus, tmp_path),
            "icarus",
        )
        for strict in (True, False)
    )
    assert failure in ours.mismatch.problem and users.mismatch is None
    assert [warning in text for text in users.warnings] == [True]


def test_the_closed_loop_fails_if_a_packet_does_not_come_back(design, wrapped):
    connection, packets = connect(design, "modulator", wrapped(0), Ports(), "icarus"), [b"one", b"another"]
    samples, beat = np.concatenate([design.modulate(packet) for packet in packets]), connection.beat_out
    assert judge(design, connection, packets, beat.to_ints(beat.pack(samples)), 1)
    samples[-60:-40] *= -1
    report = judge(design, connection, packets, beat.to_ints(beat.pack(samples)), 1)
    assert not report and "only 1 of 2 packets came back" in str(report.mismatch)


def test_the_packets_reach_their_corners():
    design = Design.load(STORED / "perfect4-64-plus-round.json")
    codewords = {length: len(design.frame(bytes(length))) for length in lengths(design)}
    assert {count for length, count in codewords.items() if codewords.get(length + 1) == count + 1} == {
        1,
        2,
        3,
        4,
    }
    assert set(range(14)) <= set(codewords)
    symbols = np.random.default_rng(1).integers(64, size=(3, 4, 4))
    np.testing.assert_array_equal(design.frame(packet_with(design, symbols))[:3], symbols)
    (peaks,) = scenario_packets(design, 1, 100, 100)["clipping"]
    assert design.burst(peaks).clipped.any()


@pytest.mark.full
def test_look_ahead_gets_loud_packets_and_a_note(tmp_path):
    design = Design.load(STORED / "golden-64-hnf-round-lookahead.json")
    bundle = write_bundle(design, tmp_path, rtl_only=True)
    report = verify_bundle(
        bundle.folder, Settings(simulator="verilator", vectors=100_000), roles=["modulator"]
    )
    assert report and report.modules[0].scenarios["moves"] > 8000, str(report)
    assert any("seldom changes a move" in note for note in report.notes)


def test_shards_of_the_compiled_loop_share_out_the_packets(design):
    shards = [plan(design, "modulator", vectors=10_001, shard=(k, 3)) for k in (1, 2, 3)]
    assert [(shard.start, shard.stop) for shard in shards] == [(0, 3), (3, 7), (7, 11)]


@pytest.mark.full
@pytest.mark.parametrize(
    ("fault", "message"),
    [(0, None), (1, "differs from the model (beat"), (2, "field underflow"), (4, "field clipped: differs")],
)
def test_the_compiled_loop(design, core, wrapped, fault, message):
    connection = connect(design, "modulator", wrapped(fault), Ports(zero_idle=True), "verilator")
    result = sweep(design, "modulator", connection, vectors=400_000, latency=core.latency, waves=".")
    if message is None:
        assert result and result.beats > 300_000 and "400 random packets: pass" in result.summary
    else:
        assert not result and message in str(result.mismatches[0])
