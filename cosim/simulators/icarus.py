"""Compiling with Icarus Verilog. It takes a moment, so nothing is cached."""

import re
from pathlib import Path

from cubeshape.support.processes import run

from .sources import PREAMBLE, Sources, literal
from .tools import CompileError, check_memory, find_icarus

# Icarus exits 0 after some errors. It only warns of a missing parameter, or of a port of another width.
_COMPLAINT = re.compile(
    rf": error:|parameter \S+ not found|Include file .* not found|{PREAMBLE}\.v:\d+: warning: Port .* expects"
)


def build(sources: Sources, folder: Path) -> Path:
    """Compile into `folder`, and return the file that vvp runs."""
    program = folder / "model.vvp"
    program.unlink(missing_ok=True)
    result = run(
        [
            find_icarus()[0],
            "-g2012" if sources.systemverilog else "-g2005",
            *("-o", program),
            *(f"-s{top}" for top in (sources.top, *sources.extra_tops)),
            *(f"-P{sources.top}.{name}={literal(value)}" for name, value in sources.parameters.items()),
            # As in Verilator, a module that no file holds is looked for as NAME.v on the include path.
            *(f"-Y{suffix}" for suffix in (".sv", *sources.library_suffixes)),
            *(f"-y{path}" for path in sources.folders),
            *(f"-l{path}" for path in sources.library_files),
            *sources.arguments(folder),
        ]
    )
    check_memory(result, "Icarus")
    if not result.ok or _COMPLAINT.search(result.output) or not program.is_file():
        raise CompileError(f"Icarus cannot compile the Verilog:\n{result.excerpt()}")
    return program
