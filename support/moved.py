"""Old module paths. A program that imports one gets the module that holds its contents now."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each released path that is gone or has lost names, and where those are now. An entry is never removed.
MOVED = {
    "cosim.driver": ("cosim.bench.driver",),
    "cosim.exhaustive_inputs": ("cosim.exhaustive.inputs",),
    "cosim.exhaustive_loop": ("cosim.exhaustive.loop",),
    "cosim.formal.anatomy": ("cosim.formal.probe_map",),
    "cosim.formal.subject": ("cosim.formal.dut",),
    "cosim.icarus": ("cosim.simulators.icarus",),
    "cosim.monitor": ("cosim.bench.monitor",),
    "cosim.plan": ("cosim.bench.plan",),
    "cosim.ports": ("cosim.simulators.ports",),
    "cosim.runner": ("cosim.bench.runner",),
    "cosim.sources": ("cosim.simulators.sources",),
    "cosim.tools": ("cosim.simulators.tools", "support.processes"),
    "cosim.vectors.inverse": ("link.recording.inverse",),
    "cosim.vectors.recording": ("link.recording.codec",),
    "cosim.vectors.alignment": ("cosim.vectors.checking.alignment",),
    "cosim.vectors.capture": ("cosim.vectors.checking.capture",),
    "cosim.vectors.columns": ("cosim.vectors.checking.columns",),
    "cosim.vectors.compare": (
        "cosim.vectors.checking.check",
        "cosim.vectors.checking.comparison",
        "cosim.vectors.checking.compare",
    ),
    "cosim.vectors.memories": ("cosim.vectors.readers.memories",),
    "cosim.vectors.sheet": ("cosim.vectors.readers.sheet",),
    "cosim.vectors.tokens": ("cosim.vectors.readers.tokens",),
    "cosim.verilator": ("cosim.simulators.verilator",),
    "cosim.waves": ("cosim.simulators.waves",),
    "golden.arrays": ("support.arrays",),
    "golden.beats": ("golden.roles", "golden.packing"),
    "golden.box": ("golden.shapers.box",),
    "golden.corners": ("golden.stimulus.corners",),
    "golden.cosets": ("golden.shapers.cosets", "golden.operation_counts"),
    "golden.datapath": ("golden.ir.datapath",),
    "golden.division": ("golden.ir.division",),
    "golden.errors": ("support.errors",),
    "golden.files": ("support.files",),
    "golden.graph": ("golden.ir.graph",),
    "golden.hexagon": ("golden.shapers.hexagon",),
    "golden.labels": ("golden.shapers.labels",),
    "golden.lifting": ("golden.shapers.lifting",),
    "golden.limbs": ("golden.ir.limbs",),
    "golden.modulus": ("golden.shapers.modulus",),
    "golden.normal_forms": ("golden.shapers.normal_forms",),
    "golden.options": ("golden.methods",),
    "golden.progress": ("support.progress",),
    "golden.replay": ("golden.ir.replay",),
    "golden.search.create": ("golden.create",),
    "link.cluster": ("support.cluster",),
    "link.workers": ("support.workers",),
    "rtl.adders": ("rtl.netlist.adders",),
    "rtl.cells": ("rtl.netlist.cells",),
    "rtl.cost": ("rtl.netlist.cost",),
    "rtl.expressions": ("rtl.verilog.expressions",),
    "rtl.lookup": ("rtl.netlist.lookup",),
    "rtl.lowering": ("rtl.netlist.lowering",),
    "rtl.pipeline": ("rtl.gateware.pipeline",),
    "rtl.schedule": ("rtl.netlist.schedule",),
    "rtl.sections": ("rtl.gateware.sections",),
    "rtl.sharing": ("rtl.netlist.sharing",),
    "rtl.stream": ("rtl.gateware.stream",),
    "rtl.sums": ("rtl.netlist.sums",),
}


def keep_old_paths(module: str) -> None:
    """Make the old paths importable, and let `module` offer the names and sub-modules that it once had."""
    if _FINDER not in sys.meta_path:
        sys.meta_path.append(_FINDER)

    def moved_attribute(name: str) -> Any:
        if _homes(f"{module}.{name}"):
            return importlib.import_module(f"{module}.{name}")
        if not name.startswith("__"):
            for home in map(importlib.import_module, _homes(module)):
                if name in vars(home):
                    return vars(home)[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    vars(sys.modules[module]).setdefault("__getattr__", moved_attribute)


def _homes(path: str) -> list[str]:
    top, _, rest = path.partition(".")
    return [f"cubeshape.{home}" for home in MOVED.get(rest, ())] if top == "cubeshape" else []


class _Finder(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if _homes(fullname) else None

    def exec_module(self, module: ModuleType) -> None:
        homes = [importlib.import_module(home) for home in _homes(module.__name__)]
        if len(homes) == 1:  # the very same module, so that what a program sets on it takes effect
            sys.modules[module.__name__] = homes[0]
            return
        for home in reversed(homes):
            names: dict[str, Any] = vars(home)
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})


_FINDER = _Finder()
