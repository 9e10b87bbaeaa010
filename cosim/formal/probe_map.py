"""Finds the parts of a generated core in its netlist, so that a proof can leave the arithmetic out.

Signal names are only hints: a wrong one makes a lemma fail. A proof trusts only `_depths`, which finds the
registers that hold a fixed function of one earlier input. Their depth is how many enabled clocks earlier.
"""

import graphlib
from collections import defaultdict
from typing import Any

from .geometry import Geometry
from .netlist import Bit, Cell, FlatModule, is_register, is_undefined, operands, pins

# How the names began in the bundles of release 0.1.0, which must still be proved.
_EARLIER_NAMES = {"clock_enable": "advance", "input_valid": "launch", "buffer_": "gather_"}


class Unrecognised(Exception):
    """The core is not built as the lemmas expect, so only its ports can be checked."""


class ProbeMap:
    """Where the signals that the lemmas speak of are in a core's netlist.

    Attributes:
        probes: The bits of each signal that the lemmas read.
        taps: The outputs of the arithmetic, by their depth.
    """

    def __init__(self, netlist: FlatModule, geometry: Geometry) -> None:
        self._netlist, self._signals = netlist, _by_present_name(netlist.signals)
        layers, widths = geometry.interface.layers, _control_widths(geometry)
        copies = [name for name in self._signals if name.startswith("clock_enable_copy")]
        enables = ["clock_enable", *copies] if geometry.has_ready else []
        widths |= dict.fromkeys([*enables, *sorted({"offered_copy", "last_copy"} & self._signals.keys())], 1)
        self.probes = {name: self._signal(name, width) for name, width in widths.items()}
        self._enables: list[list[Bit] | None] = [*(self.probes[name] for name in enables)] or [None]

        places = {"result_beat": "result"} | ({"skid_beat": "skid_data"} if geometry.has_ready else {})
        if geometry.interval > 1:
            places |= {f"pacer_beat{k}": f"pacer_data{k}" for k in range(1, layers)}
        beat = self._output_beat(geometry)
        self.probes |= {probe: self._as_beat(name, beat) for probe, name in places.items()}
        self._answer = self.probes["result_beat"][: len(beat) - geometry.sideband_bits]
        self._sources = {"value": self.probes[f"buffer_data{layers - 1}"]}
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
        return self._netlist.part(inputs, {"beat": self._answer}, steady=True)

    def _tap_ports(self) -> dict[str, list[Bit]]:
        return {f"tap{depth}": bits for depth, bits in self.taps.items()}

    def _signal(self, name: str, width: int) -> list[Bit]:
        bits = self._signals.get(name, [])
        if len(bits) != width:
            raise Unrecognised(f"it has no signal {name} of {width} bits")
        return bits

    def _output_beat(self, geometry: Geometry) -> list[Bit]:
        """The output ports, in the order of the checker's beat_t."""
        last, user = (self._signals.get(f"m_axis_{name}", []) for name in ("tlast", "tuser"))
        tdata, flag = self._signals["m_axis_tdata"], geometry.interface.role.sideband
        if flag == "tuser":
            return [*tdata, user[0], *last, *user[1:]]
        return [*tdata, *([] if flag == "tlast" else ["0"]), *last, *user]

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
        """The register bits that every path from the value reaches after equally many enabled clocks."""
        netlist = self._netlist
        stops = {bit for bits in self._sources.values() for bit in bits}
        names, ends = netlist.trace(self._answer, stops, values_only=True)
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
            depth = found[0] if len(set(found)) == 1 and not is_undefined(cell) else None
            if depth is not None and not is_register(cell):
                known |= dict.fromkeys(pins(cell, "output"), depth)
            elif depth is not None and self._advances(cell):
                known |= dict.fromkeys(pins(cell, "output"), depth + 1)
                registers |= dict.fromkeys(pins(cell, "output"), depth + 1)
        return registers

    def _advances(self, register: Cell) -> bool:
        """Whether it loads on exactly the clocks at which the pipeline moves."""
        return register["connections"].get("EN") in self._enables


def _control_widths(geometry: Geometry) -> dict[str, int]:
    """The signals that every generated core of this geometry has, apart from its enables and its beats."""
    layers, stages = geometry.interface.layers, geometry.stages
    phase_bits = (layers - 1).bit_length()
    widths = {"input_valid": 1, "buffer_full": layers, "in_flight": stages}
    widths |= {"burst_beat": phase_bits, "slot": phase_bits}
    for k in range(layers):
        widths |= {f"buffer_data{k}": geometry.value_bits, f"buffer_sideband{k}": geometry.sideband_bits}
    widths |= {f"sideband_s{stage}": geometry.sideband_bits for stage in range(1, stages + 1)}
    if geometry.interface.realigns:
        widths["input_layer"] = phase_bits
    if geometry.interval > 1:
        widths |= {"pacer_arrival": phase_bits, "pacer_slot": phase_bits}
        widths["pacer_wait"] = (geometry.interval - 1).bit_length()
    return {name: width for name, width in widths.items() if width}


def _by_present_name(signals: dict[str, list[Bit]]) -> dict[str, list[Bit]]:
    renamed = {
        present + name.removeprefix(earlier): bits
        for present, earlier in _EARLIER_NAMES.items()
        for name, bits in signals.items()
        if name.startswith(earlier)
    }
    return renamed | signals
