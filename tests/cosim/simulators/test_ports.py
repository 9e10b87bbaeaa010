import pytest

from cubeshape.cosim import Ports, Sources
from cubeshape.cosim.simulators.ports import connect
from cubeshape.golden import InputError

# The ports of a 4x4 64-QAM unshaper.
DECLARED = (
    "input clk, input rst, input [63:0] s_axis_tdata, input s_axis_tvalid, output s_axis_tready, "
    "output [23:0] m_axis_tdata, output m_axis_tvalid, input m_axis_tready, output m_axis_tuser"
)


@pytest.fixture(params=["icarus", "verilator"])
def check(request, designs, tmp_path):
    def check(*edits, parameters=None, body="", **ports):
        declared = DECLARED
        for old, new in edits:
            declared = declared.replace(old, new)
        (tmp_path / "m.v").write_text(f"module m #(parameter W = 8) ({declared}); {body} endmodule\n")
        sources = Sources([tmp_path / "m.v"], "m", parameters=parameters or {})
        return connect(designs(), "unshaper", sources, Ports(**ports), request.param)

    return check


@pytest.mark.parametrize(
    ("edit", "ports", "message"),
    [
        (("[23:0]", "[31:0]"), {}, "m_axis_tdata is 32 bits wide; it must be 24"),
        (("input rst", "input rst_n"), {}, "the port rst is missing; pass --port rst=NAME"),
        ((", input m_axis_tready", ""), {}, "m_axis_tready is missing.*or --port m_axis_tready= if"),
        (("input s_axis_tvalid", "output s_axis_tvalid"), {}, "is an output; it must be an input"),
        (("input clk", "input clk, input ce"), {}, "nothing drives the input ce"),
        (("input clk", "input clk, input ce"), {"ties": {"ce": 2}}, "2 does not fit the 1-bit input ce"),
        (("", ""), {"ties": {"ce": 1}}, "no input ce to tie"),
        (("", ""), {"names": {"rst": "clk"}}, "clk is connected twice"),
        (("", ""), {"names": {"clk": ""}}, "clk .*is missing"),
        (("", ""), {"names": {"m_axis_last": "x"}}, "no standard port 'm_axis_last'"),
    ],
)
def test_a_wrong_port_is_named(check, edit, ports, message):
    with pytest.raises(InputError, match=message):
        check(edit, **ports)


def test_widths_follow_the_parameters(check):
    assert check(("[23:0]", "[W-1:0]"), parameters={"W": 24}).sideband == "tuser"
    with pytest.raises(InputError, match="is 8 bits wide"):
        check(("[23:0]", "[W-1:0]"))
    with pytest.raises(InputError, match="WIDHT"):
        check(parameters={"WIDHT": 24})


def test_ready_and_sideband_may_be_absent(check):
    assert check().back_pressure
    bare = [(", input m_axis_tready", ""), ("output s_axis_tready, ", ""), (", output m_axis_tuser", "")]
    connection = check(*bare, names={"m_axis_tuser": ""})
    assert (connection.back_pressure, connection.sideband) == (False, None)


def test_unusual_names(check):
    edits = [("input clk", "input \\clk.a "), ("input rst", "input rst__n"), ("m_axis_tuser", "delete")]
    assert check(*edits, names={"clk": "clk.a", "rst": "rst__n", "m_axis_tuser": "delete"}).sideband


def test_verilog_2005_may_use_systemverilog_keywords(check):
    assert not check(body="wire bit, logic_, final;").sources.systemverilog


def test_broken_verilog_is_refused_with_its_line(check):
    with pytest.raises(InputError, match=r"(?s)cannot compile.*m\.v:1"):
        check(body="assign = ;")
