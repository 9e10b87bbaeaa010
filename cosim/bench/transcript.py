"""What a simulator prints, sorted by scenario. `announce` runs inside the simulator, the rest outside."""

import ctypes
import os
import re
from collections import deque
from dataclasses import dataclass

_ANNOUNCEMENT = re.compile(r"cubeshape: scenario (\w+), (\d+) steps per ns$")
_ERROR = re.compile(
    r"^ERROR: |(?:ERROR|FATAL): .+:\d+: "  # Icarus, which carries on and exits 0
    r"|^(?:\[\d+\] )?%(?:Error|Fatal)"  # Verilator
    r"|:\((?:assertion|report|psl assertion) (?:error|failure)\):"  # GHDL
)
_WARNING = re.compile(r"^WARNING: |^(?:\[\d+\] )?%Warning|:\((?:assertion|report) warning\):")
_STEPS = re.compile(r"^\s*Time: (\d+)|^\[(\d+)\] %")
_VHDL_TIME = re.compile(r":@(\d+)([fpnum]?s):\(")
_NS = {"fs": 1e-6, "ps": 1e-3, "ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9}
_CHATTER = re.compile(r"loading VPI module |VPI module loaded!$|VCD info: ")
_LONGEST_LINE = 1 << 12
_KEPT = 6  # lines from each end of a scenario's output


def announce(scenario: str) -> None:
    """Mark the start of a scenario in the output, after all that the simulator has printed so far."""
    from cocotb.simtime import convert

    ctypes.CDLL(None).fflush(None)
    os.write(1, f"\ncubeshape: scenario {scenario}, {convert(1, 'ns', to='step')} steps per ns\n".encode())


@dataclass
class Complaint:
    """An error that the module reported. `scenario` is None if none had started."""

    text: str
    scenario: str | None
    time_ns: int | None = None


class Transcript:
    """Reads all the output as it comes, in bounded memory, so that no flood can hide an error.

    Attributes:
        error: The first one.
        warnings: The first few.
        timed_out: Whether the bench's watchdog ended the run.
    """

    def __init__(self) -> None:
        self.error: Complaint | None = None
        self.warnings: list[str] = []
        self.timed_out = False
        self._scenario: str | None = None
        self._steps_per_ns = 1000
        self._rest = b""
        self._untimed = 0  # lines that may yet give the error's time
        self._first: dict[str | None, list[str]] = {}
        self._last: dict[str | None, deque[str]] = {}
        self._counts: dict[str | None, int] = {}

    def feed(self, chunk: bytes) -> None:
        """Take the next piece of the output."""
        *lines, rest = (self._rest + chunk).split(b"\n")
        for line in lines:
            self._read(line.decode(errors="replace").rstrip())
        if len(rest) > _LONGEST_LINE:  # the overlap keeps whole an error that starts near the end
            self._read(rest.decode(errors="replace"))
            rest = rest[-_LONGEST_LINE // 2 :]
        self._rest = rest

    def messages(self, scenario: str | None) -> tuple[str, ...]:
        """What was printed at start-up and in `scenario`, shortened in the middle."""
        lines = []
        for name in dict.fromkeys([None, next(filter(None, self._counts), None), scenario]):
            first, last = self._first.get(name, []), self._last.get(name, ())
            if name in (None, scenario):
                left_out = self._counts.get(name, 0) - len(first) - len(last)
                lines += [*first, *([f"... {left_out} more lines ..."] if left_out else []), *last]
            else:  # initial blocks run in the first scenario, and what they warn of can fail a later one
                lines += [f"in {name}: {line}" for line in first if _WARNING.search(line)]
        return tuple(lines)

    def _read(self, line: str) -> None:
        if announced := _ANNOUNCEMENT.match(line):
            self._scenario, self._steps_per_ns = announced[1], int(announced[2])
            self._counts.setdefault(self._scenario, 0)
            return
        self.timed_out |= line.startswith("Timeout (")
        if not line or self.timed_out or _CHATTER.match(line):
            return
        if self.error is None and (found := _ERROR.search(line)):
            start = 0 if found.end() < 200 else found.start()
            self.error, self._untimed = Complaint(line[start:][:400], self._scenario), 10
        if self.error is not None and self._untimed:
            self.error.time_ns = self._time_ns(line)
            self._untimed = self._untimed - 1 if self.error.time_ns is None else 0
        line = line.strip()[:300]
        if line.startswith("Time: "):  # the second line of each of Icarus's reports
            return
        if len(self.warnings) < 3 and _WARNING.search(line):
            self.warnings.append(line)
        self._counts[self._scenario] = self._counts.get(self._scenario, 0) + 1
        first = self._first.setdefault(self._scenario, [])
        (first if len(first) < _KEPT else self._last.setdefault(self._scenario, deque(maxlen=_KEPT))).append(
            line
        )

    def _time_ns(self, line: str) -> int | None:
        if steps := _STEPS.match(line):
            return int(steps[1] or steps[2]) // self._steps_per_ns
        if stamp := _VHDL_TIME.search(line):
            return int(int(stamp[1]) * _NS[stamp[2]])
        return None
