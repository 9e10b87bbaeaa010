"""The modulator's ports."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from cubeshape.golden.packing import Beat

from ..interface import Interface, Port


@dataclass(frozen=True)
class ModulatorInterface(Interface):
    """A modulator from outside. It always has tready, tlast and zeros when idle, and no tuser."""

    @property
    def beat_out(self) -> Beat:
        """The fields of m_axis_tdata: the earliest sample is in the low bits."""
        sample, count = self.role.layout(self.design)[1], self.options.samples_per_clock
        if count == 1:
            return sample
        return replace(
            sample, names=tuple(f"sample{k}_{name}" for k in range(count) for name in sample.names)
        )

    @property
    def sends_dac_words(self) -> bool:
        return True

    @property
    def realigns(self) -> bool:
        return False

    @property
    def passes_tlast(self) -> bool:
        return False

    @property
    def has_ready(self) -> bool:
        return True

    def ports(self) -> tuple[Port, ...]:
        return (
            *super().ports(),
            Port("underflow", "output", 1, "1 while the sink is ready inside a burst and there is no sample"),
            Port("clipped", "output", 1, "1 on a beat in which a word was saturated"),
        )

    def _input_stream(self) -> Iterator[Port]:
        yield Port("s_axis_tdata", "input", self.beat_in.width, "a packet of any length, first byte lowest")
        yield Port(
            "s_axis_tkeep", "input", self.beat_in.size, "on a last beat, a 1 for each byte from the lowest"
        )
        yield Port("s_axis_tlast", "input", 1, "1 on the packet's last beat")
        yield Port("s_axis_tvalid", "input")
        yield Port("s_axis_tready", "output", 1, "0 in reset, and 1 on the first clock after")

    def _output_stream(self) -> Iterator[Port]:
        yield Port("m_axis_tdata", "output", self.beat_out.width, "0 while m_axis_tvalid is low")
        yield Port("m_axis_tvalid", "output")
        yield Port("m_axis_tready", "input", 1, "may stay high, or be a strobe")
        yield Port("m_axis_tlast", "output", 1, "1 on the burst's last beat")
