"""The shaper, the unshaper, the transmitter and the modulator as Amaranth components."""

from amaranth.hdl import Module, Value
from amaranth.lib import data, stream, wiring

from cubeshape.golden import Design
from cubeshape.golden.roles import MODULATOR, SHAPER, TRANSMITTER, UNSHAPER

from .assembly import assemble
from .modulator.assembly import assemble_modulator
from .modulator.plan import ModulatorPlan
from .options import Options
from .plan import CorePlan, make_plan

__all__ = ["Modulator", "Shaper", "StreamCore", "Transmitter", "Unshaper"]

_DEFAULT = Options()
_STREAMS = {"s_axis": wiring.In, "m_axis": wiring.Out}


class StreamCore(wiring.Component):  # type: ignore[misc]
    """A pipelined datapath between two streams, in the `sync` domain.

    The reset is that of the domain, so the option `reset_active_low` has no effect here.

    Args:
        plan: What to build.
        sidebands_in_payload: Make each payload a struct of `data` and, where the stream has them, `last`
            and `user`, so that `wiring.connect` carries them. Otherwise the payload is tdata, and each
            sideband is a member of its own, such as `m_axis_tlast`.

    Attributes:
        s_axis: The input stream. With the handshake "valid", both streams are always ready.
        m_axis: The output stream.
        short_codeword: An output of a transmitter that has the option `input_tlast`.
        underflow: An output of the modulator, as is `clipped`.
        latency: Clocks from the first beat in to the first beat out, when nothing stalls.
    """

    def __init__(self, plan: CorePlan | ModulatorPlan, *, sidebands_in_payload: bool = False) -> None:
        self._plan, self._in_payload, self.latency = plan, sidebands_in_payload, plan.latency
        core = plan.interface
        streams: dict[str, wiring.Member] = {}
        others: dict[str, wiring.Member] = {}
        for name, flow in _STREAMS.items():
            tdata, *sidebands = core.payload(name)
            if sidebands_in_payload:
                shape = data.StructLayout({_field(port.name): port.width for port in (tdata, *sidebands)})
            else:
                shape = tdata.width
                others |= {port.name: flow(port.width) for port in sidebands}
            streams[name] = flow(stream.Signature(shape, always_ready=not core.has_ready))
        _clock, _reset, *ports = core.ports()
        others |= {port.name: wiring.Out(1) for port in ports if not port.name.startswith(tuple(_STREAMS))}
        super().__init__(streams | others)

    def ports(self) -> dict[str, Value]:
        """The signals by their names in the Verilog, without the clock and the reset."""
        _clock, _reset, *ports = self._plan.interface.ports()
        return {port.name: self._signal(port.name) for port in ports}

    def _signal(self, name: str) -> Value:
        if name in self.signature.members:
            return getattr(self, name)
        end, field = getattr(self, name.rpartition("_")[0]), _field(name)
        if field in ("valid", "ready"):
            return getattr(end, field)
        return end.payload[field] if self._in_payload else end.payload

    def elaborate(self, platform: object) -> Module:
        """Build the logic, as Amaranth asks.

        Args:
            platform: Not used: the logic is the same on every platform.
        """
        if isinstance(self._plan, ModulatorPlan):
            self.sections = assemble_modulator(self._plan, self.ports(), self.m_axis)
        else:
            self.sections = assemble(self._plan, self.ports(), self.m_axis)
        return self.sections.top


class Shaper(StreamCore):
    """A layer of symbols in, its lattice points out. `StreamCore` lists the members.

    Args:
        design: The design to implement.
        options: How to build it.
        sidebands_in_payload: Put `last` and `user` beside `data` in the payloads.
    """

    def __init__(
        self, design: Design, options: Options = _DEFAULT, *, sidebands_in_payload: bool = False
    ) -> None:
        super().__init__(make_plan(design, SHAPER.name, options), sidebands_in_payload=sidebands_in_payload)


class Unshaper(StreamCore):
    """Lattice points in, symbols out. Bit 0 of m_axis_tuser is 1 where no input gives those points.

    Args:
        design: The design to implement.
        options: How to build it.
        sidebands_in_payload: Put `last` and `user` beside `data` in the payloads.
    """

    def __init__(
        self, design: Design, options: Options = _DEFAULT, *, sidebands_in_payload: bool = False
    ) -> None:
        super().__init__(make_plan(design, UNSHAPER.name, options), sidebands_in_payload=sidebands_in_payload)


class Transmitter(StreamCore):
    """The layers of a codeword in, its time slots of DAC words out. m_axis_tlast marks the last.

    Args:
        design: The design to implement.
        options: How to build it.
        sidebands_in_payload: Put `last` and `user` beside `data` in the payloads.
    """

    def __init__(
        self, design: Design, options: Options = _DEFAULT, *, sidebands_in_payload: bool = False
    ) -> None:
        plan = make_plan(design, TRANSMITTER.name, options)
        super().__init__(plan, sidebands_in_payload=sidebands_in_payload)


class Modulator(StreamCore):
    """Packets of bytes in, bursts of DAC samples out. `StreamCore` lists the members.

    Args:
        design: The design to implement. It must have been made with a roll-off.
        options: How to build it.
        sidebands_in_payload: Put `keep` and `last` beside `data` in the payloads.
    """

    def __init__(
        self, design: Design, options: Options = _DEFAULT, *, sidebands_in_payload: bool = False
    ) -> None:
        plan = make_plan(design, MODULATOR.name, options)
        super().__init__(plan, sidebands_in_payload=sidebands_in_payload)


def _field(port: str) -> str:
    """Amaranth's word for an AXI4-Stream signal: "last" for "m_axis_tlast"."""
    return port.rpartition("_t")[2]
