"""A flat module as Yosys's JSON netlist: tracing its logic, and making new modules from parts of it."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

Bit: TypeAlias = int | str  # a net's number, or the constant "0" or "1"
Cell: TypeAlias = dict[str, Any]


def is_register(cell: Cell) -> bool:
    return "Q" in cell["connections"]


def is_undefined(cell: Cell) -> bool:
    """Whether the solver, and not its inputs, decides the cell's output."""
    return cell["type"] in ("$anyseq", "$anyconst", "$allseq", "$allconst", "$initstate")


def pins(cell: Cell, direction: str) -> Iterator[Bit]:
    for port, bits in cell["connections"].items():
        if cell["port_directions"][port] == direction:
            yield from bits


def operands(cell: Cell) -> Iterable[Bit]:
    """The inputs that carry values: not a register's clock or enable."""
    return list(cell["connections"]["D"]) if is_register(cell) else pins(cell, "input")


class FlatModule:
    """`module` is one entry under "modules" in the output of Yosys's write_json."""

    def __init__(self, module: Mapping[str, Any]) -> None:
        self.module = module
        self.ports: dict[str, dict[str, Any]] = module["ports"]
        self.cells: dict[str, Cell] = module["cells"]
        self._nets: dict[str, dict[str, Any]] = module["netnames"]
        self.signals: dict[str, list[Bit]] = {name: net["bits"] for name, net in self._nets.items()}
        self.drivers = {bit: name for name, cell in self.cells.items() for bit in pins(cell, "output")}

    def unused_bit(self) -> int:
        """A net's number from which all are free."""
        wired = (bits for cell in self.cells.values() for bits in cell["connections"].values())
        return 1 + max(
            bit for bits in (*wired, *self.signals.values()) for bit in bits if isinstance(bit, int)
        )

    def trace(
        self, bits: Iterable[Bit], stops: Collection[Bit], *, values_only: bool = False
    ) -> tuple[set[str], set[Bit]]:
        """The cells behind `bits`, and where the trace ends: at `stops` or at input ports."""
        cells: set[str] = set()
        ends: set[Bit] = set()
        pending = list(bits)
        while pending:
            bit = pending.pop()
            name = self.drivers.get(bit)
            if name is None or bit in stops:
                ends.add(bit)
            elif name not in cells:
                cells.add(name)
                pending += operands(self.cells[name]) if values_only else pins(self.cells[name], "input")
        return cells, ends - {"0", "1"}

    def part(
        self,
        inputs: Mapping[str, Sequence[Bit]],
        outputs: Mapping[str, Sequence[Bit]],
        *,
        steady: bool = False,
    ) -> dict[str, Any]:
        """The logic from `inputs` to `outputs` as a module. `steady` turns its registers into wires."""
        stops = {bit for bits in inputs.values() for bit in bits}
        names, ends = self.trace(
            (bit for bits in outputs.values() for bit in bits), stops, values_only=steady
        )
        cells = {name: self.cells[name] for name in sorted(names)}
        if steady:
            cells = {name: _wire(cell) if is_register(cell) else cell for name, cell in cells.items()}
        ports = {name: {"direction": "input", "bits": bits} for name, bits in inputs.items()}
        ports |= {name: {"direction": "output", "bits": bits} for name, bits in outputs.items()}
        assert ends <= stops, "the part has other inputs"
        state = {bit for cell in cells.values() if is_register(cell) for bit in cell["connections"]["Q"]}
        initial = {
            f"initial.{name}": {"bits": net["bits"], "attributes": {"init": net["attributes"]["init"]}}
            for name, net in self._nets.items()
            if "init" in net["attributes"] and state.intersection(net["bits"])
        }
        return {"ports": ports, "cells": cells, "netnames": initial}


def design_json(**modules: Mapping[str, Any]) -> str:
    """A file for Yosys's read_json."""
    return json.dumps({"modules": modules})


def _wire(register: Cell) -> Cell:
    d, q = register["connections"]["D"], register["connections"]["Q"]
    parameters = {"A_SIGNED": 0, "A_WIDTH": len(d), "Y_WIDTH": len(q)}
    return {"type": "$pos", "parameters": parameters, "connections": {"A": d, "Y": q}}
