"""The ports of a core under its options: the one list behind the Verilog and every document."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from cubeshape.golden import Design
from cubeshape.golden.packing import Beat
from cubeshape.golden.roles import TRANSMITTER, Role

from .options import Options


@dataclass(frozen=True)
class Port:
    """A port of a core's Verilog module.

    Args:
        name: As in the Verilog.
        direction: As the core sees it.
        width: In bits. A port of one bit is a scalar.
        meaning: What a reader must know beyond AXI4-Stream's rules, if anything.
    """

    name: str
    direction: Literal["input", "output"]
    width: int = 1
    meaning: str = ""


@dataclass(frozen=True)
class Interface:
    """A core as it is seen from outside.

    Args:
        design: The design that it implements.
        role: Which of the design's cores it is.
        options: The user's choices.
    """

    design: Design
    role: Role
    options: Options

    @property
    def beat_in(self) -> Beat:
        """The fields of s_axis_tdata."""
        return self.role.layout(self.design)[0]

    @property
    def beat_out(self) -> Beat:
        """The fields of m_axis_tdata."""
        return self.role.layout(self.design)[1]

    @property
    def layers(self) -> int:
        """The beats that are answered together."""
        return self.role.beats_together(self.design)

    @property
    def sends_dac_words(self) -> bool:
        """Whether the output fields are DAC words."""
        return self.role is TRANSMITTER

    @property
    def zeros_below(self) -> int:
        """The zero bits at the bottom of each output field."""
        aligned = self.options.msb_align and self.sends_dac_words
        return self.beat_out.bits - self.design.dac_bits if aligned else 0

    @property
    def realigns(self) -> bool:
        """Whether s_axis_tlast ends a codeword."""
        return self.options.input_tlast and self.role.sideband == "tlast"

    @property
    def passes_tlast(self) -> bool:
        """Whether s_axis_tlast comes out on m_axis_tlast."""
        return self.options.input_tlast and not self.realigns

    @property
    def has_ready(self) -> bool:
        """Whether both streams have tready."""
        return self.options.handshake == "axis"

    def ports(self) -> tuple[Port, ...]:
        """Every port, in the order of the Verilog."""
        level = "low" if self.options.reset_active_low else "high"
        reset = f"synchronous reset, active {level}, which drops every beat inside"
        short = "1 for one clock after a beat that ends a codeword too early"
        return (
            Port("clk", "input"),
            Port(self.options.reset_port, "input", 1, reset),
            *self._input_stream(),
            *self._output_stream(),
            *([Port("short_codeword", "output", 1, short)] if self.realigns else []),
        )

    def payload(self, stream: str) -> list[Port]:
        """The ports that make a beat of `stream`, "s_axis" or "m_axis": tdata, then its sidebands."""
        names = [f"{stream}_{signal}" for signal in ("tdata", "tkeep", "tlast", "tuser")]
        return [port for port in self.ports() if port.name in names]

    def _input_stream(self) -> Iterator[Port]:
        yield Port("s_axis_tdata", "input", self.beat_in.width)
        yield Port("s_axis_tvalid", "input", 1, self._promise())
        if self.has_ready:
            yield Port("s_axis_tready", "output", 1, "0 in reset, and 1 on the first clock after")
        if self.passes_tlast:
            yield Port("s_axis_tlast", "input", 1, "passed to m_axis_tlast")
        elif self.realigns and self.layers > 1:
            yield Port("s_axis_tlast", "input", 1, "1 ends a codeword; a short one is dropped whole")
        elif self.realigns:
            yield Port("s_axis_tlast", "input", 1, "ignored, as every beat is a whole codeword")
        if self.options.tuser_bits:
            yield Port("s_axis_tuser", "input", self.options.tuser_bits, "passed to m_axis_tuser")

    def _output_stream(self) -> Iterator[Port]:
        idle = "0 while m_axis_tvalid is low" if self.options.zero_idle else ""
        yield Port("m_axis_tdata", "output", self.beat_out.width, idle)
        paced = self.options.interval > 1 and self.layers > 1
        pace = f"a codeword's time slots leave {self.options.interval} clocks apart" if paced else ""
        yield Port("m_axis_tvalid", "output", 1, pace)
        if self.has_ready:
            yield Port("m_axis_tready", "input")
        if self.passes_tlast:
            yield Port("m_axis_tlast", "output", 1, "the beat's s_axis_tlast")
        elif self.role.sideband == "tlast":
            last = f"1 on the last of {self.layers} time slots" if self.layers > 1 else "1 on every beat"
            yield Port("m_axis_tlast", "output", 1, last)
        bits, invalid = self.options.tuser_bits, "1 where no layer gives these points"
        if self.role.sideband == "tuser":
            meaning = f"[0] is {invalid}; [{bits}:1] is the beat's s_axis_tuser" if bits else invalid
            yield Port("m_axis_tuser", "output", bits + 1, meaning)
        elif bits:
            meaning = "time slot t has layer t's" if self.layers > 1 else "the beat's"
            yield Port("m_axis_tuser", "output", bits, f"{meaning} s_axis_tuser")

    def _promise(self) -> str:
        interval = self.options.interval
        return f"must be 1 at most once in any {interval} clocks" if interval > 1 else ""
