"""The compiled loop on a transmitter with every port option, and with faults planted around it."""

import pytest

from cubeshape import rtl
from cubeshape.cosim.exhaustive import sweep
from cubeshape.cosim.simulators.ports import Ports, connect
from cubeshape.cosim.simulators.sources import Sources

pytestmark = pytest.mark.full

OPTIONS = rtl.Options(handshake="valid", input_tlast=True, tuser_bits=9, zero_idle=True, interval=3)
# The fault is chosen by a file when the simulation starts, so that they all share one build.
WRAPPER = """
module faulty (input clk, rst, input [15:0] s_axis_tdata, input s_axis_tvalid, s_axis_tlast,
    input [8:0] s_axis_tuser, output [63:0] m_axis_tdata, output m_axis_tvalid, m_axis_tlast, short_codeword,
    output [8:0] m_axis_tuser, output [7:0] m_axis_tkeep);
  wire [63:0] data;
  wire [8:0] user;
  wire valid, flag;
  reg [7:0] fault [0:0];
  reg [31:0] beats;
  initial $readmemh("fault.hex", fault);
  always @(posedge clk) beats <= rst ? 0 : beats + valid;
  cubeshape_tx core (.clk(clk), .rst(rst), .s_axis_tdata(s_axis_tdata), .s_axis_tvalid(s_axis_tvalid),
    .s_axis_tlast(s_axis_tlast), .s_axis_tuser(s_axis_tuser), .m_axis_tdata(data), .m_axis_tvalid(valid),
    .m_axis_tlast(m_axis_tlast), .m_axis_tuser(user), .short_codeword(flag));
  wire [7:0] late = beats == 5001 ? fault[0] : 0;
  assign m_axis_tvalid = valid || fault[0] == 1 && rst;
  assign m_axis_tkeep = {late != 2, 7'h7f};
  assign m_axis_tuser = user ^ {late == 3, 8'd0};
  assign m_axis_tdata = data | (late == 4 && !valid);
  assign short_codeword = flag || late == 5;
endmodule
"""


@pytest.fixture(scope="module")
def faulty(designs, tmp_path_factory):
    design, path = designs("golden"), tmp_path_factory.mktemp("rtl") / "faulty.v"
    path.write_text(rtl.build(design, "tx", OPTIONS).verilog + WRAPPER)
    ports = Ports(interval=3, zero_idle=True)
    return design, connect(design, "tx", Sources([path], "faulty"), ports, "verilator")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (0, None),
        (1, "beat 0, field tvalid: not low in reset"),
        (2, "beat 5001, field tkeep: differs from the model: expected 0xff, actual 0x7f"),
        (3, "beat 5001, field tuser: differs"),
        (4, "beat 5001, field tdata: not zero while tvalid is low"),
        (5, "beat 5001, field short_codeword: flags no short codeword"),
    ],
)
def test_each_rule(faulty, tmp_path, monkeypatch, fault, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fault.hex").write_text(str(fault))
    result = sweep(faulty[0], "tx", faulty[1], waves=tmp_path)
    assert "the compiled loop sent no short codeword" in result.notes
    if message is None:
        assert result and result.beats == 2 * 4096
    else:
        assert not result and message in str(result.mismatches[0])
