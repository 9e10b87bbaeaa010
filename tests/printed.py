"""Runs printed Verilog in Icarus, clock by clock, and lints it."""

import re
import subprocess

from cubeshape.cosim.simulators.tools import find_icarus, find_verilator
from cubeshape.support.processes import run


def icarus_values(folder, verilog, rows, watched):
    """For each row of input values, the `watched` signals before the clock edge. None is an unknown value."""
    top = re.search(r"^module (\w+)", verilog, re.MULTILINE)[1]
    inputs = dict(reversed(found) for found in re.findall(r"input wire (\[\S+\] )?(\w+)", verilog))
    lines = ["module bench;", *(f"reg {size}{name} = 0;" for name, size in inputs.items())]
    lines += [f"{top} dut({', '.join(f'.{name}({name})' for name in inputs)});", "task step; begin #1;"]
    lines += [f'$write("%h ", dut.{name});' for name in watched]
    lines += ["$display; clk = 1; #1 clk = 0; end endtask", "initial begin"]
    lines += [" ".join(f"{name} = 'h{value:x};" for name, value in row.items()) + " step;" for row in rows]
    (folder / "bench.v").write_text("\n".join([*lines, "end", "endmodule", ""]))
    (folder / f"{top}.v").write_text(verilog)
    compiler, runtime = find_icarus()
    result = run([compiler, "-g2005", "-o", "bench", "bench.v", f"{top}.v"], cwd=folder)
    assert result.ok, result.excerpt()
    output = subprocess.check_output([runtime, "-n", "bench"], cwd=folder, text=True)
    words = [line.split() for line in output.splitlines()]
    assert len(words) == len(rows)
    return [
        {
            name: None if re.search("(?i)[xz]", w) else int(w, 16)
            for name, w in zip(watched, line, strict=True)
        }
        for line in words
    ]


def lint(folder, *arguments):
    """Verilator's warnings and errors, with all of them on."""
    verilator = find_verilator()
    result = run([verilator.program, "--lint-only", "-Wall", *arguments], cwd=folder, env=verilator.env)
    found = [line for line in result.output.splitlines() if line.startswith("%")]
    assert result.ok or found, result.excerpt()
    return found
