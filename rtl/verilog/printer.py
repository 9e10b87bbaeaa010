"""Prints an elaborated Amaranth module as Verilog-2005 for people to read.

Amaranth's own back end goes through Yosys, which numbers the intermediate signals, drops the comments, widens
operands in ways that linters flag, and changes its text between versions. The tests compare the two.
"""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from amaranth.hdl import Fragment, Signal, Value
from amaranth.hdl._ast import Assign, Slice, SwitchValue

from ..gateware.sections import Sections
from .expressions import Expressions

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
_ABOUT_TABLES = (
    "// Tables, from the last entry down to entry 0; a negative entry is in two's complement.",
    "// The spare bit at the bottom keeps synthesis from taking a table for a memory.",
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
    """`ports` are AXI4-Stream signals or plain ones; clk and rst, or rst_n, are added."""
    printer = _Printer(fragment, sections, ports, reset_active_low)
    body = [line for part, label, _ in fragment.subfragments for line in printer.section(part, label)]
    tables = printer.expressions.tables
    if tables:
        tables = ["", *_ABOUT_TABLES, *tables]
    lines = [
        *(f"// {line}".rstrip() for line in header),
        "",
        *_TIMESCALE,
        "`default_nettype none",
        "",
        f"module {name} (",
        *(f"    {line}" for line in printer.port_list()),
        ");",
        *(wrapped for line in (*tables, *body, *printer.unused()) for wrapped in _wrapped(line)),
        "endmodule",
        "",
        "`default_nettype wire",
        "/* verilator lint_restore */",
    ]
    return "\n".join(lines) + "\n"


def _wrapped(line: str) -> list[str]:
    line = f"    {line}".rstrip()
    if len(line) <= _COLUMNS:
        return [line]
    code, slashes, note = line.partition("  // ")
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    lines = textwrap.wrap(
        code, _COLUMNS, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return [*lines[:-1], lines[-1] + slashes + note]


def _target(statement: Assign) -> Signal:
    return statement.lhs.value if isinstance(statement.lhs, Slice) else statement.lhs


def _range(signal: Signal) -> str:
    return f"[{len(signal) - 1}:0] " if len(signal) > 1 else ""


def _enabled(statement: Assign) -> tuple[Value | None, Value]:
    """The enable and the new value of a register."""
    value = statement.rhs
    if isinstance(value, SwitchValue) and value.cases[0][1] is statement.lhs:
        return value.test, value.cases[1][1]
    return None, value


class _Printer:
    def __init__(
        self, fragment: Fragment, sections: Sections, ports: Mapping[str, Signal], reset_active_low: bool
    ) -> None:
        names = {id(signal): name for name, signal in ports.items()}
        self.expressions = Expressions(names, "~rst_n" if reset_active_low else "rst")
        self._reset, self._polarity = ("rst_n", "LOW") if reset_active_low else ("rst", "HIGH")
        self._sections, self._ports = sections, ports
        self._drivers: dict[int, tuple[Signal, str]] = {
            id(_target(statement)): (_target(statement), domain)
            for part, _, _ in fragment.subfragments
            for domain, statements in part.statements.items()
            for statement in statements
        }
        self._declared = {id(signal) for signal in ports.values()}

    def port_list(self) -> Iterator[str]:
        """With the attributes from which Vivado's block designs infer the interfaces."""
        streams = {name: match for name in self._ports if (match := _AXIS_PORT.fullmatch(name))}
        buses = ":".join(dict.fromkeys(match[1] for match in streams.values()))
        yield '(* X_INTERFACE_INFO = "xilinx.com:signal:clock:1.0 clk CLK",'
        yield f'   X_INTERFACE_PARAMETER = "ASSOCIATED_BUSIF {buses}, ASSOCIATED_RESET {self._reset}" *)'
        yield "input wire clk,"
        yield f'(* X_INTERFACE_INFO = "xilinx.com:signal:reset:1.0 {self._reset} RST",'
        yield f'   X_INTERFACE_PARAMETER = "POLARITY ACTIVE_{self._polarity}" *)'
        yield f"input wire {self._reset},"
        for k, (name, signal) in enumerate(self._ports.items(), 1):
            kind = {"comb": "output wire", "sync": "output reg"}.get(self._domain(signal), "input wire")
            if name in streams:
                bus, role = streams[name].groups()
                yield f'(* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 {bus} {role.upper()}" *)'
            yield f"{kind} {_range(signal)}{name}{',' if k < len(self._ports) else ''}"

    def section(self, part: Fragment, label: str) -> Iterator[str]:
        """Registers first, then wires in their order, then what the clock does."""
        combinational, clocked = (part.statements.get(domain, []) for domain in ("comb", "sync"))
        if not combinational and not clocked:
            return
        declarations = [line for statement in clocked for line in self._declaration(_target(statement))]
        lines = [self._continuous(statement) for statement in combinational]
        lines += self._always([s for s in clocked if _target(s).reset_less], reset=False)
        lines += self._always([s for s in clocked if not _target(s).reset_less], reset=True)
        ahead = [key for key in self.expressions.read if key not in self._declared]
        yield from ("", f"// {self._sections.titles[label]}")
        yield from (line for key in ahead for line in self._declaration(self._drivers[key][0]))
        yield from (*declarations, *lines)

    def unused(self) -> Iterator[str]:
        """Linters take a signal of this name as the statement that bits are unused on purpose."""
        signals = [port for port in self._ports.values() if not self._domain(port)]
        signals += [signal for key, (signal, _) in self._drivers.items() if not self._is_port(key)]
        names = [
            self.expressions.select(signal, run.start(), len(run[0]))
            for signal in signals
            for run in re.finditer("0+", f"{self.expressions.read[id(signal)]:0{len(signal)}b}"[::-1])
        ]
        if names:
            yield from ("", "// Padding, and bits that rounding or wrapping drops")
        for k in range(0, len(names), 200):  # tools limit the length of an expression
            yield f"wire unused{k // 200} = &{{1'b0, {', '.join(names[k : k + 200])}}};"

    def _is_port(self, key: int) -> bool:
        return any(id(port) == key for port in self._ports.values())

    def _domain(self, signal: Signal) -> str:
        return self._drivers.get(id(signal), (signal, ""))[1]

    def _note(self, signal: Signal) -> str:
        note = self._sections.notes.get(self.expressions.name(signal))
        return f"  // {note}" if note else ""

    def _declaration(self, signal: Signal) -> Iterator[str]:
        if id(signal) not in self._declared:
            self._declared.add(id(signal))
            kind = "reg" if self._domain(signal) == "sync" else "wire"
            yield f"{kind} {_range(signal)}{signal.name};{self._note(signal)}"

    def _continuous(self, statement: Assign) -> str:
        signal = statement.lhs
        name = self.expressions.name(signal)
        start = "assign " if id(signal) in self._declared else f"wire {_range(signal)}"
        self._declared.add(id(signal))
        return (
            f"{start}{name} = {self.expressions.text(statement.rhs, len(signal), name)};{self._note(signal)}"
        )

    def _always(self, statements: Sequence[Assign], *, reset: bool) -> Iterator[str]:
        if not statements:
            return
        groups: dict[str, list[str]] = defaultdict(list)
        for statement in statements:
            (enable, value), signal, width = _enabled(statement), _target(statement), len(statement.lhs)
            target = self.expressions.select(signal, getattr(statement.lhs, "start", 0), width)
            condition = "" if enable is None else self.expressions.text(enable, 1)
            groups[condition].append(f"{target} <= {self.expressions.text(value, width, signal.name)};")
        body = [line for condition, lines in groups.items() for line in _conditional(condition, lines)]
        if reset:
            signals = {id(_target(s)): _target(s) for s in statements}.values()
            values = [(self.expressions.name(s), f"{len(s)}'d{s.init}") for s in signals]
            yield from (f"initial {name} = {value};" for name, value in values)
            body += _conditional(self.expressions.reset, [f"{name} <= {value};" for name, value in values])
        yield from ("always @(posedge clk) begin", *(f"    {line}" for line in body), "end")


def _conditional(condition: str, lines: Sequence[str]) -> list[str]:
    if not condition:
        return list(lines)
    if len(lines) == 1:
        return [f"if ({condition}) {lines[0]}"]
    return [f"if ({condition}) begin", *(f"    {line}" for line in lines), "end"]
