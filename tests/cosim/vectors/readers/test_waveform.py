"""Waveforms that simulators wrote, of our cores under stalls and resets, and a few that are typed out."""

import subprocess

import pytest

from cubeshape.cosim.vectors import check_capture
from cubeshape.golden import InputError
from cubeshape.rtl import Options, build
from cubeshape.rtl.bundle.manifest import describe
from cubeshape.rtl.ports import ports_of

BENCH = """`timescale 1ns/1ps
module tb;
    {wires}
    integer clock = 0;
    {module} dut({connections});
    initial begin $dumpfile("run.vcd"); $dumpvars; clk = 0; forever #5 clk = !clk; end
    always @(posedge clk) begin
        clock <= clock + 1;
        {reset} <= {inverse}(clock > 1 && clock < 4 || clock == 90);
        m_axis_tready <= $random % 3 != 0;
        if (clock < 4 || !s_axis_tvalid || s_axis_tready) begin
            s_axis_tvalid <= clock > 3 && clock < 200 && $random % 4 != 0;
            {inputs}
        end
        if (clock == {clocks}) $finish;
    end
endmodule
"""
RANDOM = "{$random, $random, $random}"


def simulate(folder, design, role, options, clocks=300, **inputs):
    """Random inputs and stalls, x before the first reset, and a second reset in mid-stream."""
    ports = ports_of(design, role, options)
    payload = [p.name for p in ports if p.name.startswith("s_axis") and p.name[-5:] not in ("valid", "ready")]
    bench = BENCH.format(
        wires=" ".join(
            f"{'reg' if p.direction == 'input' else 'wire'} [{p.width - 1}:0] {p.name};" for p in ports
        ),
        module=f"cubeshape_{role}",
        connections=", ".join(f".{p.name}({p.name})" for p in ports),
        reset=options.reset_port,
        inverse="!" * options.reset_active_low,
        inputs=" ".join(f"{name} <= {inputs.get(name, RANDOM)};" for name in payload),
        clocks=clocks,
    )
    (folder / "all.v").write_text(bench + build(design, role, options).verilog)
    subprocess.run(
        "iverilog -g2005 all.v && vvp -n a.out", shell=True, cwd=folder, check=True, capture_output=True
    )
    return describe(folder, design, options, dict.fromkeys(("shaper", "unshaper", "tx", "modulator"), 30))


EVERY = Options(reset_active_low=True, input_tlast=True, tuser_bits=64, msb_align=True, zero_idle=True)


@pytest.mark.parametrize(("role", "options"), [("tx", Options()), ("tx", EVERY), ("unshaper", EVERY)])
def test_icarus_s_waveform_of_a_core(designs, tmp_path, role, options):
    bundle = simulate(tmp_path, designs("golden"), role, options)
    result = check_capture(bundle, tmp_path / "run.vcd", role=role)
    assert result.problems == () and result.compared > 40 and result.sideband_checked
    assert result.columns[options.reset_port].startswith(f"tb.{options.reset_port}")
    assert any(note.startswith("resets dropped") for note in result.notes)
    assert not check_capture(
        designs("golden", method="hnf"), tmp_path / "run.vcd", role=role, columns={"m_axis_tuser": ""}
    )


def test_icarus_s_waveform_of_a_modulator(designs, tmp_path):
    design, options = designs("modulators/golden"), Options(samples_per_clock=2, msb_align=True)
    last = "$random % 3 == 0 || clock > 150"
    bundle = simulate(tmp_path, design, "modulator", options, 700, s_axis_tlast=last)
    result = check_capture(bundle, tmp_path / "run.vcd", role="modulator")
    assert result.problems == () and result.compared > 200 and result.sideband_checked
    assert {"s_axis_tkeep", "clipped", "underflow"} <= result.columns.keys()


def test_ghdl_s_waveform_with_its_nine_levels(tx, tmp_path):
    beats = "\n".join(f"m_axis_tdata <= x\"{word}\"; m_axis_tvalid <= 'H'; tick;" for word in tx.hex)
    (tmp_path / "tb.vhd").write_text(
        f"""library ieee; use ieee.std_logic_1164.all;
        entity tb is end;
        architecture a of tb is
            signal clk, m_axis_tvalid : std_logic;
            signal m_axis_tdata : std_logic_vector(63 downto 0);
        begin process
            procedure tick is begin wait for 5 ns; clk <= '0'; wait for 5 ns; clk <= '1'; end;
        begin tick; {beats} wait; end process; end;"""
    )
    subprocess.run("ghdl -a tb.vhd && ghdl --elab-run tb --vcd=run.vcd", shell=True, cwd=tmp_path, check=True)
    result = check_capture(tx.design, tmp_path / "run.vcd", tmp_path / "in.hex", role="tx")
    assert result and result.compared == 12


def waveform(rows, more=""):
    """`rows` are (rst, tvalid, tdata). Each changes at the clock's edge, as from a flip-flop."""
    head = f"""$date \u00e9t\u00e9 $end $timescale 10ps $end
        $scope module $rootio $end $upscope $end
        $scope interface tb $end $var bit 1 ! clk $end $var logic 1 U rst $end $var real 64 r gain $end
        $var wire 1 v m_axis_tvalid $end $var wire 64 $ m_axis_tdata [63:0] $end {more}
        $upscope $end $enddefinitions $end\n"""
    changes = (
        f"#{10 * k}\n1!\n{r}U\n{v}v\nb{d} $\nr0.5 r\n#{10 * k + 5}\n0!\n" for k, (r, v, d) in enumerate(rows)
    )
    return head + "".join(changes) + f"#{10 * len(rows)}\n1!\n"


def test_x_and_resets_in_a_waveform(tx):
    start, beats = [("x", "x", "x"), (1, "x", "x"), (0, 0, "z")], [(0, 1, f"{word:b}") for word in tx.words]
    assert tx.check(waveform(start + beats))
    beats[4] = (0, 1, "x0")
    (mismatch,) = tx.check(waveform(start + beats)).mismatches
    assert (mismatch.beat, mismatch.actual) == (4, "x or z") and mismatch.module.endswith("time 800 ps")
    beats[4] = (0, 1, f"{tx.words[4]:b}")
    for early in ([(1, 0, 0), (1, 1, 0), (0, 0, 0)], [(1, 0, 0), (0, "x", 0)]):
        assert "not low after a clock of reset" in " ".join(tx.check(waveform(early + beats)).problems)
    assert "the reset is x" in tx.check(waveform([*start, ("x", 0, 0), (0, 0, 0), *beats])).problems[0]
    assert tx.check(waveform(start + beats) + "b0110").problems[0].startswith("cut off")


def test_what_a_waveform_leaves_open(tx):
    beats = [(0, 1, f"{word:b}") for word in tx.words]
    inner = "$scope module dut $end $var wire 64 % m_axis_tdata [63:0] $end $upscope $end"
    with pytest.raises(InputError, match=r"they differ.*'tb\.dut\.m_axis_tdata"):
        tx.check(waveform(beats, inner))
    assert tx.check(waveform(beats, inner), columns={"m_axis_tdata": "tb.m_axis_tdata"})
    with pytest.raises(InputError, match="--column clk=COLUMN"):
        tx.check(waveform(beats).replace("clk", "ck"))
    assert tx.check(waveform(beats).replace("clk", "ck"), columns={"clk": "ck"})
    for line, message in [("#2", "out of order"), ("what is this", "not VCD"), ("b $", "not a number")]:
        with pytest.raises(InputError, match=message):
            tx.check(waveform(beats).replace("#20\n", f"{line}\n"))
