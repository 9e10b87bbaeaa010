"""Reading the top module's ports, and saying whose fault it is if a simulator cannot compile it."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cubeshape.support.errors import InputError, require

from . import ghdl, icarus, verilator
from .sources import Port, Sources, indices_of
from .tools import SIMULATORS, CompileError
from .wrapper import verilog_wrapper

if TYPE_CHECKING:
    from .outline import Outline

_DIRECTIONS = {"In": "input", "Out": "output", "InOut": "inout"}


def elaborate(sources: Sources, simulator: str) -> tuple[Sources, dict[str, Port]]:
    """The sources as `simulator` must be given them, and the ports of their top module."""
    require(simulator in SIMULATORS, f"unknown simulator {simulator!r}; choose from {', '.join(SIMULATORS)}")
    require(
        simulator in sources.simulators,
        f"{sources.files[0]} is VHDL, which only GHDL runs; pass --sim ghdl. The compiled loop needs "
        "Verilog: use --beats N for more beats"
        if sources.is_vhdl
        else f"{sources.files[0]} is Verilog, and GHDL runs only VHDL; pass --sim icarus or --sim verilator",
    )
    if sources.is_vhdl:
        return ghdl.elaborate(sources)
    sources, outline = _read(sources, simulator)
    if not outline.parses:  # the simulator may know better
        check_compiles(sources, sources, simulator)
    for name in (sources.top, *sources.extra_tops):
        held = ", ".join(sorted(outline.modules)[:20]) or "none"
        require(name in outline.modules, f"there is no module {name}; check the name. The files hold: {held}")
    compilation = outline.compilation()
    bodies = [top.body for top in compilation.getRoot().topInstances if top.name == sources.top]
    if not bodies or any(_is_broken(port) for port in bodies[0].portList):
        raise InputError(
            f"cannot work out the ports of {sources.top}; add any file that it needs, and give each "
            f"parameter that has no default a value with -P:\n  {next(outline.errors(), '')}"
        )
    return sources, _ports(sources, bodies[0])


def _read(sources: Sources, simulator: str) -> tuple[Sources, "Outline"]:
    from .outline import Outline

    outline = Outline(sources, simulator)
    if not outline.parses and _may_be_older(sources):
        older = replace(sources, systemverilog=False)
        if (second := Outline(older, simulator)).parses:
            sources, outline = older, second
    return replace(
        sources,
        files=outline.ordered_files(),
        extra_tops=outline.extra_tops,
        timed=outline.timed,
        own_clock=outline.own_clock,
    ), outline


def _may_be_older(sources: Sources) -> bool:
    """Verilog-2005 may use SystemVerilog's keywords, such as `bit`, as names."""
    return sources.systemverilog and not any(path.suffix == ".sv" for path in sources.paths)


def _is_broken(port: Any) -> bool:
    return bool(port.isInvalid if port.kind.name == "InterfacePort" else port.type.isError)


def _ports(sources: Sources, body: Any) -> dict[str, Port]:
    settable = [parameter.name for parameter in body.parameters if not parameter.isLocalParam]
    for name in sources.parameters:
        listing = ", ".join(settable) or "none"
        require(name in settable, f"{sources.top} has no parameter {name}; its parameters are: {listing}")
    named = [port for port in body.portList if port.name]
    if odd := [p.name for p in named if p.kind.name == "InterfacePort" or not p.type.isIntegral]:
        raise verilog_wrapper(sources, named, odd)
    ports = {}
    for port in named:
        kind, indices = port.type.canonicalType, tuple[int, ...]()
        if kind.hasFixedRange and kind.fixedRange.width == kind.bitWidth:
            indices = indices_of(kind.fixedRange.left, kind.fixedRange.right)
        ports[port.name] = Port(_DIRECTIONS.get(port.direction.name, "inout"), kind.bitWidth, indices)
    return ports


def check_compiles(wrapped: Sources, own: Sources, simulator: str) -> Sources:
    """`wrapped`, which holds the user's sources `own`, in a language version that `simulator` compiles."""
    try:
        _compile(wrapped, simulator)
    except CompileError as error:
        if own.is_vhdl:
            raise
        if not _may_be_older(wrapped):
            raise _explained(error, own, simulator) from None
        wrapped = replace(wrapped, systemverilog=False)
        try:
            _compile(wrapped, simulator)
        except CompileError:
            raise _explained(error, own, simulator) from None
    return wrapped


def _compile(sources: Sources, simulator: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        {"icarus": icarus.build, "verilator": verilator.lint, "ghdl": ghdl.build}[simulator](
            sources, Path(scratch)
        )


def _explained(error: CompileError, sources: Sources, simulator: str) -> InputError:
    """A second opinion, so that legal code is never called wrong."""
    from .outline import Outline

    other = next(name for name in sources.simulators if name != simulator)
    outline = Outline(sources, simulator)
    faults = list(outline.errors())
    # slang is stricter than any simulator, so a fault elsewhere says nothing of this refusal.
    shared = [fault for fault in faults if not outline.parses or fault.partition(": ")[0] + ":" in str(error)]
    if shared:
        return InputError(
            f"{error}\nslang finds a fault too:\n  {shared[0]}\n"
            f"Correct it, add any file that is missing, or try --sim {other}."
        )
    verdict = (
        "slang finds no fault at those lines, so this is probably"
        if faults
        else "The code is legal, as slang compiles it: this is"
    )
    return InputError(f"{error}\n{verdict} a limit of {simulator.title()}. Pass --sim {other}.")
