"""A module's ports: how they are named, the check of them, and an adapter to the standard ones."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from cubeshape.golden.roles import SIDEBAND, layout
from cubeshape.support.errors import InputError

from . import icarus, verilator
from .sources import Port, Sources, literal
from .tools import SIMULATORS

if TYPE_CHECKING:
    from cubeshape.golden import Design

ADAPTER = "cubeshape_cosim_adapter"
READY = ("s_axis_tready", "m_axis_tready")
_SIDEBANDS = ("m_axis_tuser", "m_axis_tlast")


@dataclass(frozen=True, kw_only=True)
class Ports:
    """How a module's ports differ from those of the generated cores.

    `names` maps a standard name to the module's, or to "" for a tready, tuser or tlast that it lacks.
    A module with neither tready needs no entry for them. `ties` gives its other inputs a constant.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    ties: Mapping[str, int] = field(default_factory=dict)
    reset_active_low: bool = False
    reset_clocks: int = 1


@dataclass(frozen=True)
class Connection:
    """A checked module inside the adapter, which is the top of `sources`.

    The adapter has every standard port, an active-high `rst`, and `m_axis_side` for tuser or tlast.
    It drives s_axis_tready with 1 and m_axis_side with 0 where the module has none.
    """

    module: str
    sources: Sources
    ports: Mapping[str, Port]  # the adapter's
    back_pressure: bool  # the module has m_axis_tready
    sideband: str | None  # tuser or tlast, if the module has it
    reset_clocks: int


def standard_ports(design: "Design", role: str) -> dict[str, Port]:
    beat_in, beat_out = layout(design, role)
    one_in, one_out = Port("input", 1), Port("output", 1)
    return {
        "clk": one_in,
        "rst": one_in,
        "s_axis_tdata": Port("input", beat_in.width),
        "s_axis_tvalid": one_in,
        "s_axis_tready": one_out,
        "m_axis_tdata": Port("output", beat_out.width),
        "m_axis_tvalid": one_out,
        "m_axis_tready": one_in,
        **({f"m_axis_{SIDEBAND[role]}": one_out} if SIDEBAND[role] else {}),
    }


def connect(design: "Design", role: str, sources: Sources, ports: Ports, simulator: str) -> Connection:
    """Elaborate the module without simulating it, and name everything that is wrong with its ports."""
    standard = standard_ports(design, role)
    for name in ports.names.keys() - standard.keys():
        raise InputError(f"a {role} has no standard port {name!r}; choose from {', '.join(standard)}")
    if not 1 <= ports.reset_clocks <= 1000:
        raise InputError(f"a reset of {ports.reset_clocks} clocks is out of range; choose 1 to 1000")
    sources, actual = _elaborate(sources, simulator)
    names = {name: ports.names.get(name, name) for name in standard}
    if not any(name in ports.names or name in actual for name in READY):
        names |= dict.fromkeys(READY, "")
    names = {name: own for name, own in names.items() if own or name not in READY + _SIDEBANDS}
    if problems := _problems(standard, names, ports.ties, actual):
        listing = ", ".join(
            f"{name}[{port.width}]" if port.width > 1 else name for name, port in actual.items()
        )
        raise InputError(
            f"{sources.top} does not have the ports of a {role} for {design.title}:\n"
            + "".join(f"  {problem}\n" for problem in problems)
            + f"  its ports are: {listing or 'none'}"
        )
    outer = {name: port for name, port in standard.items() if name not in _SIDEBANDS}
    outer["m_axis_side"] = Port("output", 1)
    adapter = _adapter(sources, outer, names, ports, actual)
    return Connection(
        module=sources.top,
        sources=replace(sources, top=ADAPTER, parameters={}, preamble=sources.preamble + adapter),
        ports=outer,
        back_pressure="m_axis_tready" in names,
        sideband=SIDEBAND[role] if f"m_axis_{SIDEBAND[role]}" in names else None,
        reset_clocks=ports.reset_clocks,
    )


def _elaborate(sources: Sources, simulator: str) -> tuple[Sources, dict[str, Port]]:
    if simulator not in SIMULATORS:
        raise InputError(f"unknown simulator {simulator!r}; choose {' or '.join(SIMULATORS)}")
    elaborate = icarus.elaborate if simulator == "icarus" else verilator.elaborate
    try:
        return sources, elaborate(sources)
    except InputError as error:
        if any(Path(file).suffix == ".sv" for file in sources.files):
            raise
        # Verilog-2005 may use SystemVerilog's keywords, such as `bit`, as names.
        older = replace(sources, systemverilog=False)
        try:
            return older, elaborate(older)
        except InputError:
            raise error from None


def _problems(
    standard: Mapping[str, Port],
    names: Mapping[str, str],
    ties: Mapping[str, int],
    actual: Mapping[str, Port],
) -> list[str]:
    problems = []
    for name, own in names.items():
        want, port = standard[name], actual.get(own)
        label = own if own == name else f"{own or name} (as {name})"
        if port is None:
            absent = f", or --port {name}= if it has none" if name in READY + _SIDEBANDS else ""
            problems.append(f"the port {label} is missing; pass --port {name}=NAME{absent}")
        elif port.direction != want.direction:
            problems.append(f"{label} is an {port.direction}; it must be an {want.direction}")
        elif port.width != want.width:
            problems.append(f"{label} is {port.width} bits wide; it must be {want.width}")
    used = [*names.values(), *ties]
    for own, port in actual.items():
        if used.count(own) > 1:
            problems.append(f"{own} is connected twice; name it in one --port or --tie")
        elif port.direction == "input" and own not in used:
            problems.append(f"nothing drives the input {own}; name it in --port, or pass --tie {own}=VALUE")
    for own, value in ties.items():
        if own not in actual or actual[own].direction != "input":
            problems.append(f"there is no input {own} to tie")
        elif not 0 <= value < 1 << actual[own].width:
            problems.append(f"{value} does not fit the {actual[own].width}-bit input {own}")
    return problems


def _adapter(
    sources: Sources,
    outer: Mapping[str, Port],
    names: Mapping[str, str],
    ports: Ports,
    actual: Mapping[str, Port],
) -> str:
    nets = {"rst": "!rst" if ports.reset_active_low else "rst", **dict.fromkeys(_SIDEBANDS, "m_axis_side")}
    wiring = {own: nets.get(name, name) for name, own in names.items()}
    wiring |= {own: f"{actual[own].width}'h{value:x}" for own, value in ports.ties.items()}
    parameters = ", ".join(f".{name}({literal(value)})" for name, value in sources.parameters.items())
    defaults = {"s_axis_tready": 1, "m_axis_side": 0}
    return "\n".join(
        [
            f"module {ADAPTER} (",
            ",\n".join(f"  {port.direction} wire {declare(name, port)}" for name, port in outer.items()),
            ");",
            *(f"  assign {net} = 1'b{bit};" for net, bit in defaults.items() if net not in wiring.values()),
            f"  {sources.top} {f'#({parameters}) ' if parameters else ''}dut (",
            ",\n".join(f"    .{_escaped(own)}({net})" for own, net in wiring.items()),
            "  );",
            "endmodule\n",
        ]
    )


def declare(name: str, port: Port) -> str:
    """The range and the name, as in a declaration."""
    return f"[{port.width - 1}:0] {name}" if port.width > 1 else name


def _escaped(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) else f"\\{name} "
