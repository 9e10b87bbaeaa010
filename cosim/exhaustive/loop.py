"""Building and running the compiled loop. It has its own process, so a crash or a hang is only a result."""

import struct
import subprocess
import tempfile
import threading
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from importlib.resources import files
from pathlib import Path

from cubeshape.golden.packing import Beat
from cubeshape.support.arrays import Array
from cubeshape.support.errors import ToolError

from ..simulators import verilator
from ..simulators.ports import Connection

_COUNTS = struct.Struct("=7Q")


class End(IntEnum):
    """How a run ended, as in loop.cpp."""

    DONE = 0
    DIFFERS = 1
    EXTRA = 2
    HANGS = 3
    FINISHED = 4
    STANDS = 5
    CRASHED = 6


@dataclass(frozen=True)
class Run:
    """`side` and `data` are the output beat that ended the run, and `output` the last text it printed."""

    end: End
    accepted: int = 0
    checked: int = 0
    clocks: int = 0
    first_in: int = 0
    first_out: int = 0
    side: int = 0
    data: int = 0
    output: str = ""


def build(connection: Connection, beats: tuple[Beat, Beat], *, trace: bool = False) -> Path:
    main = (
        f"enum {{ IN_BYTES = {beats[0].size}, OUT_BYTES = {beats[1].size}, "
        f"CHECK_SIDE = {int(connection.sideband is not None)} }};\n"
    ) + (files(__package__) / "templates" / "loop.cpp").read_text()
    options = ["-O3", *(["--trace", "--timescale-override", "1ns/1ps"] if trace else [])]
    return verilator.build(
        connection.sources, main, options=options, optimise="-O2", link=["-fwhole-program"]
    )


def run(program: Path, arguments: Iterable[object], blocks: Iterable[Array], out_bytes: int) -> Run:
    """Feed the records to the loop. The next block is made while it simulates the last."""
    with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
        report = Path(scratch, "report")
        try:
            process = subprocess.Popen(
                [program, report, *map(str, arguments)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        except OSError as error:
            raise ToolError(f"cannot run {program}: {error.strerror}; set CUBESHAPE_CACHE_DIR") from None
        output = _feed(process, blocks)
        content = report.read_bytes() if report.exists() else b""
    if len(content) < _COUNTS.size + out_bytes:
        return Run(End.CRASHED, output=output or f"exit status {process.returncode}")
    end, accepted, checked, clocks, first_in, first_out, side = _COUNTS.unpack_from(content)
    data = int.from_bytes(content[_COUNTS.size :][:out_bytes], "little")
    return Run(End(end), accepted, checked, clocks, first_in, first_out, side, data, output)


def _feed(process: "subprocess.Popen[bytes]", blocks: Iterable[Array]) -> str:
    """Wait for the end of the process, and return the end of its output."""
    stdin, stdout = process.stdin, process.stdout
    assert stdin is not None and stdout is not None
    tail: deque[bytes] = deque(maxlen=2)
    reader = threading.Thread(target=tail.extend, args=[iter(lambda: stdout.read(4096), b"")], daemon=True)
    reader.start()
    try:
        with suppress(BrokenPipeError), stdin:  # the loop stops at the first failure
            for block in blocks:
                stdin.write(block.data)
        process.wait()
    finally:
        process.kill()
        process.wait()
    reader.join()
    stdout.close()
    return b"".join(tail).decode(errors="replace")
