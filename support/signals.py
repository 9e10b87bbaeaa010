"""SIGTERM and SIGHUP as an exception, so that they run the same clean-up as Ctrl-C."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
# `timeout` and shells signal a process and then its whole group. The repeat must not break the clean-up.
_REPEAT_SECONDS = 5.0


class Stopped(KeyboardInterrupt):
    """The process was asked to end by the signal `number`."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def exit_status(interrupt: KeyboardInterrupt) -> int:
    """The status that a shell reports for a process which this interrupt ended."""
    return 128 + (interrupt.number if isinstance(interrupt, Stopped) else int(signal.SIGINT))


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Within the block, SIGINT, SIGTERM and SIGHUP raise `Stopped`.

    A signal that is ignored, as under `nohup`, or that the program handles itself, is left alone.
    """
    raised_at = float("-inf")

    def stop(number: int, frame: object) -> None:
        nonlocal raised_at
        if time.monotonic() > raised_at + _REPEAT_SECONDS:
            raised_at = time.monotonic()
            raise Stopped(number)

    may_handle = threading.current_thread() is threading.main_thread()
    previous = {
        number: signal.signal(number, stop)
        for number in _SIGNALS
        if may_handle and signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
