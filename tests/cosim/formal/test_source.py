"""Verilog that the prover and a simulator could read differently is never called proved."""

import pytest
from planting import one, plant

from cubeshape.cosim.formal.source import ambiguity
from cubeshape.golden import InputError

MODULE = "module m (input clk, a, b, output reg y);\nreg t;\n{}\nendmodule\n"


@pytest.mark.parametrize(
    ("body", "what"),
    [
        ("`ifndef SYNTHESIS initial y = 1; `endif", "code under `ifdef"),
        ("`ifdef YOSYS `else `define BUG `endif", "code under `ifdef"),
        ("/* synthesis translate_off */ initial y = 1; /* synthesis translate_on */", "translate_off"),
        ('`include "/elsewhere/more.vh"', "`include"),
        ("always @(a) y = a & b;", "a sensitivity list"),
        ("always @(posedge clk) y <= #100 a;", "a delay"),
        ("wire #(1, 2) w = a;", "a delay"),
        ("always @(posedge clk) t = a; always @(posedge clk) y <= t;", "blocking assignment to t"),
        ("always @(posedge clk) y = a;", "blocking assignment to y"),
        ("always @* y = t !== 0 && t !== 1;", "=== or !=="),
        ("always @* (* parallel_case *) case (1) a: y = 0; b: y = 1; endcase", "an attribute"),
        ("reg r [0:1]; always @* y = r[{a, b}];", "wider than its array"),
        ("(* init = 0 *) reg u;", "an attribute"),
        ("always @* y = $initstate;", "formal tools"),
    ],
)
def test_an_ambiguity_is_named_with_its_line(body, what):
    found = ambiguity(MODULE.format(body))
    assert found.startswith("line 3 has") and what in found


@pytest.mark.parametrize(
    "body",
    [
        "// `ifdef X #5 force ===",
        '(* note = "init `include // #1" *) reg u;',
        "`ifndef VERILATOR\n`timescale 1ns / 1ps\n`endif",
        "reg r [0:3]; integer k; initial for (k = 0; k < 4; k = k + 1) r[k] = 0; always @* y = r[{a, b}];",
        "reg r [0:3]; localparam N = 2; always @* y = r[N];",
        "always @(*) y = a;",
        "always @(posedge clk) begin t = a & b; y <= t; end",
        "other #(.N(4)) instance_of_it (a);",
    ],
)
def test_plain_verilog_is_not_doubted(body):
    assert ambiguity(MODULE.format(body)) is None


def test_a_bug_that_is_hidden_from_yosys_is_not_proved(bundle):
    hidden = "\n`ifndef YOSYS\n~\n`endif\n"
    plant(bundle, "shaper", r"m_axis_tdata = ", rf"\g<0>{hidden}")
    result = one(bundle, "shaper", "data")
    assert result.status == "unknown" and "code under `ifdef" in result.detail


@pytest.mark.parametrize("holder", ["shaper", "tx"])
def test_a_module_defined_twice_is_refused(bundle, holder):
    plant(bundle, holder, r"\Z", "module /* an old copy */ cubeshape_shaper; endmodule\n")
    with pytest.raises(InputError, match=rf"defined twice, at .*_shaper\.v:\d+ and .*_{holder}\.v:\d+"):
        one(bundle, "shaper", "data")


@pytest.mark.full
def test_a_latch_is_not_taken_for_a_register(bundle):
    plant(bundle, "shaper", r"always @\(posedge clk\)", "always @*")
    result = one(bundle, "shaper", "data")
    assert result.status == "unknown" and "rising edge" in result.detail
