"""Running a tool with a timeout, so that neither it nor its children outlive the call."""

import errno
import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from .errors import ToolError
from .files import PathLike

BUILD_TIMEOUT = 3600.0
# Bytes kept from each end of a tool's output: a $display in a loop must not fill the memory.
_KEPT = 1 << 18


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
    grace: float = 1.0,
    watch: Callable[[bytes], None] | None = None,
) -> ToolRun:
    """Run a tool without a shell. It ends, with its children, at the timeout or on an interrupt.

    Args:
        command: The program and its arguments.
        timeout: Seconds after which it is stopped.
        cwd: Its working folder; by default, ours.
        env: Its environment; by default, ours. TMPDIR becomes a folder that is removed afterwards,
            since a tool that is stopped leaves its temporary files behind.
        grace: Seconds between asking it to stop and killing it.
        watch: Called with each piece of the output in turn, since the result keeps only its two ends.
    """
    with tempfile.TemporaryDirectory(prefix="cubeshape-", ignore_cleanup_errors=True) as scratch:
        environment = {**(os.environ if env is None else env), "TMPDIR": scratch}
        return _finish(_start(command, cwd, environment), timeout, grace, watch)


def _start(
    command: Sequence[PathLike], cwd: PathLike | None, env: Mapping[str, str]
) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            command,
            cwd=cwd,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    except OSError as error:
        if error.errno == errno.ENOMEM:
            raise MemoryError from None
        raise ToolError(f"cannot run {command[0]}: {error.strerror}; install it again") from None


def _finish(
    process: subprocess.Popen[bytes], timeout: float, grace: float, watch: Callable[[bytes], None] | None
) -> ToolRun:
    stopped = threading.Event()

    def stop() -> None:
        stopped.set()
        # SymbiYosys gives its solvers groups of their own, and ends them only if it is asked first.
        for request in (signal.SIGTERM, signal.SIGKILL):
            with suppress(ProcessLookupError, PermissionError, subprocess.TimeoutExpired):
                os.killpg(process.pid, request)
                process.wait(grace)

    timer = threading.Timer(timeout, stop)
    with process:
        assert process.stdout is not None
        try:
            timer.start()
            head = tail = b""
            while chunk := process.stdout.read(_KEPT):
                if watch is not None:
                    watch(chunk)
                head, tail = (head, (tail + chunk)[-_KEPT:]) if head else (chunk, b"")
            status = process.wait()
        except BaseException:
            stop()
            raise
        finally:
            timer.cancel()
    return ToolRun(None if stopped.is_set() else status, (head + tail).decode(errors="replace"))
