from pathlib import Path

import pytest

from cubeshape.golden import InputError, ToolError
from cubeshape.rtl import estimate, synthesis, yowasp
from cubeshape.rtl.bundle import write_bundle
from cubeshape.rtl.synthesis import Figures, synthesise

DESIGNS = Path(__file__).parents[1] / "designs"

# Its cells can be counted by eye.
KNOWN = """
module known (input wire clk, input wire [3:0] x, input wire [11:0] a, b, output reg y, output reg [23:0] p);
  always @(posedge clk) begin y <= ^x; p <= a * b; end
endmodule
"""


def test_cells_are_counted():
    found = synthesise(KNOWN, "known", dsp=True, route=False)
    assert (found.luts, found.flip_flops, found.dsps, found.rams) == (1, 25, 1, 0)
    assert not found.routed and found.fmax_mhz is None


@pytest.mark.parametrize(("target", "routed"), [("ice40", True), ("xc7", False)])
def test_the_command_says_which_figures_are_routed(cli, designs, target, routed):
    write_bundle(designs("golden"), "ip", rtl_only=True)
    shaper = cli("synth", "ip", "--target", target, "--role", "shaper", "--json").json["modules"]["shaper"]
    assert shaper["routed"] == routed and shaper["luts"] > 20 and shaper["flip_flops"] > 20
    assert shaper["gbit_per_s"] == (pytest.approx(shaper["fmax_mhz"] * 0.012, abs=1e-3) if routed else None)


@pytest.mark.parametrize(
    ("method", "role", "options", "most"),
    [
        ("plus", "shaper", {}, 500),
        pytest.param("hnf", "shaper", {}, 900, marks=pytest.mark.full),
        pytest.param("plus", "tx", {}, 2400, marks=pytest.mark.full),
        pytest.param("plus", "tx", {"encoder": "real", "effort": 1}, 1500, marks=pytest.mark.full),
    ],
)
def test_the_4x4_cores_meet_their_area_and_clock(cli, designs, method, role, options, most):
    design = designs("perfect4", 64, method, **options)
    write_bundle(design, "ip", rtl_only=True)
    found = cli("synth", "ip", "--role", role, "--json").json["modules"][role]
    assert found["routed"] and found["luts"] <= most
    if found["fmax_mhz"] < 200:  # one placement can be unlucky, so the median of three decides
        for seed in (2, 3):
            again = cli("synth", "ip", "--role", role, "--seed", seed, "--json").json["modules"][role]
            assert again["fmax_mhz"] >= 200
    assert found["dsps"] == found["rams"] == 0
    assert estimate(design, role).luts == pytest.approx(found["luts"], rel=0.1)


def test_a_design_file_is_measured_for_every_core_that_it_has(cli, monkeypatch):
    """A stand-in for the tools gives 100 MHz, so the rates follow from the design alone."""
    monkeypatch.setattr(synthesis, "synthesise", lambda *_, **__: Figures(1, 1, 0, 0, True, "part", 100.0))
    modules = cli("synth", DESIGNS / "modulators/golden-64-plus-square.json", "--json").json["modules"]
    rates = {role: entry["gbit_per_s"] for role, entry in modules.items()}
    assert rates == {"shaper": 1.2, "unshaper": 1.2, "tx": 1.2, "modulator": 0.3}  # 12 bits in 4 samples
    refused = cli("synth", DESIGNS / "golden-64-plus-square.json", "--role", "modulator")
    assert refused.status == 2 and "rolloff" in refused.err


def test_broken_verilog_is_named():
    with pytest.raises(InputError, match="Yosys refuses known"):
        synthesise(KNOWN.replace("endmodule", ""), "known", route=False)


def test_a_missing_tool_names_its_extra():
    with pytest.raises(ToolError, match=r"\[synth\]"):
        yowasp.find_tool("yowasp-absent", "synth")
