"""Telling when memory ran out, so that it is never taken for a failed check."""

import errno
import os
import signal
import sys
from collections.abc import Callable

OUT_OF_MEMORY = "out of memory"
# How the dynamic loader and the thread library say so.
_SYMPTOMS = (
    "failed to map segment",
    "cannot map zero-fill",
    "cannot allocate memory",
    "can't start new thread",
)
_PR_SET_PDEATHSIG = 1


def memory_limit() -> int | None:
    """The bytes that `ulimit -v` or `ulimit -d` allows this process, if either is in force."""
    if sys.platform != "linux":
        return None
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether this error, or one that led to it, came from a lack of memory."""
    if error is None:
        return False
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    # Compiled modules raise SystemError when they miss a failed allocation.
    is_symptom = isinstance(error, SystemError) or any(words in str(error).lower() for words in _SYMPTOMS)
    return (is_symptom and memory_limit() is not None) or is_out_of_memory(error.__context__)


def out_of_memory_message() -> str:
    limit = memory_limit()
    if limit is None:
        return f"{OUT_OF_MEMORY}; free some, or ask for less work at once"
    return f"{OUT_OF_MEMORY} under the limit of {limit >> 20} MiB; raise it (ulimit), or ask for less at once"


def run_forked(work: Callable[[], int]) -> int | None:
    """Run `work` in a copy of this process, and return its exit status, or None if the copy died first.

    When an allocation fails, OpenBLAS exits with status 1 and LLVM aborts. Python gets no say, so only
    another process can report it. Linux only.
    """
    reader, writer = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            _stop_with_parent()
            status = work()
            os.write(writer, bytes([status]))
        except Exception:
            status = 2  # the parent has been told nothing, and reports it
        sys.exit(status)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: os.kill(child, received))
    os.waitid(os.P_PID, child, os.WEXITED | os.WNOWAIT)  # its number stays ours, for a late signal
    os.set_blocking(reader, False)
    try:
        return os.read(reader, 1)[0]
    except BlockingIOError:
        return None


def _stop_with_parent() -> None:
    """Unlike a watching thread, this takes none of the little memory that there is."""
    import ctypes

    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
