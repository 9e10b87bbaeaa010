"""The names of one module's signals, and the bits of each that its logic reads."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from amaranth.hdl import Signal

from .keywords import KEYWORDS


class UnprintableError(ValueError):
    """The module uses a part of Amaranth that the printer has no Verilog for."""


class Signals:
    """Amaranth's signals cannot be hashed, so every table here is keyed by `id`.

    Args:
        ports: The signals that are ports, by the names that they are to have.
        first_bits: By name, the number of a signal's lowest bit where that is not 0.
    """

    def __init__(self, ports: Mapping[str, Signal], first_bits: Mapping[str, int]) -> None:
        self._first_bits = first_bits
        self._known: dict[int, tuple[Signal, str]] = {}
        self._taken: set[str] = set()
        self._read: dict[int, int] = defaultdict(int)
        self._newly_read: list[Signal] = []
        for name, signal in ports.items():
            if not isinstance(signal, Signal) or not len(signal) or id(signal) in self._known:
                raise UnprintableError(f"port {name} is {signal!r}; give it a Signal of its own, with bits")
            self._known[id(signal)] = signal, self._claim(name)

    def name(self, signal: Signal) -> str:
        if id(signal) not in self._known:
            # The flags that Amaranth makes for a state machine have no names.
            name = self._claim(signal.name) if signal.name else self.new_name("unnamed")
            self._known[id(signal)] = signal, name
        return self._known[id(signal)][1]

    def new_name(self, stem: str) -> str:
        """`stem`, numbered if it is taken."""
        return self._claim(self.free_name(stem))

    def free_name(self, stem: str) -> str:
        """What `new_name` would give, left free for a signal to take."""
        names = itertools.chain([stem], (f"{stem}{k}" for k in itertools.count(1)))
        return next(name for name in names if name not in self._taken)

    def declaration(self, kind: str, signal: Signal) -> str:
        """As in `reg [6:1] x`."""
        name = self.name(signal)
        first = self._first_bits.get(name, 0)
        if len(signal) == 1 and not first:
            return f"{kind} {name}"
        return f"{kind} [{first + len(signal) - 1}:{first}] {name}"

    def select(self, signal: Signal, start: int, width: int) -> str:
        """`width` bits from `start`, which counts from 0 as Amaranth does."""
        name = self.name(signal)
        if width == len(signal):
            return name
        start += self._first_bits.get(name, 0)
        return f"{name}[{start}]" if width == 1 else f"{name}[{start + width - 1}:{start}]"

    def read(self, signal: Signal, start: int, width: int) -> str:
        """`select`, remembering that these bits are used."""
        if not self._read[id(signal)]:
            self._newly_read.append(signal)
        self._read[id(signal)] |= (1 << width) - 1 << start
        return self.select(signal, start, width)

    def newly_read(self) -> list[Signal]:
        """The signals that were first read since the last call."""
        signals, self._newly_read = self._newly_read, []
        return signals

    def unread(self) -> Iterator[tuple[Signal, str]]:
        """Each run of bits that nothing reads: its signal, and the select for it."""
        for key, (signal, _) in self._known.items():
            for run in re.finditer("0+", f"{self._read[key]:0{len(signal)}b}"[::-1]):
                yield signal, self.select(signal, run.start(), len(run[0]))

    def _claim(self, name: str) -> str:
        check_name(name)
        if name in self._taken:
            raise UnprintableError(f"two signals are named {name}; give each a name of its own")
        self._taken.add(name)
        return name


def check_name(name: str) -> None:
    if name in KEYWORDS or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise UnprintableError(f"{name!r} is a keyword or no identifier of Verilog; choose another name")
