"""The sizes that the checkers and the probe map share, from a core's ports and its stated latency."""

from dataclasses import dataclass

from cubeshape.rtl.ports import Interface


@dataclass(frozen=True)
class Geometry:
    interface: Interface
    latency: int

    @property
    def has_ready(self) -> bool:
        return self.interface.options.handshake == "axis"

    @property
    def interval(self) -> int:
        """The clocks between a codeword's time slots. Above 1, the core has a pacer."""
        return self.interface.options.interval if self.interface.layers > 1 else 1

    @property
    def stages(self) -> int:
        """Registers between the input buffer and the output register."""
        return self.latency - (self.interface.layers - 1) * self.interval - 2

    @property
    def value_bits(self) -> int:
        """Bits of s_axis_tdata that are not padding."""
        return self.interface.beat_in.bits * len(self.interface.beat_in.names)

    @property
    def sideband_bits(self) -> int:
        """Bits of tlast and tuser that the core only passes on."""
        return self.interface.passes_tlast + self.interface.options.tuser_bits
