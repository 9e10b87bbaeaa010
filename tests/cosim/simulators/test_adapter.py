"""The adapter alone, in a plain test bench: which bits go where, and which errors it reports."""

from pathlib import Path

import pytest

from cubeshape.cosim import Mismatch, Ports, Sources
from cubeshape.cosim.simulators import icarus
from cubeshape.cosim.simulators.ports import connect
from cubeshape.golden import Design, InputError
from cubeshape.support.processes import run

# Two antennas, 4-bit symbols, 3-bit points in bytes, and 12-bit DAC words.
DESIGN = Design.load(Path(__file__).parents[3] / "examples" / "design.json")
CONTROLS = "input clk, rst, s_axis_tvalid, output m_axis_tvalid"
IN, OUT = "input [7:0] s_axis_tdata", "output [31:0] m_axis_tdata"


@pytest.fixture
def wired(tmp_path):
    def wired(role, declared, body="", names=None, latency=None, controls=CONTROLS, **options):
        (tmp_path / "m.v").write_text(f"module m ({controls}, {declared}); {body} endmodule\n")
        absent = {"tx": {"m_axis_tlast": ""}, "unshaper": {"m_axis_tuser": ""}}.get(role, {})
        ports = Ports(names=absent | (names or {}), **options)
        return connect(DESIGN, role, Sources([tmp_path / "m.v"], "m"), ports, "icarus", latency)

    return wired


@pytest.fixture
def printed(tmp_path):
    def printed(connection, shown="m_axis_tdata", data=0):
        """The output after one clock with `data` at the input, ending with the value of `shown`."""
        bench = f"""module bench; reg clk = 0;
          {connection.sources.top} a (.clk(clk), .rst(1'b0), .s_axis_tvalid(1'b1),
            .s_axis_tdata({connection.ports["s_axis_tdata"].width}'d{data}));
          initial begin force a.dut.m_axis_tvalid = 1; #1 clk = 1; #1 $display("%h", a.{shown}); end
        endmodule\n"""
        return run(["vvp", icarus.build(connection.sources.inside("bench", bench), tmp_path)]).output.strip()

    return printed


@pytest.mark.parametrize(
    ("role", "declared", "value", "options", "standard"),
    [
        ("tx", "[47:0]", "48'h7ff_800_001_fff", {"out_field_bits": 12}, "07fff8000001ffff"),
        ("tx", "[63:0]", "64'h7ff0_8000_0010_fff0", {"msb_align": True}, "07fff8000001ffff"),
        (
            "tx",
            "[55:0]",
            "{14'h4, 14'h3ffc, 28'h0}",
            {"msb_align": True, "out_field_bits": 14},
            "0001ffff00000000",
        ),
        ("shaper", "[63:0]", "64'h0003_fffc_0000_ffff", {"out_field_bits": 16}, "03fc00ff"),
        ("shaper", "[15:0]", "16'o0_3407", {"out_field_bits": 3}, "03fc00ff"),
        ("unshaper", "[15:0]", "16'h0f_09", {"out_field_bits": 8}, "f9"),
    ],
)
def test_output_fields_become_the_standard_ones(wired, printed, role, declared, value, options, standard):
    given = "input [31:0] s_axis_tdata" if role == "unshaper" else IN
    body = f"assign m_axis_tdata = {value};"
    connection = wired(role, f"{given}, output {declared} m_axis_tdata", body, **options)
    assert printed(connection) == standard


@pytest.mark.parametrize(
    ("role", "declared", "value", "options", "error"),
    [
        ("tx", "[63:0]", "64'h1_0000", {"msb_align": True}, "the bits below ant0_q are not 0"),
        ("tx", "[63:0]", "{60'h0, 4'bz}", {"msb_align": True}, "the bits below ant0_i are not 0"),
        ("shaper", "[63:0]", "64'hff7b", {"out_field_bits": 16}, "point0_i does not fit in 8 bits"),
        ("shaper", "[15:0]", "16'h8000", {"out_field_bits": 3}, "the padding of tdata is not 0"),
    ],
)
def test_no_bit_escapes_the_check(wired, printed, role, declared, value, options, error):
    body = f"assign m_axis_tdata = {value};"
    output = printed(wired(role, f"{IN}, output {declared} m_axis_tdata", body, **options))
    assert output.startswith("ERROR") and error in output


