"""Building and running the compiled loop. It has its own process, so a crash or a hang is only a result."""

import io
import struct
import subprocess
import tempfile
import threading
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from importlib.resources import files
from pathlib import Path

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import ToolError

from ..bench.sidebands import SHORT, byte_enables, passed_through
from ..simulators import verilator
from ..simulators.ports import Connection
from .columns import PLACE

_COUNTS = struct.Struct("=6Q")


class End(IntEnum):
    """How a run ended, as in loop.cpp."""

    DONE = 0
    DIFFERS = 1
    EXTRA = 2
    HANGS = 3
    FINISHED = 4
    STANDS = 5
    CRASHED = 6
    VALID_IN_RESET = 7
    NOT_ZERO = 8
    FLAGGED = 9
    FALSE_UNDERFLOW = 10
    MISSED_UNDERFLOW = 11


@dataclass(frozen=True)
class Run:
    """`outputs` has the checked ports at the end of the run, and `output` the last text that it printed."""

    end: End
    accepted: int = 0
    checked: int = 0
    clocks: int = 0
    first_in: int = 0
    first_out: int = 0
    outputs: Mapping[str, int] = field(default_factory=dict)
    output: str = ""


def driven_ports(connection: Connection) -> dict[str, int]:
    """The inputs that a record holds, in order, each with its size in bytes."""
    return _sizes(connection, ["s_axis_tdata", "s_axis_tkeep", "s_axis_tlast", "s_axis_tuser"])


def checked_ports(connection: Connection) -> dict[str, int]:
    """The outputs that follow them in a record."""
    passed = [f"m_axis_{name}" for name in passed_through(connection.ports)]
    side = ["m_axis_side"] if connection.sideband else []
    return _sizes(connection, ["m_axis_tdata", *side, "clipped", *passed, *byte_enables(connection.ports)])


def _sizes(connection: Connection, names: Iterable[str]) -> dict[str, int]:
    return {name: -(-connection.ports[name].width // 8) for name in names if name in connection.ports}


def records(connection: Connection, columns: Mapping[str, Array]) -> Array:
    """The (beats, bytes) `columns` of the ports side by side, as the loop reads them."""
    parts = [columns[name] for name in (*driven_ports(connection), *checked_ports(connection))]
    parts += [columns[PLACE]] if PLACE in columns else []
    # Whole words are copied several times faster than their bytes.
    words = [part.view(f"V{part.shape[1]}")[:, 0] for part in parts]
    return np.rec.fromarrays(words).view(np.uint8, np.ndarray)


def build(connection: Connection, *, packets: bool = False, trace: bool = False) -> Path:
    """The program that drives this module, with `packets` or beat for beat. `trace` lets it write a VCD."""

    def each(ports: Mapping[str, int]) -> str:
        return " ".join(f"X({name}, {size})" for name, size in ports.items())

    macros = {
        "DRIVEN(X)": each(driven_ports(connection)),
        "CHECKED(X)": each(checked_ports(connection)),
        "PACKETS": int(packets),
        "UNDERFLOW_FLAG(gap)": "top.underflow" if "underflow" in connection.ports else "(gap)",
        "INTERVAL": connection.interval,
        "ZERO_IDLE": int(connection.zero_idle),
        "SHORT_FLAG": f"top.{SHORT}" if SHORT in connection.ports else 0,
    }
    main = "".join(f"#define {name} {value}\n" for name, value in macros.items())
    main += (files(__package__) / "templates" / "loop.cpp").read_text()
    options = ["-O3", *(["--trace", "--timescale-override", "1ns/1ps"] if trace else [])]
    return verilator.build(
        connection.sources, main, options=options, optimise="-O2", link=["-fwhole-program"]
    )


def run(program: Path, connection: Connection, arguments: Iterable[object], blocks: Iterable[Array]) -> Run:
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
    sizes, stream = checked_ports(connection), io.BytesIO(content)
    if len(content) < _COUNTS.size + sum(sizes.values()):
        return Run(End.CRASHED, output=output or f"exit status {process.returncode}")
    end, accepted, checked, clocks, first_in, first_out = _COUNTS.unpack(stream.read(_COUNTS.size))
    outputs = {name: int.from_bytes(stream.read(size), "little") for name, size in sizes.items()}
    return Run(End(end), accepted, checked, clocks, first_in, first_out, outputs, output)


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
