"""`verify --dut`, on the example shaper and on edited copies of it."""

import re
import shutil
from pathlib import Path

import pytest

from cubeshape.cosim import Model
from cubeshape.golden import Design

EXAMPLES = Path(__file__).parents[2] / "examples"
SHAPER = (EXAMPLES / "golden_shaper.v").read_text()
PORTS = ("--port", "clk=aclk", "--port", "rst=aresetn", "--reset-active-low")


@pytest.fixture
def verify(cli, tmp_path):
    def verify(*options, edit=("", ""), top="golden_shaper", ports=PORTS):
        assert edit[0] in SHAPER
        file = tmp_path / "my rtl" / "shaper.v"
        file.parent.mkdir(exist_ok=True)
        file.write_text(SHAPER.replace(*edit))
        common = ("--dut", file, "--top", top, "--role", "shaper", "--beats", 50, "--waves", "my waves")
        return cli("verify", EXAMPLES / "design.json", *common, *ports, *options)

    return verify


def before_end(text):
    return ("endmodule", f"{text}\nendmodule")


@pytest.mark.parametrize("sim", ["icarus", "verilator"])
def test_a_mismatch_is_named_with_its_waveform(verify, sim):
    run = verify("--sim", sim, "--seed", 9, "--json", edit=("point0 <= -b0", "point0 <= -b0 + (b0 == 3)"))
    assert run.status == 1 and not run.json["passed"]
    (found,) = run.json["mismatches"]
    assert found["field"] in ("point0_i", "point0_q") and (found["expected"], found["actual"]) == (-3, -2)
    assert found["waveform"] == f"my waves/golden_shaper-{sim}-seed9.vcd"
    for part in (
        "golden_shaper",
        f"beat {found['beat']}",
        "expected -3, actual -2",
        "seed:     9",
        "my waves/",
    ):
        assert part in found["message"]
    vcd = Path(found["waveform"]).read_text()
    assert "lifted_valid" in vcd
    assert abs(int(re.findall(r"(?m)^#(\d+)", vcd)[-1]) / 1000 - found["time_ns"]) <= 10


@pytest.mark.parametrize(
    ("edit", "scenario", "message"),
    [
        (("reg  lifted_valid;", "wire lifted_valid_; reg lifted_valid = 0;"), None, None),
        (("{m_axis_tvalid, lifted_valid} <= 2'b00", "m_axis_tvalid <= 0"), "zeros", "unknown after reset"),
        (("if (!aresetn)", "if (!aresetn && advance !== 0)"), "resets", "not low on the first clock"),
        (("s_axis_tready = advance", "s_axis_tready = 1"), "stalls", "differs|hangs"),
        (("{lifted_valid, s_axis_tvalid}", "2'b00"), "zeros", "hangs for 2000 clocks"),
        (before_end('initial #300 $error("mine");'), ".*", "reported an error:\\s+ERROR: .*mine"),
        (before_end("initial #3000 $finish;"), "back_to_back|stalls", "ended with status"),
    ],
)
def test_control_faults(verify, edit, scenario, message):
    run = verify("--json", edit=edit)
    if scenario is None:  # the control: an edit that changes nothing
        assert run.status == 0 and run.json["tests"] == 6
        return
    assert run.status == 1
    (found,) = run.json["mismatches"]
    assert re.fullmatch(scenario, found["scenario"]) and re.search(message, found["problem"])


def test_logic_that_waits_for_its_first_event_is_caught(verify):
    """An always block that tdata has never woken leaves x, which any change of tdata would hide."""
    lazy = "reg [1:0] held; always @* held = s_axis_tdata[2*rail+:2]; wire signed [4:0] x1 = level(held);"
    run = verify(edit=("wire signed [4:0] x1 = level(s_axis_tdata[2*rail+:2]);", lazy))
    assert run.status == 1 and "scenario: zeros" in run.out and "actual xxxxxxxx" in run.out


def test_a_simulator_that_spins_is_stopped(verify):
    run = verify(
        "--timeout", 3, edit=before_end("initial begin #100; forever lifted_valid = !lifted_valid; end")
    )
    assert run.status == 1 and "the simulator hangs" in run.out


def test_the_users_cocotb_settings_do_not_reach_the_bench(verify, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "nothing")
    Path("cocotbext.py").write_text("raise SystemExit")
    run = verify("--latency", 3)
    assert run.status == 1 and "field latency: not as stated: expected 3, actual 2" in run.out


