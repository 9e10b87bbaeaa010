"""A core's two streams as rows of numbers."""

import dataclasses
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cubeshape.golden import Design
from cubeshape.golden.packing import Beat
from cubeshape.support.errors import InputError

if TYPE_CHECKING:
    from cubeshape.rtl import Options
    from cubeshape.rtl.bundle import Bundle
    from cubeshape.rtl.interface import Interface

_PIECE_BITS = 32
# The modulator's outputs beside its stream.
FLAGS = ("clipped", "underflow")


@dataclass(frozen=True)
class Sideband:
    """Bits `low` and up of a port beside tdata. A wide tuser is cut into pieces that fit an int64."""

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
        sidebands: In the order in which they stand above tdata in a word: tkeep, tlast, tuser, clipped.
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
        return signal if signal in FLAGS else f"{self.end}_axis_{signal}"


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


def core_of(design: Design, role: str, options: "Options | None", **changes: int) -> "Interface":
    """The ports of a core with these `options`, or the default ones, after the `changes` to them."""
    from cubeshape.rtl import Options  # brings Amaranth, which `trace` does not need
    from cubeshape.rtl.ports import interface_of

    return interface_of(design, role, dataclasses.replace(options or Options(), **changes))  # type: ignore[arg-type]


def streams_of(core: "Interface") -> tuple[Stream, Stream]:
    """The input and the output."""
    design, streams = core.design, []
    for end, beat in (("s", core.beat_in), ("m", core.beat_out)):
        sidebands = []
        clipped = [port for port in core.ports() if port.name == "clipped" and end == "m"]
        for port in [*core.payload(f"{end}_axis")[1:], *clipped]:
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
