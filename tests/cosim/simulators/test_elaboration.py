import re
from pathlib import Path

import pytest

from cubeshape.cosim import Ports, Sources
from cubeshape.cosim.simulators.elaboration import elaborate
from cubeshape.cosim.simulators.ports import connect
from cubeshape.golden import Design, InputError

DESIGN = Design.load(Path(__file__).parents[3] / "examples" / "design.json")
BOTH = pytest.mark.parametrize("sim", ["icarus", "verilator"])


def shaper(body="", data="[7:0]"):
    return f"""module m (input wire clk, rst, input wire {data} s_axis_tdata, input wire s_axis_tvalid,
        output wire [31:0] m_axis_tdata, output wire m_axis_tvalid);
      {body}
    endmodule\n"""


@pytest.fixture
def compiled(tmp_path, monkeypatch):
    """Writes the files, and connects the module m. Those in a folder are written, but not named."""
    monkeypatch.chdir(tmp_path)

    def compiled(files, sim="icarus", top="m", **options):
        for name, text in files.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text, errors="surrogateescape")
        sources = Sources([name for name in files if "/" not in name], top, **options)
        return connect(DESIGN, "shaper", sources, Ports(), sim)

    return compiled


@BOTH
def test_packages_come_in_any_order(compiled, sim):
    files = {
        "m.sv": shaper(data="[b::W-1:0]"),
        "b.sv": "package b; import a::*; localparam W = 2 * HALF; endpackage\n",
        "a.sv": '`include "inc/a.svh"\n',
        "inc/a.svh": "package a; localparam HALF = 4; endpackage\n",
    }
    assert [path.name for path in compiled(files, sim).sources.paths] == ["a.sv", "b.sv", "m.sv"]


@BOTH
@pytest.mark.parametrize(
    "unit", ["module cell_a; endmodule", "package p; endpackage", "interface bus; endinterface"]
)
def test_anything_defined_twice_is_refused_with_both_places(compiled, sim, unit):
    with pytest.raises(InputError, match=r"defined twice, at \S*old\.sv:1 and at \S*new\.sv:2"):
        compiled({"m.v": shaper(), "old.sv": unit, "new.sv": f"\n{unit}"}, sim)


def test_a_library_may_not_define_a_module_again(compiled):
    with pytest.raises(InputError, match=r"module m is defined twice.*cells\.v:1"):
        compiled({"m.v": shaper(), "lib/cells.v": "module m; endmodule"}, libraries=["lib/cells.v"])


@BOTH
def test_what_only_looks_like_a_second_definition(compiled, sim):
    files = {
        "m.v": shaper("cell_a a (); cell_b b ();"),
        "a.v": "`ifdef OLD\nmodule m; endmodule\n`endif\n// module m;\nmodule cell_a; endmodule\n",
        "all.f": "m.v a.v -v lib/cells.v\n",
        "lib/cells.v": "module cell_c; absent x (); endmodule\nmodule cell_b; endmodule\n",
    }
    assert [path.name for path in compiled(files, sim).sources.paths] == ["m.v", "a.v"]


@BOTH
def test_glbl_is_found_through_a_library_cell(compiled, sim):
    files = {
        "m.v": shaper("FD flop ();"),
        "lib/FD.vlib": "module FD; wire clear = glbl.GSR; endmodule\n",
        "glbl.v": "module glbl; reg GSR = 1; initial #100 GSR = 0; endmodule\n",
    }
    connection = compiled(files, sim, libraries=["lib"], library_suffixes=[".vlib"])
    assert connection.sources.timed and not connection.sources.own_clock
    assert connection.startup_clocks > 10


def test_an_unused_testbench_is_no_second_top(compiled):
    files = {
        "m.v": shaper("inner tb (); wire w = tb.w;") + "module inner; wire w; endmodule\n",
        "tb.v": "module tb; reg c = 0; always #5 c = !c; endmodule\n",
    }
    connection = compiled(files)
    assert (connection.sources.timed, connection.startup_clocks) == (False, 0)


@pytest.mark.parametrize(
    ("body", "own_clock"),
    [
        ("reg c = 0; always #3 c = !c;", True),
        ("reg c = 0; always begin /* M\udcfcller @ 166 MHz */ #3 c = !c; end", True),
        ("reg c = 0; initial forever #3 c = !c;", True),
        ("wire c; assign #0.3 c = clk;", False),
        ("reg c; always @(posedge clk) c <= #1 rst;", False),
    ],
)
def test_the_compiled_loop_refuses_a_clock_made_of_delays(compiled, body, own_clock):
    connection = compiled({"m.v": shaper(body)})
    assert (connection.sources.timed, connection.sources.own_clock) == (True, own_clock)
    if own_clock:
        with pytest.raises(InputError, match="clock of its own"):
            connection.check_compiled_loop()


def test_legal_code_that_icarus_lacks_is_said_to_be_its_limit(compiled):
    files = {"m.v": shaper('generate if (0) $error("as in the cell libraries"); endgenerate')}
    with pytest.raises(InputError, match=r"(?s)legal.*limit of Icarus.*--sim verilator") as caught:
        compiled(files)
    assert "orrect" not in str(caught.value)
    assert compiled(files, "verilator").module == "m"


@BOTH
def test_a_missing_module_is_not_blamed_on_the_simulator(compiled, sim):
    with pytest.raises(InputError, match=r"(?s)m\.v:3: unknown module 'absent'.*add any file"):
        compiled({"m.v": shaper("absent a ();")}, sim)


def test_a_wrong_top_lists_the_modules(compiled):
    with pytest.raises(InputError, match=r"no module n;.*hold: m"):
        compiled({"m.v": shaper()}, top="n")


INTERFACES = """interface axis_if #(parameter W = 8) (input logic clk);
  logic [W-1:0] tdata; logic tvalid, tready;
  modport snk(input clk, tdata, tvalid, output tready); modport src(output tdata, tvalid, input tready);
endinterface
module m(input logic clk, rst, axis_if.snk s, axis_if.src out); endmodule
"""


def wrapper_in(error):
    return str(error.value).partition("\n\n")[2]


@BOTH
def test_interface_ports_get_a_wrapper_that_works_once_its_widths_are_set(compiled, sim):
    with pytest.raises(InputError, match=r"m is legal.*m_flat\.sv") as caught:
        compiled({"m.sv": INTERFACES}, sim)
    wrapper = wrapper_in(caught).replace("[7:0] m_axis", "[31:0] m_axis").replace("(8)) out", "(32)) out")
    assert compiled({"m.sv": INTERFACES, "m_flat.sv": wrapper}, "verilator", "m_flat").back_pressure


def test_arrays_and_structures_get_a_wrapper(compiled):
    text = """package p; typedef struct { logic [3:0] i, q; } iq_t; endpackage
        module m (input logic [5:0] symbols [2], output p::iq_t point); endmodule"""
    with pytest.raises(InputError, match="not symbols, point") as caught:
        compiled({"m.sv": text})
    Path("m_flat.sv").write_text(wrapper_in(caught))
    _, ports = elaborate(Sources(["m.sv", "m_flat.sv"], "m_flat"), "verilator")
    assert {name: (port.direction, port.width) for name, port in ports.items()} == {
        **dict.fromkeys(["symbols_0", "symbols_1"], ("input", 6)),
        **dict.fromkeys(["point_i", "point_q"], ("output", 4)),
    }
    assert re.search(r"iq_t point;", wrapper_in(caught))