@pytest.mark.parametrize(("tool", "message"), [("true", "no test ran"), (None, "vvp is not on PATH")])
def test_a_missing_or_silent_simulator_is_no_pass(verify, monkeypatch, tmp_path, tool, message):
    (tmp_path / "iverilog").symlink_to(shutil.which("iverilog"))
    if tool:
        (tmp_path / "vvp").symlink_to(shutil.which(tool))
    monkeypatch.setenv("PATH", str(tmp_path))
    run = verify()
    assert run.status == 2 and message in run.err and "PASS" not in run.out


def test_a_sink_that_could_deadlock_fails(verify):
    run = verify(edit=("m_axis_tready || !m_axis_tvalid", "m_axis_tready"))
    assert run.status == 1 and "waits for tready" in run.out


WRAPPER = """`include "width.vh"
module top #(parameter int DELAY = 1, parameter MODE = "") (
    input logic ck, reset, enable, in_ok, input logic [`IN_BITS-1:0] in, output logic out_ok,
    output logic [`OUT_BITS-1:0] out);
  logic [32:0] line[0:DELAY];
  wire [32:0] shaped;
  golden_shaper core (ck, !reset, in, in_ok && enable && MODE == "a b", , shaped[31:0], shaped[32], 1'b1);
  always_ff @(posedge ck) begin
    line[0] <= reset ? '0 : shaped;
    for (int k = 0; k < DELAY; k++) line[k+1] <= reset ? '0 : line[k];
  end
  assign {out_ok, out} = line[DELAY];
endmodule
"""


@pytest.mark.parametrize("sim", ["icarus", "verilator"])
def test_systemverilog_with_includes_defines_parameters_and_no_ready(verify, sim):
    Path("my headers").mkdir()
    Path("my headers/width.vh").write_text("`define IN_BITS 8\n")
    Path("top.sv").write_text(WRAPPER)
    names = "clk=ck rst=reset s_axis_tdata=in s_axis_tvalid=in_ok m_axis_tdata=out m_axis_tvalid=out_ok"
    options = ("--dut", "top.sv", "-I", "my headers", "-DOUT_BITS=32", "-P", "DELAY=37", "-P", "MODE=a b")
    ports = [*(f"--port={name}" for name in names.split()), "--tie", "enable=1"]
    run = verify(*options, "--sim", sim, "--json", top="top", ports=ports)
    assert run.status == 0, run.out + run.err
    (module,) = run.json["modules"]
    assert (module["latency"], module["beats_per_clock"]) == (40, 1)


def test_a_combinational_module_that_takes_every_other_clock(verify):

    beats = Model(Design.load(EXAMPLES / "design.json"), "shaper").respond(range(256))
    table = "".join(f"{word:08x}" for word, _ in reversed(beats))
    Path("rom.v").write_text(f"""module rom (input clk, rst, input [7:0] s_axis_tdata, input s_axis_tvalid,
        output s_axis_tready, output [31:0] m_axis_tdata, output m_axis_tvalid, input m_axis_tready);
      reg busy;
      always @(posedge clk) busy <= !rst && m_axis_tvalid && m_axis_tready;
      assign m_axis_tvalid = s_axis_tvalid && !busy, s_axis_tready = m_axis_tready && !busy;
      assign m_axis_tdata = 8192'h{table} >> 32 * s_axis_tdata;
    endmodule""")
    run = verify("--dut", "rom.v", "--json", top="rom", ports=())
    assert run.status == 0, run.out + run.err
    (module,) = run.json["modules"]
    assert (module["latency"], round(module["beats_per_clock"], 1)) == (0, 0.5)


def test_somebody_elses_waveform_is_not_replaced(verify):
    Path("my waves").mkdir()
    Path("my waves/golden_shaper-icarus-seed1.vcd").write_text("mine")
    run = verify()
    assert run.status == 2 and "--force" in run.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--port", "clk"], "--port NAME=VALUE"),
        (["--port", "s_axis_tdata=a", "--port", "s_axis_tdata=b"], "two values"),
        (["--tie", "a=yes"], "not a whole number"),
        (["--role", "tx"], "m_axis_tdata is 32 bits wide; it must be 64"),
        (["--top", "absent"], "absent"),
        (["--sim", "icarus", "--exhaustive"], "--sim verilator"),
    ],
)
def test_bad_options(verify, options, message):
    run = verify(*options)
    assert run.status == 2 and message in run.err
