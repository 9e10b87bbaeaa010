"""How a module's ports differ from those of the generated cores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from cubeshape.golden.roles import TRANSMITTER, role_named
from cubeshape.support.errors import require

if TYPE_CHECKING:
    from cubeshape.rtl import Options

READY = ("s_axis_tready", "m_axis_tready")
BURST_FLAGS = ("underflow", "clipped")
VALID = ("s_axis_tvalid", "m_axis_tvalid")


@dataclass(frozen=True, kw_only=True)
class Ports:
    """How a module's ports differ from those of the generated cores.

    Args:
        names: The module's name for each standard port that it calls otherwise. A value may also be a
            slice (`"d[7:0]"`), a concatenation (`"{q1,i1,q0,i0}"`), a list of several clocks or resets,
            or "" for a reset, tvalid, tready or sideband that the module lacks. A module with neither
            tready needs no entry for them.
        ties: A constant for each other input.
        reset_active_low: The reset is active low.
        reset_clocks: The shortest reset that the module accepts.
        clocks: The period, in ns, of each input that takes a free-running clock of its own.
        msb_align: The DAC words stand at the top of their fields, with zeros below.
        in_field_bits: The width of each field of the input's tdata, if it is not the standard one.
        out_field_bits: The same for the output.
        input_delay: How long after the clock's edge the inputs change, in ns.
        startup_clocks: How much longer the first reset lasts, as for a PLL. By default it is longer only
            if there is a second top module or no reset port.
        interval: The module takes at most one input in this many clocks.
        zero_idle: Require `m_axis_tdata` to be 0 while `m_axis_tvalid` is low.
        samples_per_clock: The samples in a modulator's output beat, the earliest in the low bits.
    """

    names: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    ties: Mapping[str, int] = field(default_factory=dict)
    reset_active_low: bool = False
    reset_clocks: int = 1
    clocks: Mapping[str, float] = field(default_factory=dict)
    msb_align: bool = False
    in_field_bits: int | None = None
    out_field_bits: int | None = None
    input_delay: float = 1.0
    startup_clocks: int | None = None
    interval: int = 1
    zero_idle: bool = False
    samples_per_clock: int = 1

    def __post_init__(self) -> None:
        limits = [
            ("--reset-clocks", self.reset_clocks, 1, 1000),
            ("--in-field-bits", self.in_field_bits, 1, 64),
            ("--out-field-bits", self.out_field_bits, 1, 64),
            ("--input-delay", self.input_delay, 0.001, 9),
            ("--startup-clocks", self.startup_clocks, 0, 1_000_000),
            ("--interval", self.interval, 1, 1024),
            *((f"the period of {name} in ns", period, 0.1, 10_000) for name, period in self.clocks.items()),
        ]
        for what, value, lo, hi in limits:
            require(value is None or lo <= value <= hi, f"{what} is {value}; give {lo} to {hi}")

    @classmethod
    def of_core(cls, options: "Options", role: str) -> "Ports":
        """The ports of a generated core. Each is named, so that a missing one is refused.

        Args:
            options: What the core was generated with.
            role: "shaper", "unshaper", "tx" or "modulator".
        """
        if role_named(role).takes_packets:  # the options for streams of layers do not apply to it
            return cls(
                names={"rst": options.reset_port, **{name: name for name in BURST_FLAGS}},
                reset_active_low=options.reset_active_low,
                msb_align=options.msb_align,
                zero_idle=True,
                samples_per_clock=options.samples_per_clock,
            )
        is_tx = role_named(role) is TRANSMITTER
        present = [
            *(["s_axis_tlast", "short_codeword" if is_tx else "m_axis_tlast"] if options.input_tlast else []),
            *(["s_axis_tuser", "m_axis_tuser"] if options.tuser_bits else []),
        ]
        return cls(
            names={
                "rst": options.reset_port,
                **{name: name if options.handshake == "axis" else "" for name in READY},
                **{name: name for name in present},
            },
            reset_active_low=options.reset_active_low,
            msb_align=options.msb_align and is_tx,
            interval=options.interval,
            zero_idle=options.zero_idle,
        )
