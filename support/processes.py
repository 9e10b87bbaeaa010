"""Running a tool with a timeout, so that neither it nor its children outlive the call."""

import os
import signal
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from .errors import ToolError
from .files import PathLike

BUILD_TIMEOUT = 3600.0
# Bytes kept from each end of a tool's output: a $display in a loop must not fill the memory.
_KEPT = 1 << 18
_GRACE = 1.0  # seconds for a tool to end by itself


@dataclass(frozen=True)
class ToolRun:
    """`status` is None if the tool was stopped at its timeout. `output` is stdout and stderr."""

    status: int | None
    output: str

    @property
    def ok(self) -> bool:
        return self.status == 0

    def excerpt(self, lines: int = 12, *, last: bool = False) -> str:
        """The start or the end of the output, indented for a message."""
        rows = [row[:300] for row in self.output.splitlines() if row.strip()]
        return "\n".join(f"  {row}" for row in (rows[-lines:] if last else rows[:lines]))


def run(
    command: Sequence[PathLike],
    *,
    timeout: float = BUILD_TIMEOUT,
    cwd: PathLike | None = None,
    env: Mapping[str, str] | None = None,
) -> ToolRun:
    """Run a tool without a shell. It ends, with its children, at the timeout or on an interrupt."""
    try:
        process = subprocess.Popen(
            command,
            cwd=cwd,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}; install it again") from None
    stopped = threading.Event()

    def stop() -> None:
        stopped.set()
        # SymbiYosys gives its solvers groups of their own, and ends them only if it is asked first.
        for request in (signal.SIGTERM, signal.SIGKILL):
            with suppress(ProcessLookupError, PermissionError, subprocess.TimeoutExpired):
                os.killpg(process.pid, request)
                process.wait(_GRACE)

    timer = threading.Timer(timeout, stop)
    with process:
        assert process.stdout is not None
        try:
            timer.start()
            head, tail = process.stdout.read(_KEPT), b""
            while chunk := process.stdout.read(_KEPT):
                tail = (tail + chunk)[-_KEPT:]
            status = process.wait()
        except BaseException:
            stop()
            raise
        finally:
            timer.cancel()
    return ToolRun(None if stopped.is_set() else status, (head + tail).decode(errors="replace"))
