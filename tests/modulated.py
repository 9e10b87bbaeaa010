"""Runs a modulator's Verilog in Icarus, with a plain testbench that only drives and logs."""

import subprocess
from dataclasses import dataclass

import numpy as np

from cubeshape.golden.modulator.beats import packet_beats
from cubeshape.rtl import build
from cubeshape.rtl.ports import interface_of

BENCH = """
module bench;
    reg clk = 0, rst = 1, valid = 0, ready = 0, taken;
    reg [36:0] beats [0:{beats}];
    reg [2:0] plan [0:{clocks} - 1];
    integer clock, next = 0;
    wire [{width} - 1:0] data;
    wire in_ready, out_valid, last, underflow, clipped;
    cubeshape_modulator dut(
        .clk(clk), .{reset}, .s_axis_tdata(beats[next][31:0]), .s_axis_tkeep(beats[next][35:32]),
        .s_axis_tlast(beats[next][36]), .s_axis_tvalid(valid), .s_axis_tready(in_ready), .m_axis_tdata(data),
        .m_axis_tvalid(out_valid), .m_axis_tready(ready), .m_axis_tlast(last), .underflow(underflow),
        .clipped(clipped));
    initial begin
        $readmemh("beats.hex", beats);
        $readmemh("plan.hex", plan);
        #1 clk = 1;
        for (clock = 0; clock < {clocks}; clock = clock + 1) begin
            #1 {{rst, ready}} = plan[clock][2:1];
            if (rst) next = 0;
            valid = !rst && next < {beats} && (valid || plan[clock][0]);
            #1 clk = 0;
            taken = valid && in_ready;
            $display("%b %b %b %b %b %b %h", taken, out_valid, ready, last, underflow, clipped, data);
            #1 clk = 1;
            #1 if (taken) begin next = next + 1; valid = 0; end
        end
    end
endmodule
"""


@dataclass
class Log:
    """One row a clock."""

    taken: np.ndarray
    valid: np.ndarray
    ready: np.ndarray
    last: np.ndarray
    underflow: np.ndarray
    clipped: np.ndarray
    fields: np.ndarray
    latency: int

    @property
    def sent(self):
        return self.valid & self.ready


def simulate(folder, design, options, packets, offer, ready, reset=None):
    """`offer`, `ready` and `reset` give each clock's wish. A reset starts the packets again."""
    core, beat = build(design, "modulator", options), interface_of(design, "modulator", options).beat_out
    data, keep, last = packet_beats(packets)
    words = data.view("<u4")[:, 0].astype(np.int64) | keep << 32 | last.astype(np.int64) << 36
    plan = offer + 2 * ready + (0 if reset is None else 4 * reset)
    (folder / "beats.hex").write_text("".join(f"{word:x}\n" for word in [*words, 0]))
    (folder / "plan.hex").write_text("".join(f"{word:x}\n" for word in plan))
    reset_port = "rst_n(!rst)" if options.reset_active_low else "rst(rst)"
    bench = BENCH.format(beats=len(words), clocks=len(plan), width=beat.width, reset=reset_port)
    (folder / "all.v").write_text(core.verilog + bench)
    subprocess.run(["iverilog", "-g2005", "all.v"], cwd=folder, check=True)
    rows = [
        line.split() for line in subprocess.check_output(["vvp", "a.out"], cwd=folder, text=True).splitlines()
    ]
    flags = np.array([[int(bit) for bit in row[:-1]] for row in rows], bool).T
    return Log(*flags, beat.unpack(beat.from_ints(int(row[-1], 16) for row in rows)), core.latency)
