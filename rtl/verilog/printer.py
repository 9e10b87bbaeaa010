"""Prints an elaborated Amaranth module as Verilog-2005 for people to read.

Amaranth's own back end goes through Yosys, which numbers the intermediate signals, drops the comments, widens
operands in ways that linters flag, and changes its text between versions. The tests compare the two.
"""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence

from amaranth.hdl import Fragment, Signal

from ..gateware.sections import Sections
from .body import Body
from .expressions import UNBROKEN
from .signals import UnprintableError, check_name
from .tables import ABOUT_TABLES

_COLUMNS = 110
_AXIS_PORT = re.compile(r"(\w*axis\w*)_(t(?:data|valid|ready|last|user|keep|strb|id|dest))")
_TIMESCALE = (
    "// This module has no delays, but most tools want a timescale on every module or on none.",
    "// Define CUBESHAPE_NO_TIMESCALE if yours have none. With Verilator, either way is clean as it is.",
    "/* verilator lint_save */",
    "/* verilator lint_off TIMESCALEMOD */",
    "`ifndef VERILATOR",
    "`ifndef CUBESHAPE_NO_TIMESCALE",
    "`timescale 1ns / 1ps",
    "`endif",
    "`endif",
)


def module_text(
    name: str,
    fragment: Fragment,
    sections: Sections,
    ports: Mapping[str, Signal],
    header: Sequence[str],
    *,
    reset_active_low: bool = False,
) -> str:
    """One flat Verilog module, with one clock `clk` and a synchronous reset.

    Args:
        name: The module's name.
        fragment: The elaborated logic, in the domains `comb` and `sync`.
        sections: The titles of its submodules, and the notes on its signals.
        ports: The signals that are ports, by name. One that the logic drives is an output. A name such as
            `s_axis_tdata` joins an AXI4-Stream interface; any other is a plain port.
        header: The lines of the comment that opens the file.
        reset_active_low: Whether the reset is `rst_n` in place of `rst`.

    Raises:
        UnprintableError: For `//` and `%`, an assignment to a variable position, a memory, an instance,
            another clock domain, Print and Assert, and names that clash or that Verilog does not allow.
    """
    check_name(name)
    reset = Signal(name="rst_n" if reset_active_low else "rst")
    added = {"clk": Signal(name="clk"), reset.name: reset}
    if added.keys() & ports.keys():
        raise UnprintableError(f"the ports clk and {reset.name} are always added; leave them out")
    body = Body(fragment, sections, {**added, **ports}, ~reset if reset_active_low else reset)
    logic = list(body.lines())
    if body.expressions.tables:
        logic = ["", *(f"// {line}" for line in ABOUT_TABLES), *logic]
    lines = [
        *(f"// {line}".rstrip() for text in header for line in text.splitlines() or [""]),
        "",
        *_TIMESCALE,
        "`default_nettype none",
        "",
        f"module {name} (",
        *(f"    {line}" for line in _port_list(body, ports, reset_active_low)),
        ");",
        *(wrapped.replace(UNBROKEN, " ") for line in logic for wrapped in _wrapped(line)),
        "endmodule",
        "",
        "`default_nettype wire",
        "/* verilator lint_restore */",
    ]
    return "\n".join(lines) + "\n"


def _port_list(body: Body, ports: Mapping[str, Signal], reset_active_low: bool) -> Iterator[str]:
    """With the attributes from which Vivado's block designs infer the interfaces."""
    reset, polarity = ("rst_n", "ACTIVE_LOW") if reset_active_low else ("rst", "ACTIVE_HIGH")
    streams = {name: match for name in ports if (match := _AXIS_PORT.fullmatch(name))}
    buses = ":".join(dict.fromkeys(match[1] for match in streams.values()))
    associated = f"ASSOCIATED_BUSIF {buses}, " * bool(buses) + f"ASSOCIATED_RESET {reset}"
    yield '(* X_INTERFACE_INFO = "xilinx.com:signal:clock:1.0 clk CLK",'
    yield f'   X_INTERFACE_PARAMETER = "{associated}" *)'
    yield "input wire clk,"
    yield f'(* X_INTERFACE_INFO = "xilinx.com:signal:reset:1.0 {reset} RST",'
    yield f'   X_INTERFACE_PARAMETER = "POLARITY {polarity}" *)'
    yield f"input wire {reset}{',' if ports else ''}"
    for k, (name, signal) in enumerate(ports.items(), 1):
        if name in streams:
            bus, role = streams[name].groups()
            yield f'(* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 {bus} {role.upper()}" *)'
        kind = body.kind(signal)
        declaration = body.signals.declaration(f"output {kind}" if kind else "input wire", signal)
        yield declaration + ("," if k < len(ports) else "")


def _wrapped(line: str) -> list[str]:
    """Code is indented further where it continues, and a comment stays a comment."""
    line = re.sub(r"[\r\n]", " ", f"    {line}").rstrip()
    if len(line) <= _COLUMNS:
        return [line]
    indent = " " * (len(line) - len(line.lstrip()))
    if line.lstrip().startswith("//"):
        code, note, indent = line, "", f"{indent}//     "
    else:
        code, slashes, note = line.partition("  // ")
        note, indent = slashes + note, f"{indent}    "
    lines = textwrap.wrap(
        code, _COLUMNS, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return [*lines[:-1], lines[-1] + note]
