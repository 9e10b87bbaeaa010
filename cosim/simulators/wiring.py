"""Matching a module's ports to the standard ones, bit by bit, and naming all that does not fit."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from cubeshape.golden.modulator.framing import WORD_BYTES
from cubeshape.golden.roles import Role
from cubeshape.support.errors import require

from .conventions import BURST_FLAGS, READY, VALID, Ports
from .sources import Port

Pin: TypeAlias = tuple[str, int]  # one bit of a module's port, counted from the least significant

_ALWAYS = ("clk", "rst", "s_axis_tdata", "m_axis_tdata", *VALID, *READY)
_ESSENTIAL = ("clk", "s_axis_tdata", "m_axis_tdata")
_SIDEBANDS = (
    "s_axis_tstrb",
    *(f"m_axis_{name}" for name in ("tlast", "tuser", "tkeep", "tstrb", "tid", "tdest")),
)
_FRAMING = ("s_axis_tlast", "s_axis_tkeep")
_ONE_BIT = (*VALID, *READY, "s_axis_tlast", "m_axis_tlast", "short_codeword", *BURST_FLAGS)
_SLICE = re.compile(r"(.+?)\s*[\[(]\s*(\d{1,6})\s*(?:(?::|downto|to)\s*(\d{1,6})\s*)?[\])]")


def direction_of(name: str) -> str:
    """The direction of a standard port."""
    upstream = name in ("clk", "rst") or name.startswith("s_axis")
    return "input" if upstream != (name in READY) else "output"


class _Standard(NamedTuple):
    """A role's standard ports, by what happens if a module lacks one."""

    essential: tuple[str, ...]  # it is refused
    expected: tuple[str, ...]  # the user must say so
    optional: tuple[str, ...]  # nothing


def _standard(role: Role) -> _Standard:
    expected = (*_ALWAYS, *([f"m_axis_{role.sideband}"] if role.sideband else []))
    if role.takes_packets:
        essential = (*_ESSENTIAL, *VALID, "s_axis_tready", "s_axis_tlast")
        return _Standard(essential, (*expected, *_FRAMING), (*_SIDEBANDS, *BURST_FLAGS))
    return _Standard(_ESSENTIAL, expected, (*_FRAMING, "s_axis_tuser", *_SIDEBANDS, "short_codeword"))


class Wiring:
    """Which bits of a module play each standard port.

    Attributes:
        parts: For each standard port that the module has, its ports or slices, least significant first.
        ties: The constant of each tied input.
        clocks: The period of each input with a clock of its own.
        labels: What to call each standard port in a message.
        problems: What is wrong, each with its cure. The rest is of use only if this is empty.
    """

    def __init__(self, actual: Mapping[str, Port], ports: Ports, role: Role, *, ignore_case: bool) -> None:
        standard = _standard(role)
        for name in ports.names:
            require(
                name in standard.expected + standard.optional,
                f"a {role.name} has no standard port {name!r}; "
                f"choose from {', '.join(dict.fromkeys(standard.expected + standard.optional))}",
            )
        self._essential = standard.essential
        self.actual, self._ignore_case = actual, ignore_case
        self.problems: list[str] = []
        self.parts: dict[str, list[list[Pin]]] = {}
        self.ties = {self._spelled(own): value for own, value in ports.ties.items()}
        self.clocks = {self._spelled(own): period for own, period in ports.clocks.items()}
        self.labels: dict[str, str] = {}
        has_ready = role.takes_packets or any(name in ports.names or name in actual for name in READY)
        expected = [name for name in standard.expected if has_ready or name not in READY]
        for name, own in ({name: name for name in expected} | dict(ports.names)).items():
            if own or name in standard.essential:
                self._connect(name, own)
        self._adopt_optional([name for name in standard.optional if name not in (*ports.names, *expected)])
        self._check_widths(role)
        self._check_inputs()

    def pins(self, name: str) -> list[Pin]:
        """The bits that play the standard port `name`, least significant first. Empty if there are none."""
        return [pin for part in self.parts.get(name, ()) for pin in part]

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
        self.labels[name] = name if text == name else f"{text or name} (as {name})"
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
            absent = "" if name in self._essential else f", or --port {name}= if it has none"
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

    def _check_widths(self, role: Role) -> None:
        wanted, sideband = dict.fromkeys(_ONE_BIT, 1), role.sideband
        if role.takes_packets:
            wanted |= {"s_axis_tkeep": WORD_BYTES, "s_axis_tstrb": WORD_BYTES}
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
                self.problems.append(f"{self.labels[name]} is {width} bits wide; it must be {wanted[name]}")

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
