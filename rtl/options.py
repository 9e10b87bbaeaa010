"""What a user chooses about the hardware. None of it changes a design's values."""

import re
from dataclasses import dataclass, fields

from cubeshape.support.errors import require

from .verilog.keywords import KEYWORDS

PIPELINES = ("deep", "shallow")
HANDSHAKES = ("axis", "valid")
SAMPLES_PER_CLOCK = (1, 2, 4)
MAX_NAME = 64
MAX_TUSER_BITS = 64
MAX_INTERVAL = 1024


@dataclass(frozen=True, kw_only=True)
class Options:
    """How the cores of a design are built, and which ports they have.

    Args:
        name: The prefix of the modules, the files and the C functions.
        dsp: Put wide products in multipliers, and not in logic.
        pipeline: "deep" for clock rate, or "shallow" for fewer registers and less latency.
        handshake: "axis" for back-pressure, or "valid" for a path that never stalls.
        reset_active_low: The Verilog has the port `rst_n` in place of `rst`.
        input_tlast: Add `s_axis_tlast`. The shaper and the unshaper pass it to `m_axis_tlast`. In the
            transmitter, a tlast before a codeword's last layer drops that codeword and raises
            `short_codeword` for one clock; the next beat is layer 0.
        tuser_bits: Add `s_axis_tuser` of this width, up to 64. It comes out on `m_axis_tuser` with the beat
            of the same number. In the unshaper it lies above bit 0, the flag for invalid points.
        msb_align: The DAC words stand at the top of their 16-bit fields, with zeros below.
        zero_idle: `m_axis_tdata` is 0 while `m_axis_tvalid` is low.
        interval: A promise of at most one input in this many clocks, up to 1024. The transmitter then sends
            its time slots this far apart, and not in a burst. It needs the handshake "valid".
        samples_per_clock: The samples in a beat of the modulator: 1, 2 or 4, and at most its oversampling.
    """

    name: str = "cubeshape"
    dsp: bool = False
    pipeline: str = "deep"
    handshake: str = "axis"
    reset_active_low: bool = False
    input_tlast: bool = False
    tuser_bits: int = 0
    msb_align: bool = False
    zero_idle: bool = False
    interval: int = 1
    samples_per_clock: int = 1

    def __post_init__(self) -> None:
        # The name also prefixes C functions and files, so Verilog's `$` and escapes are out.
        require(
            isinstance(self.name, str) and re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", self.name),
            f"the name {self.name!r} is not a legal identifier; "
            "use ASCII letters, digits and underscores, and do not start with a digit",
        )
        require(len(self.name) <= MAX_NAME, f"the name has over {MAX_NAME} characters; choose a shorter one")
        require(
            self.name not in KEYWORDS,
            f"the name {self.name!r} is a keyword of Verilog or SystemVerilog, "
            "so not a legal identifier; choose another",
        )
        for option in ("dsp", "reset_active_low", "input_tlast", "msb_align", "zero_idle"):
            value = getattr(self, option)
            require(isinstance(value, bool), f"{option} is {value!r}; give True or False")
        for option, choices in (("pipeline", PIPELINES), ("handshake", HANDSHAKES)):
            value = getattr(self, option)
            require(value in choices, f"unknown {option} {value!r}; choose {' or '.join(choices)}")
        for option, least, most in (("tuser_bits", 0, MAX_TUSER_BITS), ("interval", 1, MAX_INTERVAL)):
            value = getattr(self, option)
            require(
                type(value) is int and least <= value <= most,
                f"{option} is {value!r}; give a whole number from {least} to {most}",
            )
        require(
            type(self.samples_per_clock) is int and self.samples_per_clock in SAMPLES_PER_CLOCK,
            f"samples_per_clock is {self.samples_per_clock!r}; choose 1, 2 or 4",
        )
        require(
            self.interval == 1 or self.handshake == "valid",
            "an interval needs --handshake valid; with axis, m_axis_tready sets the pace",
        )

    @property
    def reset_port(self) -> str:
        """The name of the reset in the Verilog."""
        return "rst_n" if self.reset_active_low else "rst"

    def changed(self) -> dict[str, str | int | bool]:
        """The options that are not at their defaults."""
        return {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}
