"""Connecting a module to the bench: its ports are read, checked and wrapped in the adapter."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import TYPE_CHECKING

from cubeshape.golden.packing import Beat
from cubeshape.golden.roles import TRANSMITTER, Role, role_named
from cubeshape.support.errors import InputError, require

from ..mismatch import Mismatch
from .adapter import ADAPTER, Adapter
from .conventions import BURST_FLAGS, VALID
from .conventions import READY as READY
from .conventions import Ports as Ports
from .elaboration import check_compiles, elaborate
from .fields import Fields
from .sources import Port, Sources
from .wiring import Wiring

if TYPE_CHECKING:
    from cubeshape.golden import Design

_PROBED_FIRST = ("rst", "s_axis_tvalid", "s_axis_tready", "m_axis_tvalid", "m_axis_tready", "m_axis_side")
# Long enough for the 100 ns of a vendor's global reset, and to flush a pipeline that has no reset.
_STARTUP_CLOCKS = 64


@dataclass(frozen=True, kw_only=True)
class Connection:
    """A checked module inside the adapter, which is the top of `sources`.

    The adapter always has the standard beats, both tvalids and treadys, an active-high `rst`, and
    `m_axis_side` for the role's sideband. It has any other sideband only if the module does.

    Attributes:
        module: The module's name.
        sources: Its files, under the adapter.
        ports: The adapter's ports.
        back_pressure: The module has `m_axis_tready`.
        has_input_ready: It has `s_axis_tready`, which is otherwise a constant 1.
        sideband: The role's "tuser" or "tlast", if the module has it.
        has_reset: It has a reset.
        reset_clocks: Its shortest reset.
        startup_clocks: Clocks that are added to the first reset, and not checked.
        gapless: With a tvalid missing, it can pause only for whole codewords.
        input_bits: How many bits of each input field reach it.
        beat_out: The fields of the adapter's `m_axis_tdata`.
        samples_per_clock: The samples in a modulator's beat.
        input_delay: How long after the clock's edge its inputs change, in ns.
        interval: It takes at most one input in this many clocks.
        zero_idle: Its `m_axis_tdata` must be 0 between beats.
        msb_align: Its DAC words stand at the top of their fields.
        spare_bits: The bits of a standard field beside the DAC word; 0 if it sends no such words.
        unchecked: Its outputs whose values are compared with nothing.
        notes: What else its ports leave unchecked.
    """

    module: str
    sources: Sources
    ports: Mapping[str, Port]
    back_pressure: bool
    has_input_ready: bool
    sideband: str | None
    has_reset: bool
    reset_clocks: int
    startup_clocks: int
    gapless: bool
    input_bits: int
    beat_out: Beat
    samples_per_clock: int
    input_delay: float
    interval: int
    zero_idle: bool
    msb_align: bool
    spare_bits: int
    unchecked: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def probe(self) -> dict[str, slice]:
        """Where each port but the clock lies in the text of the harness's `probe`."""
        names = [name for name in dict.fromkeys([*_PROBED_FIRST, *self.ports]) if name != "clk"]
        ends = accumulate(self.ports[name].width for name in names)
        return {name: slice(end - self.ports[name].width, end) for name, end in zip(names, ends, strict=True)}

    def check_compiled_loop(self) -> None:
        """Refuse a module that the compiled loop cannot run, as that loop has no notion of time."""
        require(
            not self.sources.own_clock,
            f"{self.module} has a clock of its own, and the compiled loop runs no delays; "
            "use --beats N, or verify the logic below the clock's source",
        )

    def on_pins(self, mismatch: Mismatch) -> Mismatch:
        """`mismatch`, with a remark if it concerns a DAC word that is, or seems, MSB-aligned."""
        expected, actual = mismatch.expected, mismatch.actual
        is_word = self.spare_bits and (mismatch.field or "").endswith(("_i", "_q"))
        if not (is_word and isinstance(expected, int) and isinstance(actual, int)):
            return mismatch
        if self.msb_align:
            return replace(mismatch, problem=f"{mismatch.problem} (the word at the top of the field)")
        if actual == expected << self.spare_bits:
            return replace(mismatch, problem=f"{mismatch.problem} (if it is MSB-aligned, pass --msb-align)")
        return mismatch


