"""Two changes to the netlist that Yosys reads. Its own passes would make them by choosing values for x."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from .netlist import Bit, Cell, FlatModule

_DIVISIONS = ("$div", "$mod", "$divfloor", "$modfloor")


def prepared(module: FlatModule) -> FlatModule:
    """The same circuit, with enables as pins of their registers, and every undefined result left free."""
    builder = _Builder(itertools.count(module.unused_bit()))
    for name, cell in module.cells.items():
        if cell["type"] == "$shiftx" and not _stays_inside(module, cell):
            builder.add_read_past_the_end(cell)
        elif cell["type"] in _DIVISIONS and "1" not in cell["connections"]["B"]:
            builder.add_division_by_zero(cell)
        else:
            builder.cells[name] = _with_enable(module, cell) if cell["type"] == "$dff" else cell
    for cell in list(builder.cells.values()):
        cell["connections"] = {pin: builder.without_z(bits) for pin, bits in cell["connections"].items()}
    ports = {name: {**port, "bits": builder.without_z(port["bits"])} for name, port in module.ports.items()}
    nets = {name: net for name, net in module.module["netnames"].items() if "z" not in net["bits"]}
    nets |= {name: {**module.module["netnames"][name], "bits": port["bits"]} for name, port in ports.items()}
    return FlatModule({**module.module, "ports": ports, "netnames": nets, "cells": builder.cells})


def _with_enable(module: FlatModule, register: Cell) -> Cell:
    """`if (enable) q <= d` is read as a register behind a multiplexer that feeds q back."""
    pins = register["connections"]
    mux = _source(module, pins["D"], "$mux")
    if mux is None or mux["connections"]["A"] != pins["Q"]:
        return register
    return {
        "type": "$dffe",
        "parameters": {**register["parameters"], "EN_POLARITY": "1"},
        "port_directions": {**register["port_directions"], "EN": "input"},
        "connections": {**pins, "D": mux["connections"]["B"], "EN": mux["connections"]["S"]},
    }


def _stays_inside(module: FlatModule, select: Cell) -> bool:
    """Whether no value of its index's bits takes `table[index +: width]` past either end of the table."""
    table, index, result = (select["connections"][pin] for pin in "ABY")
    offset = _source(module, index, "$add")  # Yosys adds 0 to every index
    if offset and set(offset["connections"]["B"]) == {"0"} and len(offset["connections"]["A"]) == len(index):
        index = offset["connections"]["A"]
    may_be_negative = int(select["parameters"]["B_SIGNED"], 2) and index[-1] != "0"
    highest = sum(1 << k for k, bit in enumerate(index) if bit != "0")
    return not may_be_negative and highest + len(result) <= len(table)


def _source(module: FlatModule, bits: list[Bit], kind: str) -> Cell | None:
    """The cell of this kind whose whole output is `bits`, if there is one."""
    cell = module.cells.get(module.drivers.get(bits[0], ""))
    return cell if cell and cell["type"] == kind and cell["connections"]["Y"] == bits else None


class _Builder:
    def __init__(self, new_bits: Iterator[int]) -> None:
        self.cells: dict[str, Cell] = {}
        self._new_bits = new_bits

    def without_z(self, bits: list[Bit]) -> list[Bit]:
        """These bits, with a free one in place of each z."""
        return [self._add("$anyseq", {"WIDTH": 1}, 1)[0] if bit == "z" else bit for bit in bits]

    def add_read_past_the_end(self, select: Cell) -> None:
        """The same shift of a table of ones tells which bits of the result came from inside the table."""
        table, index, result = (select["connections"][pin] for pin in "ABY")
        shift = {**select["parameters"], "A_SIGNED": 0}
        read = self._add("$shift", shift, len(result), A=table, B=index)
        inside = self._add("$shift", shift, len(result), A=["1"] * len(table), B=index)
        self._free_unless(inside, read, result)

    def add_division_by_zero(self, division: Cell) -> None:
        dividend, divisor, result = (division["connections"][pin] for pin in "ABY")
        quotient = self._add(division["type"], division["parameters"], len(result), A=dividend, B=divisor)
        nonzero = self._add(
            "$reduce_or", {"A_SIGNED": 0, "A_WIDTH": len(divisor), "Y_WIDTH": 1}, 1, A=divisor
        )
        self._free_unless(nonzero * len(result), quotient, result)

    def _free_unless(self, defined: Sequence[Bit], value: Sequence[Bit], result: Sequence[Bit]) -> None:
        anything = self._add("$anyseq", {"WIDTH": len(result)}, len(result))
        for is_defined, known, free, bit in zip(defined, value, anything, result, strict=True):
            self._place("$mux", {"WIDTH": 1}, [bit], A=[free], B=[known], S=[is_defined])

    def _add(self, kind: str, parameters: dict[str, Any], width: int, **inputs: list[Bit]) -> list[Bit]:
        output: list[Bit] = [*itertools.islice(self._new_bits, width)]
        self._place(kind, parameters, output, **inputs)
        return output

    def _place(self, kind: str, parameters: dict[str, Any], output: list[Bit], **inputs: list[Bit]) -> None:
        self.cells[f"$undefined{len(self.cells)}"] = {
            "type": kind,
            "parameters": parameters,
            "port_directions": {**dict.fromkeys(inputs, "input"), "Y": "output"},
            "connections": {**inputs, "Y": output},
        }
