"""Co-simulation: verify Verilog against the golden model, or use the model in your own cocotb test."""

import importlib
from typing import TYPE_CHECKING, Any

from cubeshape.support.moved import keep_old_paths

if TYPE_CHECKING:
    from .mismatch import Mismatch, MismatchError
    from .model import Model
    from .report import Report
    from .scoreboard import Scoreboard
    from .settings import Settings
    from .simulators.ports import Ports
    from .simulators.sources import Sources
    from .verify import verify_bundle, verify_module

__all__ = [
    "Mismatch",
    "MismatchError",
    "Model",
    "Ports",
    "Report",
    "Scoreboard",
    "Settings",
    "Sources",
    "verify_bundle",
    "verify_module",
]

_HOMES = {
    "MismatchError": "mismatch",
    "Ports": "simulators.ports",
    "Sources": "simulators.sources",
    "verify_bundle": "verify",
    "verify_module": "verify",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use: the simulator's process imports this package, and must not pay for numpy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES.get(name, name.lower())}", __name__), name)


keep_old_paths(__name__)