def connect(
    design: "Design", role: str, sources: Sources, ports: Ports, simulator: str, latency: int | None = None
) -> Connection:
    """Elaborate the module without simulating it, and name everything that is wrong with its ports.

    Args:
        design: The design that the module is said to implement.
        role: Which of its cores the module is.
        sources: The module's files.
        ports: How its ports differ from the standard ones.
        simulator: The simulator that is to compile it.
        latency: The stated latency. A module that lacks a tvalid must have one.
    """
    kind = role_named(role)
    sources, actual = elaborate(sources, simulator)
    wiring = Wiring(actual, ports, kind, ignore_case=sources.is_vhdl)
    fields = Fields(design, kind, wiring, ports)
    has_reset = "rst" in wiring.parts
    no_valid = [name for name in VALID if name in ports.names and not ports.names[name]]
    gapless = bool(no_valid) and kind.beats_together(design) > 1
    if kind.takes_packets and ports.interval > 1:
        wiring.problems.append("a modulator sets its own pace with s_axis_tready; leave out --interval")
    if no_valid and not kind.takes_packets:
        wiring.problems += _problems_without_valid(wiring, ports, latency, gapless)
    if wiring.problems:
        listing = ", ".join(f"{own}[{p.width}]" if p.width > 1 else own for own, p in actual.items())
        raise InputError(
            f"{sources.top} does not have the ports of a {role} for {design.title}:\n"
            + "".join(f"  {problem}\n" for problem in wiring.problems)
            + f"  its ports are: {listing or 'none'}"
        )
    adapter = Adapter(kind, wiring, fields, ports)
    wrapped = sources.inside(ADAPTER, adapter.text(sources, latency))
    if ports.clocks:
        wrapped = replace(wrapped, timed=True, own_clock=True)
    slow_start = (_STARTUP_CLOCKS + (latency or 0)) if sources.extra_tops or not has_reset else 0
    return Connection(
        module=sources.top,
        sources=check_compiles(wrapped, sources, simulator),
        ports=adapter.ports,
        back_pressure="m_axis_tready" in wiring.parts,
        has_input_ready="s_axis_tready" in wiring.parts,
        sideband=kind.sideband if adapter.has_sideband else None,
        has_reset=has_reset,
        reset_clocks=ports.reset_clocks,
        startup_clocks=slow_start if ports.startup_clocks is None else ports.startup_clocks,
        gapless=gapless,
        input_bits=fields.input_bits,
        beat_out=fields.beat_out,
        samples_per_clock=ports.samples_per_clock,
        input_delay=ports.input_delay,
        interval=ports.interval,
        zero_idle=ports.zero_idle,
        msb_align=ports.msb_align,
        spare_bits=fields.beat_out.bits - fields.dac_bits if fields.dac_bits else 0,
        unchecked=wiring.outputs_but(_compared(wiring, kind)),
        notes=(
            *_notes(wiring, no_valid, latency),
            *(_packet_notes(wiring, ports) if kind.takes_packets else ()),
        ),
    )


def _problems_without_valid(wiring: Wiring, ports: Ports, latency: int | None, gapless: bool) -> list[str]:
    counts_clocks = "s_axis_tvalid" not in wiring.parts
    problems = {
        "with a tvalid missing, only the latency tells which clocks hold a beat; pass --latency N": (
            latency is None
        ),
        "an output that can be stalled needs both tvalids; name them, or tie the tready high with "
        "--port m_axis_tready= --tie NAME=1": "m_axis_tready" in wiring.parts,
        "with neither a reset nor s_axis_tvalid, nothing marks a codeword's first layer; name one of them": (
            gapless and counts_clocks and "rst" not in wiring.parts
        ),
        "--interval needs both tvalids; name them, or leave it out": ports.interval > 1,
    }
    return [problem for problem, holds in problems.items() if holds]


def _compared(wiring: Wiring, role: Role) -> list[str]:
    """The standard outputs whose values the bench predicts."""
    passed = [name for name in ("tlast", "tuser") if f"s_axis_{name}" in wiring.parts]
    signals = ["tdata", "tvalid", "tkeep", "tstrb", *passed, *([role.sideband] if role.sideband else [])]
    flag = ["short_codeword"] if role is TRANSMITTER and "tlast" in passed else []
    return ["s_axis_tready", *(f"m_axis_{signal}" for signal in signals), *flag, *BURST_FLAGS]


def _notes(wiring: Wiring, no_valid: list[str], latency: int | None) -> tuple[str, ...]:
    notes = []
    if "rst" not in wiring.parts:
        notes.append("no reset, so recovery from one was not checked")
    if no_valid:
        notes.append(
            f"no {' or '.join(no_valid)}, so the output was read only {latency} clocks after an input"
        )
    if len(clocks := wiring.pins("clk")) > 1:
        names = " and ".join(own for own, _ in reversed(clocks))
        notes.append(f"{names} were driven as one clock, so no crossing between them was checked")
    return tuple(notes)


def _packet_notes(wiring: Wiring, ports: Ports) -> list[str]:
    absent = {
        "s_axis_tkeep": "every packet was a whole number of words",
        "underflow": "nothing tells of a gap inside a burst",
        "clipped": "nothing tells of a saturated word",
    }
    notes = [f"no {name}, so {effect}" for name, effect in absent.items() if name not in wiring.parts]
    if not ports.zero_idle:
        notes.append("tdata was not checked while tvalid is low; pass --zero-idle if the DAC ignores tvalid")
    return notes
