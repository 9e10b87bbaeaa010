"""Starting a Python child process that finds its parent's modules, and never outlives it."""

import importlib
import json
import os
import signal
import sys
import threading
import time
from collections.abc import Callable

from .signals import exit_status, stopping_cleanly

# Until `_start` takes over, Ctrl-C must end the child without a traceback.
_BOOT = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_DFL); "
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from cubeshape.support.child import _start; _start(*sys.argv[2:])"
)


def python_command(function: Callable[..., None], *arguments: str) -> list[str]:
    """The command that calls `function(*arguments)` in a new process. The function must be importable."""
    # An entry that is no file or folder is a key for an import hook, as in an editable install.
    path = json.dumps(
        [os.path.abspath(entry) if os.path.exists(entry or ".") else str(entry) for entry in sys.path]
    )
    target = [function.__module__, function.__name__]
    return [sys.executable, "-P", "-c", _BOOT, path, str(os.getpid()), *target, *arguments]


def stop_with_parent(parent: int) -> None:
    """Send this process SIGTERM once the process `parent` has gone, even if that was killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGTERM)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()


def _start(parent: str, module: str, function: str, *arguments: str) -> None:
    with stopping_cleanly():
        try:
            stop_with_parent(int(parent))
            getattr(importlib.import_module(module), function)(*arguments)
        except KeyboardInterrupt as interrupt:
            os._exit(exit_status(interrupt))  # the function has cleaned up, and the parent is waiting
