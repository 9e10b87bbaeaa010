"""The adapter: a module with the standard ports and beats, around a module with any others."""

from collections.abc import Sequence

from cubeshape.golden.roles import Role

from .conventions import VALID, Ports
from .fields import Fields
from .hdl import Bit, Module, VerilogModule, bits_of
from .hdl_vhdl import VhdlModule
from .sources import Port, Sources
from .wiring import Pin, Wiring, direction_of

ADAPTER = "cubeshape_cosim_adapter"
_BYTE_MASKS = ("s_axis_tkeep", "s_axis_tstrb")
_CONTROLS = ("clk", "rst", *VALID, "s_axis_tready", "m_axis_tready", "m_axis_side")


def new_module(name: str, ports: dict[str, Port], sources: Sources) -> Module:
    """An empty module in the language of `sources`."""
    return (VhdlModule if sources.is_vhdl else VerilogModule)(name, ports)


class Adapter:
    """The adapter for a `wiring` that has no problems.

    Attributes:
        ports: The adapter's own. `m_axis_side` is the role's sideband: tuser's flag, or the output's tlast.
        has_sideband: Whether the module drives `m_axis_side`.
    """

    def __init__(self, role: Role, wiring: Wiring, fields: Fields, options: Ports) -> None:
        self._wiring, self._options = wiring, options
        self._beat_in, self._beat_out = fields.beat_in, fields.beat_out
        self._fields_in, self._fields_out = fields.inputs, fields.outputs
        self._word_bits = fields.dac_bits if options.msb_align else None
        # The pins of the other standard ports. Only a packet can have bytes that are not kept.
        own = (*_CONTROLS, "s_axis_tdata", "m_axis_tdata", "s_axis_tstrb")
        self._others = {name: wiring.pins(name) for name in wiring.parts if name not in own}
        if not role.takes_packets:
            self._others.pop("s_axis_tkeep", None)
        flagged = self._others.get(f"m_axis_{role.sideband}")
        self._side = flagged.pop(0) if flagged else None
        self.has_sideband = self._side is not None
        widths = {
            **dict.fromkeys(_CONTROLS, 1),
            "m_axis_tdata": self._beat_out.width,
            "s_axis_tdata": self._beat_in.width,
            **{name: len(pins) for name, pins in self._others.items() if pins},
        }
        self.ports = {name: Port(direction_of(name), width) for name, width in widths.items()}

    def text(self, sources: Sources, latency: int | None) -> str:
        """The adapter around the top of `sources`. Only a module that lacks a tvalid needs `latency`."""
        wiring, actual = self._wiring, self._wiring.actual
        module = self._module = new_module(ADAPTER, self.ports, sources)
        self._nets = {own: f"port{k}" for k, own in enumerate(actual)}
        drivers = self._drivers()
        connected = {}
        for own, port in actual.items():
            net = self._nets[own]
            module.net(net, port.width, 0 if own in wiring.clocks else None)
            if own in wiring.clocks:
                module.oscillate(net, wiring.clocks[own])
            elif (own, 0) in drivers:
                module.assign(net, [drivers[own, k] for k in range(port.width)])
            elif port.direction == "input":
                continue  # it has a default
            connected[own] = net
        module.instance("dut", sources, actual, connected)

        ready = self._out_of_reset(self._read(wiring.pins("s_axis_tready")) or [module.constant(1)])
        valid = self._valid(ready, latency or 0)
        module.assign("s_axis_tready", [ready])
        module.assign("m_axis_tvalid", [valid])
        module.assign("m_axis_side", self._read([self._side]) if self._side else [module.constant(0)])
        module.assign("m_axis_tdata", self._output_data(valid))
        for name, pins in self._others.items():
            if pins and direction_of(name) == "output":
                module.assign(name, self._read(pins))
        return module.text()

    def _read(self, pins: Sequence[Pin]) -> list[Bit]:
        return [(self._nets[own], k if self._wiring.actual[own].width > 1 else None) for own, k in pins]

    def _out_of_reset(self, conditions: list[Bit]) -> Bit:
        """The AND of `conditions`. For a module with no reset, it is also held low while `rst` is high."""
        masked = [] if "rst" in self._wiring.parts else [self._module.negated(("rst", None))]
        return self._module.all_of([*conditions, *masked])

    def _drivers(self) -> dict[Pin, Bit]:
        """What drives each bit of the module's inputs."""
        module, wiring, beat = self._module, self._wiring, self._beat_in
        reset: Bit = ("rst", None)
        levels: dict[str, Bit] = {
            "clk": ("clk", None),
            "rst": module.negated(reset) if self._options.reset_active_low else reset,
            "s_axis_tvalid": self._out_of_reset([("s_axis_tvalid", None)]),
            "m_axis_tready": ("m_axis_tready", None),
            **dict.fromkeys(_BYTE_MASKS, module.constant(1)),
        }
        drivers = {pin: level for name, level in levels.items() for pin in wiring.pins(name)}
        for name, pins in self._others.items():
            if direction_of(name) == "input":
                drivers.update(zip(pins, bits_of(name, len(pins)), strict=True))
        if keep := self._others.get("s_axis_tkeep"):
            drivers.update(zip(wiring.pins("s_axis_tstrb"), bits_of("s_axis_tkeep", len(keep)), strict=False))
        for own, value in wiring.ties.items():
            drivers |= {(own, k): module.constant(value >> k & 1) for k in range(wiring.actual[own].width)}
        data, pins = bits_of("s_axis_tdata", beat.width), wiring.pins("s_axis_tdata")
        if self._is_standard(self._fields_in, beat.bits):
            return drivers | dict(zip(pins, data, strict=False))
        drivers |= dict.fromkeys(pins, module.constant(0))
        for k, field in enumerate(self._fields_in):
            given = data[k * beat.bits : (k + 1) * beat.bits]
            drivers.update(zip(field, self._resized(given, len(field), beat.signed), strict=True))
        return drivers

    @staticmethod
    def _is_standard(fields: list[list[Pin]], bits: int) -> bool:
        return all(len(field) == bits for field in fields)

    def _resized(self, value: list[Bit], width: int, signed: bool) -> list[Bit]:
        return (value + [value[-1] if signed else self._module.constant(0)] * width)[:width]

    def _valid(self, ready: Bit, latency: int) -> Bit:
        """If the module lacks either tvalid, a beat is expected `latency` clocks after each that it takes."""
        module = self._module
        conditions = self._read(self._wiring.pins("m_axis_tvalid"))
        if not all(name in self._wiring.parts for name in VALID):
            taken = [module.all_of([("s_axis_tvalid", None), ready])]
            if latency:
                taken += module.net("taken", latency, 0)
                module.register("taken", taken[:-1])
            conditions.append(taken[-1])
        return self._out_of_reset(conditions)

    def _output_data(self, valid: Bit) -> list[Bit]:
        """The standard tdata. The module's bits that have no place in it are checked here."""
        module, beat, zero = self._module, self._beat_out, self._module.constant(0)
        pins = self._wiring.pins("m_axis_tdata")
        if self._is_standard(self._fields_out, beat.bits) and self._word_bits is None:
            return self._resized(self._read(pins), beat.width, signed=False)
        when = module.negated(("rst", None))
        when = when if self._options.zero_idle else module.all_of([valid, when])
        data = []
        for name, field in zip(beat.names, map(self._read, self._fields_out), strict=True):
            if below := len(field) - (self._word_bits or len(field)):
                module.require(when, field[:below], [zero] * below, f"the bits below {name} are not 0")
                field = field[below:]
            if len(field) > beat.bits:
                fitted = self._resized(field[: beat.bits], len(field), beat.signed)
                module.require(when, field, fitted, f"{name} does not fit in {beat.bits} bits")
            data += self._resized(field, beat.bits, beat.signed)
        if padding := self._read(pins[sum(map(len, self._fields_out)) :]):
            module.require(when, padding, [zero] * len(padding), "the padding of tdata is not 0")
        return self._resized(data, beat.width, signed=False)
