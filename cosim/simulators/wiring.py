"""Matching a module's ports to the standard ones, bit by bit, and naming all that does not fit."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from cubeshape.golden.packing import Beat
from cubeshape.support.errors import require

from .conventions import READY, VALID, Ports
from .sources import Port

Pin: TypeAlias = tuple[str, int]  # one bit of a module's port, counted from the least significant

_ALWAYS = ("clk", "rst", "s_axis_tdata", "s_axis_tvalid", "s_axis_tready")
_ALWAYS_OUT = ("m_axis_tdata", "m_axis_tvalid", "m_axis_tready")
_OPTIONAL = (
    *(f"s_axis_{name}" for name in ("tlast", "tuser", "tkeep", "tstrb")),
    *(f"m_axis_{name}" for name in ("tlast", "tuser", "tkeep", "tstrb", "tid", "tdest")),
    "short_codeword",
)
STANDARD = (*_ALWAYS, *_ALWAYS_OUT, *_OPTIONAL)
_ESSENTIAL = ("clk", "s_axis_tdata", "m_axis_tdata")
_ONE_BIT = (*VALID, *READY, "s_axis_tlast", "m_axis_tlast", "short_codeword")
_SLICE = re.compile(r"(.+?)\s*[\[(]\s*(\d{1,6})\s*(?:(?::|downto|to)\s*(\d{1,6})\s*)?[\])]")


def direction_of(name: str) -> str:
    """The direction of a standard port."""
    upstream = name in ("clk", "rst") or name.startswith("s_axis")
    return "input" if upstream != (name in READY) else "output"


class Wiring:
    """Which bits of a module play each standard port.

    Attributes:
        parts: For each standard port that the module has, its ports or slices, least significant first.
        ties: The constant of each tied input.
        clocks: The period of each input with a clock of its own.
        problems: What is wrong, each with its cure. The rest is of use only if this is empty.
    """

    def __init__(
        self, actual: Mapping[str, Port], ports: Ports, sideband: str | None, *, ignore_case: bool = False
    ) -> None:
        for name in ports.names:
            require(
                name in STANDARD, f"there is no standard port {name!r}; choose from {', '.join(STANDARD)}"
            )
        self.actual, self._ignore_case = actual, ignore_case
        self.problems: list[str] = []
        self.parts: dict[str, list[list[Pin]]] = {}
        self.ties = {self._spelled(own): value for own, value in ports.ties.items()}
        self.clocks = {self._spelled(own): period for own, period in ports.clocks.items()}
        self._labels: dict[str, str] = {}
        expected = [*_ALWAYS, *_ALWAYS_OUT, *([f"m_axis_{sideband}"] if sideband else [])]
        if not any(name in ports.names or name in actual for name in READY):
            expected = [name for name in expected if name not in READY]
        for name, own in ({name: name for name in expected} | dict(ports.names)).items():
            if own or name in _ESSENTIAL:
                self._connect(name, own)
        self._adopt_optional([name for name in _OPTIONAL if name not in (*ports.names, *expected)])
        self._check_widths(sideband)
        self._check_inputs()

    def pins(self, name: str) -> list[Pin]:
        """The bits that play the standard port `name`, least significant first. Empty if there are none."""
        return [pin for part in self.parts.get(name, ()) for pin in part]

    def fields(self, name: str, beat: Beat, bits: int | None) -> list[list[Pin]]:
        """The bits of each field of the tdata port `name`, whose fields are `bits` wide if that is given."""
        pins, count = self.pins(name), len(beat.names)
        if bits is None and len(self.parts.get(name, ())) == count > 1:
            return self.parts[name]
        size = bits or beat.bits
        padded = -(-count * size // 8) * 8
        if len(pins) in (count * size, padded):
            return [pins[k * size : (k + 1) * size] for k in range(count)]
        if pins:
            option = f"--{'in' if direction_of(name) == 'input' else 'out'}-field-bits {len(pins) // count}"
            other = (
                "" if len(pins) % count else f", or pass {option} if it holds {count} fields of that width"
            )
            self.problems.append(f"{self._labels[name]} is {len(pins)} bits wide; it must be {padded}{other}")
        return []

    def outputs_but(self, names: Sequence[str]) -> tuple[str, ...]:
        """The outputs with a bit that plays none of the standard ports `names`."""
        seen = Counter(own for own, _ in {pin for name in names for pin in self.pins(name)})
        return tuple(
            f"part of {own}" if seen[own] else own
            for own, port in self.actual.items()
            if port.direction != "input" and seen[own] < port.width
        )

    def _spelled(self, own: str) -> str:
        return own.lower() if self._ignore_case and not own.startswith("\\") else own

    def _connect(self, name: str, given: str | Sequence[str]) -> None:
        text = given if isinstance(given, str) else "{" + ",".join(given) + "}"
        self._labels[name] = name if text == name else f"{text or name} (as {name})"
        terms = [text] if text in self.actual else text.strip().removeprefix("{").removesuffix("}").split(",")
        parts = [self._select(name, self._spelled(term.strip())) for term in terms]
        if all(parts):
            self.parts[name] = parts[::-1]

    def _select(self, name: str, term: str) -> list[Pin]:
        """The bits of one port or slice."""
        sliced = None if term in self.actual else _SLICE.fullmatch(term)
        own = sliced[1] if sliced else term
        port, label = self.actual.get(own), own if own == name else f"{own or name} (as {name})"
        if port is None:
            absent = "" if name in _ESSENTIAL else f", or --port {name}= if it has none"
            self.problems.append(f"the port {label} is missing; pass --port {name}=NAME{absent}")
        elif port.direction != direction_of(name):
            self.problems.append(f"{label} is an {port.direction}; it must be an {direction_of(name)}")
        elif sliced is None:
            return [(own, bit) for bit in range(port.width)]
        else:
            left, right = int(sliced[2]), int(sliced[3] or sliced[2])
            if left in port.indices and right in port.indices[: port.indices.index(left) + 1]:
                return [(own, bit) for bit in range(port.indices.index(right), port.indices.index(left) + 1)]
            self.problems.append(f"{term} is not a slice of {own} as it is declared; correct the range")
        return []

    def _adopt_optional(self, names: Sequence[str]) -> None:
        """Take the free ports with a standard name, or with the prefix of their tdata: `out_tkeep`."""
        taken = {*self.ties, *self.clocks, *(own for name in self.parts for own, _ in self.pins(name))}
        for name in names:
            side, _, signal = name.rpartition("_")
            data = {own for own, _ in self.pins(f"{side}_tdata")}
            alike = [own.replace("tdata", signal).replace("TDATA", signal.upper()) for own in sorted(data)]
            for own in (name, *alike):
                if (
                    own in self.actual
                    and own not in taken
                    and self.actual[own].direction == direction_of(name)
                ):
                    self._connect(name, own)
                    break

    def _check_widths(self, sideband: str | None) -> None:
        wanted = dict.fromkeys(_ONE_BIT, 1)
        passed = len(self.pins("s_axis_tuser"))
        if passed or sideband == "tuser":
            wanted["m_axis_tuser"] = passed + (sideband == "tuser")
        if passed and "m_axis_tuser" not in self.parts:
            own = self.pins("s_axis_tuser")[0][0]
            self.problems.append(f"{own} comes out on no m_axis_tuser; name one, or pass --tie {own}=0")
        for name, parts in self.parts.items():
            if name in ("clk", "rst"):
                self.problems += [f"{p[0][0]} is {len(p)} bits wide; it must be 1" for p in parts if p[1:]]
            elif (width := len(self.pins(name))) != wanted.get(name, width):
                self.problems.append(f"{self._labels[name]} is {width} bits wide; it must be {wanted[name]}")

    def _check_inputs(self) -> None:
        uses = Counter(pin for name in self.parts for pin in self.pins(name))
        for own, port in self.actual.items():
            counts = [uses[own, bit] + (own in self.ties) + (own in self.clocks) for bit in range(port.width)]
            if max(counts) > 1:
                self.problems.append(f"{own} is connected twice; name it in one --port, --tie or --clock")
            elif port.direction == "input" and not min(counts) and (max(counts) or not port.has_default):
                self.problems.append(
                    f"nothing drives {'part of ' * max(counts)}the input {own}; name it in --port "
                    f"(a second clock too: --port clk={own}), or pass --tie {own}=VALUE"
                )
        inputs = {own: port.width for own, port in self.actual.items() if port.direction == "input"}
        for own, value in self.ties.items():
            if own not in inputs:
                self.problems.append(f"there is no input {own} to tie")
            elif not 0 <= value < 1 << inputs[own]:
                self.problems.append(f"{value} does not fit the {inputs[own]}-bit input {own}")
        self.problems += [
            f"there is no 1-bit input {own} to clock" for own in self.clocks if inputs.get(own) != 1
        ]
