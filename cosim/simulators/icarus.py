"""Compiling with Icarus Verilog. It takes a moment, so nothing is cached."""

import re
import tempfile
from pathlib import Path

from cubeshape.support.errors import InputError
from cubeshape.support.processes import run

from .sources import Port, Sources, literal
from .tools import find_icarus


def build(sources: Sources, folder: Path) -> Path:
    """Compile into `folder`, and return the file that vvp runs."""
    program = folder / "model.vvp"
    program.unlink(missing_ok=True)
    result = run(
        [
            find_icarus()[0],
            "-g2012" if sources.systemverilog else "-g2005",
            *("-o", program, "-s", sources.top),
            *(f"-P{sources.top}.{name}={literal(value)}" for name, value in sources.parameters.items()),
            # As in Verilator, a module that no file holds is looked for as NAME.v on the include path.
            *("-Y.sv", *(f"-y{path}" for path in sources.folders)),
            *sources.arguments(folder),
        ]
    )
    # Icarus exits 0 after some errors, and only warns of a parameter that does not exist.
    complaint = re.search(r"(: error:|parameter \S+ not found|Include file .* not found)", result.output)
    if not result.ok or complaint or not program.is_file():
        raise InputError(f"Icarus cannot compile the Verilog; correct it:\n{result.excerpt()}")
    return program


def elaborate(sources: Sources) -> dict[str, Port]:
    """The ports of the top module."""
    with tempfile.TemporaryDirectory() as scratch:
        text = build(sources, Path(scratch)).read_text(errors="replace")
    top = re.escape(sources.top)
    scope = re.search(rf'\.scope module, "{top}" "{top}" \d+ \d+;\n((?:\s+\..*\n)*)', text)
    found = re.findall(r'\.port_info \d+ /(\w+) (\d+) "(.*)"', scope[1] if scope else "")
    return {name: Port(direction.lower(), int(width)) for direction, width, name in found}
