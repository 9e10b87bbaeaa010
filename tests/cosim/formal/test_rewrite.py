"""What is undefined in Verilog may be anything in a proof. Each example would pass if it were taken as 0."""

from pathlib import Path

import pytest
from planting import PATIENT, one, plant

from cubeshape.cosim.formal.netlist import design_json, is_undefined
from cubeshape.cosim.formal.sby import Solver
from cubeshape.golden import InputError

# Each is undefined where a is 7.
UNDEFINED = {
    "above a table": "localparam [6:0] T = 0; assign y = T[a[2:0]];",
    "partly above a table": "localparam [7:0] T = 0; assign y = |T[a[2:0] +: 2];",
    "below a table": "localparam [23:8] T = 0; assign y = T[a];",
    "past an array": "reg r [0:2]; initial {r[0], r[1], r[2]} = 0; assign y = r[a[1:0]];",
    "a fixed bit past the end": "wire [1:0] w = 0; assign y = w[2];",
    "x": "assign y = a == 7 ? 1'bx : 1'b0;",
    "z": "assign y = a == 7 ? 1'bz : 1'b0;",
    "always z": "assign y = 1'bz;",
    "undriven": "wire w; assign y = w & a[0];",
    "not yet loaded": "reg r; always @(posedge clk) if (a == 9) r <= 0; assign y = r;",
    "division by zero": "assign y = 4'd0 % (a ^ 4'd7) != 0;",
}
DEFINED = "localparam [6:0] T = 7'b1100000; assign y = a < 5 ? T[a] : a < 7 ? !T[a] : 4'd0 / a != 0;"
CHECK = """module check (input clk, input [3:0] a);
  wire [{top}:0] y;
  core core (clk, a, y);
  always @* nonzero: assert ({condition});
endmodule
"""


@pytest.fixture(scope="module")
def solver(tmp_path_factory):
    return Solver(tmp_path_factory.mktemp("solver"))


def read(solver, *bodies):
    """A module whose output has a bit from each body."""
    parts = [
        f"module part{k} (input clk, input [3:0] a, output y); {body} endmodule"
        for k, body in enumerate(bodies)
    ]
    instances = "".join(f"part{k} p{k} (clk, a, y[{k}]);" for k in range(len(bodies)))
    top = f"module top (input clk, input [3:0] a, output [{len(bodies) - 1}:0] y); {instances} endmodule"
    return solver.read("\n".join([*parts, top]), "top", Path("top.v"))


def search(solver, bodies, condition):
    check = CHECK.format(top=len(bodies) - 1, condition=condition)
    files = {"core.json": design_json(core=read(solver, *bodies).module), "check.sv": check}
    return solver.search(files, PATIENT, 1)


def test_every_undefined_value_can_be_1(solver):
    assert search(solver, UNDEFINED.values(), "!(&y)").trace


@pytest.mark.full
def test_a_read_that_stays_inside_keeps_its_value(solver):
    assert search(solver, [DEFINED], "y == 0").passed


def test_a_table_that_no_index_can_leave_stays_as_it_is(solver):
    module = read(solver, "localparam [31:0] T = 32'h12345678; assign y = T[{a, 1'b1}];")
    assert not any(map(is_undefined, module.cells.values()))


@pytest.mark.parametrize(
    "body",
    [
        "assign y = 0; assign y = 1;",
        "assign y = a[0]; assign a = 0;",
        "reg r; always @(posedge clk) r <= 0; always @(posedge clk) r <= a[0]; assign y = r;",
        "assign y = 0; assign top.p0.y = 1;",
    ],
    ids=["two constants", "an input tied inside", "two blocks", "from outside"],
)
def test_a_second_driver_is_refused(solver, body):
    with pytest.raises(InputError, match="Yosys cannot read"):
        read(solver, body)


@pytest.mark.full
def test_a_table_that_has_lost_its_top_entry_of_0_breaks_the_inverse(bundle):
    plant(bundle, "shaper", r"\[63:0\] (TABLE_point0_i_s0 = \{\s+)3'd0, ", r"[60:0] \1")
    assert one(bundle, "unshaper", "inverse").status == "failed"
