"""A core that takes packets and sends bursts: the modulator. Nothing here depends on its arithmetic."""

import itertools
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from .dut import Dut, fill
from .netlist import Bit, FlatModule, design_json, is_register, is_undefined, pins

# The registers round the output. Names are only hints: with others, the proof fails.
_OUTPUT_STAGE = ("m_axis_tvalid", "out_data", "clock_enable", "in_burst", "in_flight")
_COPIES = ("clock_enable_copy", "last_copy", "offered_copy")  # each may end in a number


class PacketDut(Dut):
    combinational = frozenset({("m_axis_tready", "underflow")})

    def at_ports(self, properties: Collection[str]) -> dict[str, str]:
        """The whole core, with assertions on its ports alone."""
        return self._files(self.netlist.module, properties)

    def with_lemmas(self, properties: Collection[str]) -> dict[str, str]:
        """The output stage. Every other register is cut out and may hold anything, which hides no fault."""
        netlist, probes = _beside_a_stalled_sink(self.netlist)
        names = [name for name in netlist.signals if name in _OUTPUT_STAGE or name.startswith(_COPIES)]
        probes |= {name: netlist.signals[name] for name in names if name not in netlist.ports}
        kept = {bit for name in names for bit in netlist.signals[name]}
        others = {
            bit
            for cell in filter(is_register, netlist.cells.values())
            if kept.isdisjoint(cell["connections"]["Q"])
            for bit in cell["connections"]["Q"]
        }
        return self._files(_cut(netlist, others, probes), properties, probes=probes)

    def as_machine(self, properties: Collection[str]) -> dict[str, str]:
        """The core with a checker whose outputs are its verdicts. Those on the samples are left out."""
        undefined = {
            bit for cell in filter(is_undefined, self.netlist.cells.values()) for bit in pins(cell, "output")
        }
        return self._files(_cut(self.netlist, undefined, {}), properties, machine=True)

    def _files(
        self, core: Any, properties: Collection[str], *, probes: Collection[str] = (), machine: bool = False
    ) -> dict[str, str]:
        checker = fill(
            "packets.sv",
            properties=properties,
            ports=core["ports"],
            probes=probes,
            machine=machine,
            latency=self.module.latency,
        )
        return {"core.json": design_json(core=core), "check.sv": checker}


def _cut(netlist: FlatModule, free: set[Bit], probes: dict[str, list[Bit]]) -> dict[str, Any]:
    """The core with the `probes` as further outputs, and the bits `free` as a further input."""
    ports: dict[str, dict[str, list[Bit]]] = {"input": {}, "output": dict(probes)}
    for name, port in netlist.ports.items():
        ports[port["direction"]][name] = port["bits"]
    ends = netlist.trace(itertools.chain(*ports["output"].values()), free)[1]
    if ends & free:
        ports["input"]["anything"] = sorted(ends & free)
    return netlist.part(ports["input"], ports["output"])


def _beside_a_stalled_sink(netlist: FlatModule) -> tuple[FlatModule, dict[str, list[Bit]]]:
    """Add a copy of the logic that reads m_axis_tready, in which that input is 0.

    Returns:
        The new netlist, and two probes: all that m_axis_tready feeds into registers, and its copy. If they
        are equal while tvalid is low, then tvalid cannot be waiting for tready.
    """
    readers = defaultdict(list)
    for name, cell in netlist.cells.items():
        for bit in () if is_register(cell) else pins(cell, "input"):
            readers[bit].append(name)
    new_bits = itertools.count(netlist.unused_bit())
    twins: dict[Bit, Bit] = {netlist.signals["m_axis_tready"][0]: "0"}
    pending = list(twins)
    copied: set[str] = set()
    while pending:
        for name in set(readers[pending.pop()]) - copied:
            copied.add(name)
            outputs = list(pins(netlist.cells[name], "output"))
            twins |= {bit: next(new_bits) for bit in outputs}
            pending += outputs
    cells = dict(netlist.cells)
    for name in sorted(copied):
        connections = {
            pin: [twins.get(bit, bit) for bit in bits] for pin, bits in cells[name]["connections"].items()
        }
        cells[f"{name}$stalled"] = {**cells[name], "connections": connections}
    loaded = (bit for cell in filter(is_register, netlist.cells.values()) for bit in pins(cell, "input"))
    fed: list[Bit] = ["0", *(bit for bit in loaded if bit in twins)]
    probes = {"if_ready": fed, "if_stalled": [twins.get(bit, bit) for bit in fed]}
    return FlatModule({**netlist.module, "cells": cells}), probes
