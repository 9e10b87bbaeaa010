"""`verify --dut` on a modulator, with our core inside ports of another shape."""

from pathlib import Path

import pytest

from cubeshape.golden import Design
from cubeshape.rtl import Options, build

DESIGN = Path(__file__).parents[1] / "designs" / "modulators" / "golden-64-plus-square.json"
TOP = """module top (input aclk, aresetn, input [31:0] in_tdata, input in_tvalid, in_tlast, output in_tready,
    output [127:0] dac, output dac_valid, {more});
  wire [127:0] samples;
  assign dac = samples;
  cubeshape_modulator core (.clk(aclk), .rst(!aresetn), .s_axis_tdata(in_tdata), .s_axis_tvalid(in_tvalid),
    .s_axis_tlast(in_tlast), .s_axis_tready(in_tready), .m_axis_tdata(samples), .m_axis_tvalid(dac_valid),
    {wired});
endmodule
"""
NAMES = "clk=aclk rst=aresetn m_axis_tdata=dac m_axis_tvalid=dac_valid m_axis_tlast="
INPUT = [f"s_axis_{name}=in_{name}" for name in ("tdata", "tvalid", "tlast", "tready")]


@pytest.fixture(scope="module")
def core():
    return build(Design.load(DESIGN), "modulator", Options(samples_per_clock=2, msb_align=True)).verilog


@pytest.fixture
def verify(cli, core):
    def verify(more, wired, *names):
        Path("top.v").write_text(core + TOP.format(more=more, wired=wired))
        ports = [f"--port={name}" for name in (*NAMES.split(), *INPUT, *names)]
        options = ("--samples-per-clock", 2, "--msb-align", "--reset-active-low", "--beats", 20)
        return cli(
            "verify", DESIGN, "--dut", "top.v", "--top", "top", "--role", "modulator", *options, *ports
        )

    return verify


def test_a_modulator_with_the_fewest_ports(verify):
    run = verify(
        "output busy", ".s_axis_tkeep(4'hf), .m_axis_tready(1'b1)", "s_axis_tkeep=", "m_axis_tready="
    )
    assert run.status == 0, run
    for words in ("no s_axis_tkeep", "no underflow", "no clipped", "no m_axis_tready", "busy"):
        assert words in run.out


@pytest.mark.full
@pytest.mark.parametrize(
    ("keep", "flag", "status"), [("keep", "underflow", 0), ("4'hf", "underflow", 1), ("keep", "clipped", 1)]
)
def test_tkeep_and_a_renamed_flag_are_checked(verify, keep, flag, status):
    more = "input [3:0] keep, input strobe, output starved"
    wired = f".s_axis_tkeep({keep}), .m_axis_tready(strobe), .{flag}(starved)"
    run = verify(more, wired, "s_axis_tkeep=keep", "m_axis_tready=strobe", "underflow=starved")
    assert run.status == status, run
