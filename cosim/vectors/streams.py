"""A core's two streams as rows of numbers, and the rows that it should send for those that it takes."""

import dataclasses
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.packing import Beat
from cubeshape.golden.roles import role_named
from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

if TYPE_CHECKING:
    from cubeshape.rtl import Options
    from cubeshape.rtl.bundle import Bundle
    from cubeshape.rtl.interface import Interface

_PIECE_BITS = 32


@dataclass(frozen=True)
class Sideband:
    """Bits `low` and up of the port "tlast" or "tuser". A wide tuser is cut into pieces that fit an int64."""

    port: str
    low: int
    bits: int
    name: str


@dataclass(frozen=True)
class Stream:
    """One end of a core. A beat's row holds its fields and then its sidebands.

    Attributes:
        end: "s" for the input and "m" for the output, as in the ports' names.
        beat: The fields of tdata.
        significant: The bits of a field that are not sign extension.
        sidebands: In the order in which they stand above tdata in a word: tlast, then tuser.
    """

    end: str
    beat: Beat
    significant: int
    sidebands: tuple[Sideband, ...]

    @property
    def ports(self) -> dict[str, int]:
        """The width of each sideband port."""
        widths = Counter[str]()
        for sideband in self.sidebands:
            widths[sideband.port] += sideband.bits
        return dict(widths)

    def port(self, signal: str) -> str:
        """The standard name of this end's `signal`, such as "tdata"."""
        return f"{self.end}_axis_{signal}"


def unbundle(target: "Design | Bundle") -> tuple[Design, "Bundle | None"]:
    """The design of a design or a bundle, and the bundle if it is one."""
    if isinstance(target, Design):
        return target, None
    from cubeshape.rtl.bundle import Bundle

    if not isinstance(target, Bundle):
        raise InputError(
            f"the design is a {type(target).__name__}; give a Design from Design.load(path), "
            "or a Bundle from load_bundle(folder)"
        )
    return target.design, target


def interface_of(design: Design, role: str, options: "Options | None", **changes: int) -> "Interface":
    """The ports of a core with these `options`, or the default ones, after the `changes` to them."""
    from cubeshape.rtl import Options  # brings Amaranth, which `trace` does not need
    from cubeshape.rtl.interface import Interface

    return Interface(design, role_named(role), dataclasses.replace(options or Options(), **changes))  # type: ignore[arg-type]


def streams_of(core: "Interface") -> tuple[Stream, Stream]:
    """The input and the output."""
    design, streams = core.design, []
    for end, beat in (("s", core.beat_in), ("m", core.beat_out)):
        sidebands = []
        for port in core.payload(f"{end}_axis")[1:]:
            signal = port.name.rpartition("_")[2]
            # A core's own flag is a piece by itself, so that the user's bits are cut alike at both ends.
            own = int(end == "m" and signal == core.role.sideband)
            lows = [0] * own + list(range(own, port.width, _PIECE_BITS))
            for low, stop in zip(lows, [*lows[1:], port.width], strict=True):
                name = signal if len(lows) == 1 else f"{signal}[{stop - 1}:{low}]"
                sidebands.append(Sideband(signal, low, stop - low, name))
        significant = design.dac_bits if core.sends_dac_words else design.point_bits
        streams.append(Stream(end, beat, significant if beat.signed else beat.bits, tuple(sidebands)))
    return streams[0], streams[1]


class Predictor:
    """The model of a core, fed with input rows a block at a time.

    Args:
        core: Its design, role and options.
        zeros_below: How far each output field is shifted up: one number, or one for each field.

    Attributes:
        waiting: The input rows of a codeword that is not yet whole.
        dropped: How many input beats were in codewords that tlast cut short.
    """

    def __init__(self, core: "Interface", zeros_below: Array | int) -> None:
        self._core, self._zeros_below = core, zeros_below
        self._input, self._output = streams_of(core)
        self.waiting = np.zeros((0, len(core.beat_in.names) + len(self._input.sidebands)), np.int64)
        self.dropped = 0

    def feed(self, rows: Array) -> tuple[Array, Array]:
        """The input rows that are answered now, and an output row for each."""
        core, fields = self._core, len(self._input.beat.names)
        rows = self._whole_codewords(np.concatenate([self.waiting, rows]))
        outputs, flag = core.role.predict(core.design, rows[:, :fields])
        sidebands = list(rows[:, fields + core.realigns :].T)
        if core.role.sideband:
            ports = [sideband.port for sideband in self._output.sidebands]
            sidebands.insert(ports.index(core.role.sideband), flag)
        return rows, np.column_stack([outputs.astype(np.int64) << self._zeros_below, *sidebands])

    def _whole_codewords(self, rows: Array) -> Array:
        """Layers are counted from the last tlast, and what is left over before the next one is dropped."""
        core = self._core
        ends = np.flatnonzero(rows[:, len(core.beat_in.names)]) + 1 if core.realigns else np.arange(0)
        starts, stops = np.append(0, ends), np.append(ends, len(rows))
        whole_until = stops - (stops - starts) % core.layers
        self.waiting = rows[whole_until[-1] :]
        self.dropped += int((stops - whole_until)[:-1].sum())
        kept: Array = rows[np.arange(len(rows)) < np.repeat(whole_until, stops - starts)]
        return kept
