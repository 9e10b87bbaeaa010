"""Writing the few constructs of the adapter and the harness, in Verilog or in VHDL."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TypeAlias

from .sources import Port, Sources, literal

# One bit: a vector's name and an index, or a scalar expression and None.
Bit: TypeAlias = tuple[str, int | None]


def bits_of(net: str, width: int) -> list[Bit]:
    """The bits of a net, least significant first. A net of one bit is a scalar."""
    return [(net, None)] if width == 1 else [(net, k) for k in range(width)]


class Module(ABC):
    """A module under construction. Its clocked logic runs on `clk`, and is cleared by `rst`."""

    # The language's spelling of these expressions.
    _CONSTANT: str
    _INDEX: str
    _SLICE: str
    _JOIN: tuple[str, str, str]
    _AND: str
    _NOT: str

    def __init__(self, name: str, ports: Mapping[str, Port]) -> None:
        self.name, self.ports = name, ports
        self.declarations: list[str] = []
        self.body: list[str] = []
        self._widths = {name: port.width for name, port in ports.items()}

    def constant(self, value: int) -> Bit:
        return self._CONSTANT.format(value), None

    def negated(self, bit: Bit) -> Bit:
        return f"({self._NOT}{self.joined([bit])})", None

    def all_of(self, bits: Sequence[Bit]) -> Bit:
        return bits[0] if len(bits) == 1 else (f"({self._AND.join(self.joined([b]) for b in bits)})", None)

    def joined(self, bits: Sequence[Bit]) -> str:
        """The expression for `bits`, with neighbours merged into slices."""
        terms = []
        for _, run in groupby(enumerate(bits), lambda item: _run_of(*item)):
            (net, lo), *rest = (bit for _, bit in run)
            if lo is None or len(rest) + 1 == self._widths[net]:
                terms.append(net)
            else:
                terms.append(
                    self._SLICE.format(net, lo + len(rest), lo) if rest else self._INDEX.format(net, lo)
                )
        opening, separator, closing = self._JOIN
        return terms[0] if len(terms) == 1 else opening + separator.join(reversed(terms)) + closing

    def net(self, name: str, width: int, start: int | None = None, *, public: bool = False) -> list[Bit]:
        """Declare a wire, or a register if it has a `start`: the value of each bit at time 0.

        cocotb can reach a net that is `public`.
        """
        self._widths[name] = width
        self.declarations.append(self._declaration(name, width, start, public))
        return bits_of(name, width)

    @abstractmethod
    def _declaration(self, name: str, width: int, start: int | None, public: bool) -> str: ...

    @abstractmethod
    def assign(self, net: str, bits: Sequence[Bit]) -> None:
        """Drive a wire."""

    @abstractmethod
    def register(self, net: str, bits: Sequence[Bit]) -> None:
        """Load a register at each clock."""

    @abstractmethod
    def follow(self, net: str, source: str, delay: float) -> None:
        """Copy each change of `source` to a register, `delay` ns later."""

    @abstractmethod
    def oscillate(self, net: str, period: float) -> None:
        """Make a register a clock, with its period in ns."""

    @abstractmethod
    def require(self, when: Bit, actual: Sequence[Bit], wanted: Sequence[Bit], message: str) -> None:
        """Report an error at any clock at which `when` is high and the bits differ."""

    @abstractmethod
    def instance(self, name: str, of: Sources, ports: Mapping[str, Port], nets: Mapping[str, str]) -> None:
        """Instantiate the top of `of`, which has `ports`. Those that are not in `nets` stay open."""

    @abstractmethod
    def text(self) -> str:
        """The source of the whole module."""


def _run_of(position: int, bit: Bit) -> object:
    """Equal for successive bits of one vector."""
    net, index = bit
    return position if index is None else (net, index - position)


class VerilogModule(Module):
    _CONSTANT, _INDEX, _SLICE = "1'b{}", "{}[{}]", "{}[{}:{}]"
    _JOIN, _AND, _NOT = ("{", ", ", "}"), " & ", "!"

    def _declaration(self, name: str, width: int, start: int | None, public: bool) -> str:
        declared = _ranged(name, width) + (" /*verilator public_flat_rw*/" if public else "")
        return f"wire {declared};" if start is None else f"reg {declared} = {'~0' if start else 0};"

    def assign(self, net: str, bits: Sequence[Bit]) -> None:
        self.body.append(f"assign {net} = {self.joined(bits)};")

    def register(self, net: str, bits: Sequence[Bit]) -> None:
        self.body.append(f"always @(posedge clk) {net} <= rst ? 0 : {self.joined(bits)};")

    def follow(self, net: str, source: str, delay: float) -> None:
        self.body.append(f"always @({source}) {net} <= #{delay:.3f} {source};")

    def oscillate(self, net: str, period: float) -> None:
        self.body.append(f"always #{period / 2:.3f} {net} = !{net};")

    def require(self, when: Bit, actual: Sequence[Bit], wanted: Sequence[Bit], message: str) -> None:
        wrong = f"{self.joined([when])} && {self.joined(actual)} !== {self.joined(wanted)}"
        self.body.append(f'always @(posedge clk) if ({wrong}) $error("%s", {literal(message)});')

    def instance(self, name: str, of: Sources, ports: Mapping[str, Port], nets: Mapping[str, str]) -> None:
        parameters = ", ".join(f".{key}({literal(value)})" for key, value in of.parameters.items())
        connections = ",\n".join(f"    .{escaped(own)}({net})" for own, net in nets.items())
        self.body.append(f"{of.top} {f'#({parameters}) ' if parameters else ''}{name} (\n{connections}\n  );")
        # An instance with its module's name answers a reference such as glbl.GSR from anywhere below.
        self.body += [f"{top} {top} ();" for top in of.extra_tops]

    def text(self) -> str:
        ports = ",\n".join(f"  {p.direction} wire {_ranged(name, p.width)}" for name, p in self.ports.items())
        lines = "".join(f"  {line}\n" for line in (*self.declarations, *self.body))
        header = f" (\n{ports}\n)" if ports else ""
        return f"module {self.name}{header};\n{lines}endmodule\n"


def _ranged(name: str, width: int) -> str:
    return f"[{width - 1}:0] {name}" if width > 1 else name


def escaped(name: str) -> str:
    """Any name as a Verilog identifier."""
    return name if re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) else f"\\{name} "