def test_ports_and_slices_are_joined_as_in_verilog(wired, printed):
    declared = f"{IN}, output [0:11] i, q, output [24:1] pair, output busy"
    body = "assign i = 12'h801, q = 12'h002, pair = 24'h004_003;"
    connection = wired("tx", declared, body, {"m_axis_tdata": "{pair[24:13], pair[12:1], q[0:11], i}"})
    assert printed(connection) == "000400030002f801"
    assert connection.unchecked == ("busy",)


def test_input_fields(wired, printed):
    symbols = wired("shaper", f"input [15:0] s_axis_tdata, {OUT}", in_field_bits=8)
    assert printed(symbols, "dut.s_axis_tdata", 0xF9) == "0f09"
    declared = "input [3:0] a, b, input [11:0] c, d, output [7:0] m_axis_tdata"
    points = wired("unshaper", declared, "wire [31:0] all = {d, c, b, a};", {"s_axis_tdata": "{d,c,b,a}"})
    assert printed(points, "dut.all", 0x03FC02FF) == "003ffc2f"
    assert (symbols.input_bits, points.input_bits) == (4, 4)


def test_sidebands_are_found_by_the_prefix_of_tdata(wired, printed):
    declared = """input [31:0] in_tdata, input [3:0] in_tkeep, input [1:0] in_tuser, output [7:0] out_tdata,
        output out_tkeep, output [2:0] out_tuser, output [4:0] out_tid, output [1:0] flags"""
    names = {"s_axis_tdata": "in_tdata", "m_axis_tdata": "out_tdata", "m_axis_tuser": "out_tuser"}
    connection = wired(
        "unshaper", declared, "assign out_tuser = 3'b101;", names | {"m_axis_tlast": "flags[0]"}
    )
    assert {name: place.stop - place.start for name, place in list(connection.probe.items())[8:]} == {
        "m_axis_tuser": 2,
        "m_axis_tlast": 1,
        "s_axis_tuser": 2,
        "m_axis_tkeep": 1,
        "m_axis_tid": 5,
    }
    assert connection.unchecked == ("out_tid", "flags")
    shown = [printed(connection, name) for name in ("m_axis_tuser", "m_axis_side", "dut.in_tkeep")]
    assert shown == ["2", "1", "f"]


NO_VALID = {"controls": "input clk, rst", "names": {"s_axis_tvalid": "", "m_axis_tvalid": ""}}


@pytest.mark.parametrize(
    ("role", "declared", "options", "message"),
    [
        ("tx", f"{IN}, output [47:0] m_axis_tdata", {}, "must be 64, or pass --out-field-bits 12"),
        ("tx", f"{IN}, {OUT}", {"out_field_bits": 8, "msb_align": True}, "narrower than the 12-bit"),
        ("shaper", f"{IN}, {OUT}", {"msb_align": True}, "is for DAC words"),
        ("shaper", f"input [5:0] s_axis_tdata, {OUT}", {"in_field_bits": 3}, "3 bits wide; it must have 4"),
        ("shaper", f"input [8:0] d, {OUT}", {"names": {"s_axis_tdata": "d[7:0]"}}, "part of the input d"),
        ("shaper", f"input [8:0] d, {OUT}", {"names": {"s_axis_tdata": "d[0:7]"}}, "not a slice of d"),
        ("shaper", f"{IN}, {OUT}, input s_axis_tuser", {}, "comes out on no m_axis_tuser"),
        ("shaper", f"{IN}, {OUT}", {"clocks": {"fast": 3}}, "no 1-bit input fast"),
        ("shaper", f"{IN}, {OUT}", {"input_delay": float("nan")}, "--input-delay is nan"),
        ("shaper", f"{IN}, {OUT}", {"samples_per_clock": 2}, "is for a modulator"),
        ("shaper", f"{IN}, {OUT}", NO_VALID, "pass --latency N"),
        (
            "shaper",
            f"{IN}, {OUT}, input m_axis_tready, output s_axis_tready",
            {**NO_VALID, "latency": 2},
            "stalled needs both tvalids",
        ),
    ],
)
def test_refusals(wired, role, declared, options, message):
    with pytest.raises(InputError, match=message):
        wired(role, declared, **options)


def test_a_word_16_times_too_large_suggests_msb_alignment(wired):
    connection = wired("tx", f"{IN}, output [63:0] m_axis_tdata")
    shifted, other = (Mismatch(module="m", field="ant0_i", expected=-3, actual=n) for n in (-48, -47))
    assert "--msb-align" in connection.on_pins(shifted).problem
    assert connection.on_pins(other) == other
