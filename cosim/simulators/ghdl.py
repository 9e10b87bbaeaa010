"""Compiling VHDL with GHDL, which works out the order of the files itself. Nothing is cached."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

from cubeshape.support.errors import InputError, require
from cubeshape.support.processes import ToolRun, run

from .sources import PREAMBLE, Port, Sources, indices_of
from .tools import CompileError, check_memory, find_ghdl
from .vhdl import Entity, Files, Item, generic_value
from .wrapper import vhdl_wrapper

# How GHDL prints a std_logic or a vector of it that nothing drives. The last is VHDL-93's resolved vector.
_LOGIC = r"""'U'|"U*"|\('U'(?:, 'U')*\)"""
_SHELL = "cubeshape_shell"
_DIRECTIONS = {"in": "input", "out": "output", "buffer": "output"}


def build(sources: Sources, folder: Path) -> list[str]:
    """Compile into `folder`, and return the command that runs the top. Run-time options may follow it."""
    preamble = folder / f"{PREAMBLE}.vhd"
    preamble.write_text(sources.preamble, encoding="latin-1", errors="replace")
    # Which file belongs to which library is not known, so each library holds them all.
    libraries = Files(sources.paths).libraries
    work = libraries[0] if len(libraries) == 1 else "work"
    options = [
        f"--std={sources.vhdl_standard}",
        "-fsynopsys",
        "-frelaxed",
        f"--workdir={folder}",
        f"-P{folder}",
    ]
    for library in {work, *libraries}:
        _ghdl(["-i", *options, f"--work={library}", *map(str, sources.paths), str(preamble)], folder)
    options.append(f"--work={work}")
    # By default a component with no entity is only a warning, and its outputs stay 'U'.
    _ghdl(["-m", *options, "-Werror=binding", sources.top], folder)
    program = folder / sources.top  # made by GHDL's LLVM and GCC back ends, but not by mcode
    return [str(program)] if program.exists() else [str(find_ghdl()), "-r", *options, sources.top]


def _ghdl(arguments: list[str], folder: Path) -> None:
    _checked(run([find_ghdl(), *arguments], cwd=folder))


def _checked(result: ToolRun) -> str:
    check_memory(result, "GHDL")
    if not result.ok:
        raise CompileError(
            f"GHDL cannot compile the VHDL:\n{result.excerpt()}\nAdd any file that is missing. If the code "
            "is legal, this is a limit of GHDL: use a later one, or run `cubeshape vectors` through your own "
            "simulator."
        )
    return result.output


def elaborate(sources: Sources) -> tuple[Sources, dict[str, Port]]:
    """The sources with their generics as VHDL literals, and the ports of their top entity."""
    try:
        return _elaborate(sources)
    except CompileError as error:
        try:  # VHDL-93 may use the keywords of 2008, such as `force`, as names
            return _elaborate(replace(sources, vhdl_standard="93c"))
        except CompileError:
            raise error from None


def _elaborate(sources: Sources) -> tuple[Sources, dict[str, Port]]:
    """GHDL works out the widths, in a shell that declares the entity's ports as signals."""
    with tempfile.TemporaryDirectory() as scratch:
        files = Files(sources.paths)
        try:
            entity = files.entity(sources.top)
        except InputError:  # a syntax error is the better message
            _ghdl(["-i", f"--std={sources.vhdl_standard}", *map(str, sources.paths)], Path(scratch))
            raise
        values = _generic_values(sources, entity)
        sources = replace(sources, parameters=values, context=entity.context)
        constants = [replace(item, default=values.get(item.name, item.default)) for item in entity.generics]
        declarations = [f"constant {item.name} : {item.type} := {item.default};" for item in constants]
        if unbounded := [port.name for port in entity.ports if _is_unbounded(port)]:
            raise vhdl_wrapper(sources, entity, declarations, unbounded)
        shell = "\n".join(
            [
                f"{entity.context} entity {_SHELL} is end; architecture {_SHELL} of {_SHELL} is",
                *declarations,
                *(f"signal {port.name} : {port.type};" for port in entity.ports),
                "begin end;\n",
            ]
        )
        command = build(sources.inside(_SHELL, shell), Path(scratch))
        dump = _checked(run([*command, "--dump-rti", "--stop-time=0ns"]))
    ports = {port.name: _port(port, dump) for port in entity.ports}
    if odd := [name for name, port in ports.items() if port is None]:
        raise vhdl_wrapper(sources, entity, declarations, odd)
    return sources, {name: port for name, port in ports.items() if port and port.width}


def _generic_values(sources: Sources, entity: Entity) -> dict[str, str]:
    generics = {item.name: item for item in entity.generics}
    values = {}
    for name, value in sources.parameters.items():
        listing = ", ".join(generics) or "none"
        require(name.lower() in generics, f"{sources.top} has no generic {name}; its generics are: {listing}")
        values[name.lower()] = generic_value(generics[name.lower()], value)
    for name, item in generics.items():
        require(item.default or name in values, f"the generic {name} has no default; pass -P {name}=VALUE")
    return values


def _is_unbounded(port: Item) -> bool:
    return bool(re.fullmatch(r"(?i)std_u?logic_vector|(un)?signed", port.type))


def _port(port: Item, dump: str) -> Port | None:
    """A port from GHDL's dump of the shell, or None if it is not std_logic or a vector of it."""
    signals = dump[dump.rfind(f": {_SHELL}\n") :]
    found = re.search(rf"(?m)_signal, .*; {re.escape(port.name)}: (.+) := ({_LOGIC})$", signals)
    if found is None:
        return None
    kind, indices = found[1], tuple[int, ...]()
    if found[2] != "'U'":
        while "(" not in kind and (named := re.search(rf"subtype_array.*: {re.escape(kind)} is (.+)", dump)):
            kind = named[1]
        bounds = re.search(r"\((-?\d+) (?:down)?to (-?\d+)\)", kind)
        if bounds is None:
            return None
        indices = indices_of(int(bounds[1]), int(bounds[2]))
    return Port(_DIRECTIONS.get(port.mode, "inout"), found[2].count("U"), indices, port.default is not None)
