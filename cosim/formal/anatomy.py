"""Finds the parts of a generated core in its netlist, so that a proof can leave the arithmetic out.

Signal names are only hints: a wrong one makes a lemma fail. The one thing that a proof takes from here on
trust is `_depths`: a register at depth j holds a fixed function of the input of j advances ago.
"""

import graphlib
from collections import defaultdict
from typing import Any

from .netlist import Bit, Cell, Netlist, is_register, operands, pins

_UNPREDICTABLE = ("$anyseq", "$anyconst", "$allseq", "$allconst", "$initstate")


class Unrecognised(Exception):
    """The core is not built as the lemmas expect, so only its ports can be checked."""


class Anatomy:
    """`probes` are the signals that the lemmas read, and `taps` the arithmetic's outputs, by depth."""

    def __init__(
        self, netlist: Netlist, *, layers: int, stages: int, value_bits: int, side: str | None
    ) -> None:
        self._netlist = netlist
        ready = "s_axis_tready" in netlist.ports
        widths = {"launch": 1, "gather_full": layers}
        widths |= {f"gather_data{k}": value_bits for k in range(layers)}
        if stages:
            widths["in_flight"] = stages
        if layers > 1:
            widths |= dict.fromkeys(("burst_beat", "slot"), (layers - 1).bit_length())
        enables = ["advance", *(n for n in netlist.signals if n.startswith("advance_copy"))] if ready else []
        widths |= dict.fromkeys(
            [*enables, *sorted({"offered_copy", "last_copy"} & netlist.signals.keys())], 1
        )
        self.probes = {name: self._signal(name, width) for name, width in widths.items()}
        self._enables: list[list[Bit] | None] = [*(self.probes[name] for name in enables)] or [None]

        beat = [*netlist.signals["m_axis_tdata"], *(netlist.signals[f"m_axis_{side}"] if side else ["0"])]
        self.probes["result_beat"] = self._as_beat("result", beat)
        if ready:
            self.probes["skid_beat"] = self._as_beat("skid_data", beat)
        self._sources = {"value": self.probes[f"gather_data{layers - 1}"]}
        if layers > 1:
            self._sources["slot"] = self.probes["slot"]
        self.taps = self._taps()

    def stream_logic(self) -> dict[str, Any]:
        """The core with its taps as further inputs, and its probes as further outputs."""
        ports: dict[str, dict[str, list[Bit]]] = {"input": self._tap_ports(), "output": dict(self.probes)}
        for name, port in self._netlist.ports.items():
            ports[port["direction"]][name] = port["bits"]
        return self._netlist.part(ports["input"], ports["output"])

    def steady(self, *, from_taps: bool) -> dict[str, Any]:
        """The answer to a value that fills the whole pipeline, as logic without registers."""
        inputs = self._sources | (self._tap_ports() if from_taps else {})
        return self._netlist.part(inputs, {"beat": self.probes["result_beat"]}, steady=True)

    def _tap_ports(self) -> dict[str, list[Bit]]:
        return {f"tap{depth}": bits for depth, bits in self.taps.items()}

    def _signal(self, name: str, width: int) -> list[Bit]:
        bits = self._netlist.signals.get(name, [])
        if len(bits) != width:
            raise Unrecognised(f"it has no signal {name} of {width} bits")
        return bits

    def _as_beat(self, name: str, beat: list[Bit]) -> list[Bit]:
        """A signal that is laid out like out_data, wired as out_data is to the output ports."""
        out = self._netlist.signals.get("out_data", [])
        wiring = {"0": "0", "1": "1"} | dict(zip(out, self._signal(name, len(out)), strict=True))
        if not wiring.keys() >= set(beat):
            raise Unrecognised("its output does not come straight from out_data")
        return [bit if isinstance(bit, str) else wiring[bit] for bit in beat]

    def _taps(self) -> dict[int, list[Bit]]:
        depths = self._depths()
        outputs = [bit for port in self._netlist.ports.values() for bit in port["bits"]]
        outputs += [bit for bits in self.probes.values() for bit in bits]
        taps = defaultdict(list)
        for bit in sorted(self._netlist.trace(outputs, depths)[1] & depths.keys()):
            taps[depths[bit]].append(bit)
        return dict(sorted(taps.items()))

    def _depths(self) -> dict[Bit, int]:
        """The register bits that every path from the value reaches after the same number of advances."""
        netlist = self._netlist
        stops = {bit for bits in self._sources.values() for bit in bits}
        names, ends = netlist.trace(self.probes["result_beat"], stops, values_only=True)
        if not ends <= stops or len(stops - {"0", "1"}) != sum(map(len, self._sources.values())):
            raise Unrecognised("its arithmetic has other inputs than the input register")
        before = {
            name: {netlist.drivers[bit] for bit in operands(netlist.cells[name]) if bit in netlist.drivers}
            & names
            for name in names
        }
        try:
            order = list(graphlib.TopologicalSorter(before).static_order())
        except graphlib.CycleError:
            raise Unrecognised("its arithmetic has feedback") from None
        known = dict.fromkeys(self._sources["value"], 0)
        registers: dict[Bit, int] = {}
        for cell in (netlist.cells[name] for name in order):
            found = [known.get(bit) for bit in operands(cell) if bit not in ("0", "1")]
            depth = found[0] if len(set(found)) == 1 and cell["type"] not in _UNPREDICTABLE else None
            if depth is not None and not is_register(cell):
                known |= dict.fromkeys(pins(cell, "output"), depth)
            elif depth is not None and self._advances(cell):
                known |= dict.fromkeys(pins(cell, "output"), depth + 1)
                registers |= dict.fromkeys(pins(cell, "output"), depth + 1)
        return registers

    def _advances(self, register: Cell) -> bool:
        """Whether it loads on exactly the clocks at which the pipeline moves."""
        inverted = int(register["parameters"].get("EN_POLARITY", "1"), 2) == 0
        return register["connections"].get("EN") in self._enables and not inverted
