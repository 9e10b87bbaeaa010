"""The shaper, the unshaper and the transmitter as Amaranth components."""

from amaranth.hdl import Cat, Const, Module, Value
from amaranth.lib import stream, wiring

from cubeshape.golden import Design
from cubeshape.golden.ir.datapath import width_of
from cubeshape.golden.roles import SIDEBAND, layout

from .gateware.pipeline import add_pipeline
from .gateware.sections import Sections
from .gateware.stream import Enables, add_exit, add_gather, add_slots, add_valid_chain
from .options import Options
from .plan import Plan, make_plan

_DEFAULT = Options()


class StreamCore(wiring.Component):  # type: ignore[misc]
    """A pipelined datapath between two streams, in the `sync` domain.

    s_axis : In(stream.Signature)
        The payload is tdata. With handshake "valid", both streams are always ready.
    m_axis : Out(stream.Signature)
    m_axis_tuser, m_axis_tlast : Out(1)
        The first on the unshaper and the second on the transmitter; they go with m_axis.
    latency : int
        Clocks from the first beat in to the first beat out, when nothing stalls.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self.latency = plan, plan.latency
        beat_in, beat_out = layout(plan.design, plan.role)
        always_ready = plan.options.handshake == "valid"
        members = {
            "s_axis": wiring.In(stream.Signature(beat_in.width, always_ready=always_ready)),
            "m_axis": wiring.Out(stream.Signature(beat_out.width, always_ready=always_ready)),
        }
        side = SIDEBAND[plan.role]
        super().__init__(members | ({f"m_axis_{side}": wiring.Out(1)} if side else {}))

    def ports(self) -> dict[str, Value]:
        """The signals by their AXI4-Stream names."""
        ports = {}
        for name, member in self.signature.members.items():
            port = getattr(self, name)
            if member.is_port:
                ports[name] = port
            else:
                ports |= {f"{name}_tdata": port.payload, f"{name}_tvalid": port.valid}
                if not isinstance(port.ready, Const):
                    ports[f"{name}_tready"] = port.ready
        return ports

    def elaborate(self, platform: object) -> Module:
        plan = self._plan
        self.sections = sections = Sections()
        beat_in, beat_out = layout(plan.design, plan.role)
        advance = None
        if plan.options.handshake == "axis":
            advance = sections.control(
                "advance", 1, "the skid register is empty, so everything moves", init=1
            )
        count, bits = len(beat_in.names), beat_in.bits
        launch, data = add_gather(sections, self.s_axis, count * bits, plan.layers, advance)
        valid = add_valid_chain(sections, launch, plan.stages, advance)
        inputs = [data[k * bits : (k + 1) * bits] for k in range(count)]
        enables = Enables(sections, advance, plan.schedule.flip_flops)
        words = add_pipeline(sections, plan.schedule, inputs, enables)
        outputs = plan.schedule.circuit.outputs
        signed = {name: word.lo < 0 for name, word in outputs.items()}
        if plan.layers > 1:
            width = max(width_of(min(word.lo, -1), word.hi) for word in outputs.values())
            words = {name: _extended(word, signed[name], width) for name, word in words.items()}
            fields, side = add_slots(sections, words, plan.layers, valid[-2], advance)
            signed = dict.fromkeys(signed, True)
        else:
            fields, side = [words[name] for name in beat_out.names], words.get("invalid", Cat())

        part, out = add_exit(sections, self.m_axis, valid, Cat(*fields, side), enables)
        start, padded = 0, []
        for name, field in zip(beat_out.names, fields, strict=True):
            padded.append(_extended(out[start : start + len(field)], signed[name], beat_out.bits))
            start += len(field)
        part.d.comb += self.m_axis.payload.eq(Cat(padded))
        if SIDEBAND[plan.role]:  # a precoder's every beat is the last of its codeword
            part.d.comb += getattr(self, f"m_axis_{SIDEBAND[plan.role]}").eq(out[-1] if len(side) else 1)
        if advance is not None:
            part.d.comb += self.s_axis.ready.eq(advance)
        return sections.top


class Shaper(StreamCore):
    """A layer of symbols in, its lattice points out."""

    def __init__(self, design: Design, options: Options = _DEFAULT) -> None:
        super().__init__(make_plan(design, "shaper", options))


class Unshaper(StreamCore):
    """Lattice points in, symbols out; m_axis_tuser is 1 where no input gives those points."""

    def __init__(self, design: Design, options: Options = _DEFAULT) -> None:
        super().__init__(make_plan(design, "unshaper", options))


class Transmitter(StreamCore):
    """The layers of a codeword in, its time slots of DAC words out; m_axis_tlast marks the last."""

    def __init__(self, design: Design, options: Options = _DEFAULT) -> None:
        super().__init__(make_plan(design, "tx", options))


def _extended(value: Value, signed: bool, width: int) -> Value:
    fill = value[-1] if signed else Const(0, 1)
    return Cat(value[:width], *[fill] * (width - len(value)))
