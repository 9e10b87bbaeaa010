"""A wrapper with plain ports, for the user to start from, around a module whose ports cannot be driven."""

from collections.abc import Iterator, Sequence
from typing import Any

from cubeshape.support.errors import InputError

from .hdl import escaped
from .hdl_vhdl import instantiation
from .sources import Sources, literal
from .vhdl import Entity

_DIRECTIONS = {"In": "input", "Out": "output"}


def _needs_wrapper(top: str, odd: Sequence[str], file: str, text: str, options: str = "") -> InputError:
    """The message that hands the user the wrapper `text`, to be saved as `file`."""
    return InputError(
        f"{top} is legal, but the bench can drive only bits and vectors, and not {', '.join(odd)}. "
        f"Save this wrapper as {file} and check its widths and comments. Then add it to --dut, pass "
        f"--top {file.partition('.')[0]}{options}, and name any other ports with --port.\n\n{text}"
    )


def verilog_wrapper(sources: Sources, ports: Sequence[Any], odd: Sequence[str]) -> InputError:
    """Flatten the interfaces, arrays and structures among slang's `ports`."""
    outer, body, connections = [], [], []
    taken = {port.name.rpartition("_")[0] for port in ports}
    for port in ports:
        name = escaped(port.name)
        connections.append(f".{name}({name})")
        if port.name not in odd:
            outer.append(_declared(port.direction.name, port.type, name))
            continue
        if port.kind.name == "InterfacePort":
            declaration, members = _interface(port, {other.name for other in ports})
        else:
            declaration = _variable(port.type, name)
            members = [(port.direction.name, *leaf) for leaf in _leaves(port.type, name)]
        body.append(declaration)
        prefix = _prefix(port.name, members, taken)
        for direction, kind, path in members:
            flat = prefix + path.removeprefix(port.name).replace("]", "").replace("[", "_").replace(".", "_")
            outer.append(_declared(direction, kind, flat))
            body.append(f"assign {path} = {flat};" if direction == "In" else f"assign {flat} = {path};")
    parameters = ", ".join(f".{name}({literal(value)})" for name, value in sources.parameters.items())
    top = f"{sources.top}_flat"
    lines = [
        f"module {top} (",
        ",\n".join(f"    {line}" for line in outer),
        ");",
        *(f"  {line}" for line in body),
        f"  {sources.top} {f'#({parameters}) ' if parameters else ''}dut ({', '.join(connections)});",
        "endmodule",
    ]
    return _needs_wrapper(sources.top, odd, f"{top}.sv", "\n".join(lines), " --sim verilator")


def _prefix(port: str, members: Sequence[tuple[str, Any, str]], taken: set[str]) -> str:
    """The first stream in each direction gets the standard names, which need no --port."""
    for direction, _, path in members:
        standard = "s_axis" if direction == "In" else "m_axis"
        if path == f"{port}.tdata" and standard not in taken:
            taken.add(standard)
            return standard
    return port


def _declared(direction: str, kind: Any, name: str) -> str:
    bits = f"[{kind.bitWidth - 1}:0] " if kind.bitWidth > 1 else ""
    return f"{_DIRECTIONS.get(direction, 'inout')} wire {bits}{name}"


def _interface(port: Any, siblings: set[str]) -> tuple[str, list[tuple[str, Any, str]]]:
    """An instance of the port's interface, and the direction, type and path of each signal in it."""
    instance, modport = port.connection
    if instance is None or instance.kind.name != "Instance":
        return f"// Declare the interface {port.name} here, and give each of its signals a port.", []
    body = instance.body
    shared = [own.name for own in body.portList]
    values = ", ".join(f".{p.name}({p.value})" for p in body.parameters if p.isValue and not p.isLocalParam)
    connections = ", ".join(
        f".{name}({name if name in siblings else f'{port.name}_{name}'})" for name in shared
    )
    declaration = f"{port.interfaceDef.name} {f'#({values}) ' if values else ''}{port.name} ({connections});"
    if modport is not None:
        signals = [(s.direction.name, s) for s in modport if s.kind.name == "ModportPort"]
    else:
        signals = [(_guessed(port.name, s.name), s) for s in body if s.kind.name in ("Variable", "Net")]
        declaration += "  // With no modport, the directions follow the names: check them."
    if values:
        declaration += "  // These are the interface's defaults: set them, and the widths above."
    if any(name not in siblings for name in shared):
        declaration += "  // Drive the interface's own ports."
    return declaration, [
        (direction, *leaf)
        for direction, signal in signals
        if signal.name not in shared
        for leaf in _leaves(signal.type, f"{port.name}.{signal.name}")
    ]


def _guessed(port: str, signal: str) -> str:
    is_sink = port.lower().startswith(("s", "in", "rx")) and not port.lower().startswith(("src", "source"))
    return "In" if is_sink != ("ready" in signal.lower()) else "Out"


def _variable(kind: Any, name: str) -> str:
    dimensions = ""
    while kind.isUnpackedArray and not kind.isAlias and kind.hasFixedRange:
        dimensions += f" [{kind.fixedRange.left}:{kind.fixedRange.right}]"
        kind = kind.elementType
    return f"{kind} {name}{dimensions};"


def _leaves(kind: Any, path: str) -> Iterator[tuple[Any, str]]:
    """The type and the path of each vector inside a value."""
    kind = kind.canonicalType
    if kind.isUnpackedArray and kind.hasFixedRange:
        for index in range(kind.fixedRange.lower, kind.fixedRange.upper + 1):
            yield from _leaves(kind.elementType, f"{path}[{index}]")
    elif kind.isUnpackedStruct:
        for member in kind:
            yield from _leaves(member.type, f"{path}.{member.name}")
    elif kind.isIntegral:
        yield kind, path


def vhdl_wrapper(
    sources: Sources, entity: Entity, constants: Sequence[str], odd: Sequence[str]
) -> InputError:
    """The entity with its plain ports passed through, and a signal for each of the `odd` ones."""
    top = f"{sources.top.partition('(')[0]}_flat"
    plain = ";\n".join(f"    {port}" for port in entity.ports if port.name not in odd)
    generics = {item.name: item.name for item in entity.generics}
    pairs = [f"{port.name} => {port.name}" for port in entity.ports]
    declared = "; ".join(constant.removeprefix("constant ").removesuffix(";") for constant in constants)
    lines = [
        entity.context,
        f"entity {top} is",
        *([f"  generic ({declared});"] if constants else []),
        f"  port (\n    -- Add std_logic or std_logic_vector ports for {', '.join(odd)}.\n{plain}\n  );",
        "end;",
        f"architecture flat of {top} is",
        *(f"  signal {port.name} : {port.type};" for port in entity.ports if port.name in odd),
        "begin",
        f"  -- Give {', '.join(odd)} any missing range above, and connect the new ports here.",
        f"  {instantiation('dut', sources.top, generics, pairs)}",
        "end;",
    ]
    return _needs_wrapper(sources.top, odd, f"{top}.vhd", "\n".join(lines))
