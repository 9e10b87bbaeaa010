"""The checks on what travels beside tdata: tkeep, tstrb, passed tlast and tuser, and the short flag."""

from collections import Counter, deque
from collections.abc import Mapping

from ..scoreboard import Scoreboard

SHORT = "short_codeword"
_BYTE_ENABLES = ("m_axis_tkeep", "m_axis_tstrb")


def passed_through(ports: Mapping[str, object]) -> list[str]:
    """The sidebands that the module has on both streams, and must hand from one to the other."""
    return [name for name in ("tlast", "tuser") if f"s_axis_{name}" in ports and f"m_axis_{name}" in ports]


def byte_enables(ports: Mapping[str, object]) -> list[str]:
    """The module's tkeep and tstrb outputs. Every byte of a beat holds data, so they must be all ones."""
    return [name for name in _BYTE_ENABLES if name in ports]


def shown(bits: str) -> int | str:
    """A bit as a number, a word in hex, or the bits themselves if any is x or z."""
    if bits.strip("01"):
        return bits.lower()
    return int(bits) if len(bits) == 1 else hex(int(bits, 2))


class Sidebands:
    """Each method takes the probe's bits at one clock edge."""

    def __init__(self, probe: Mapping[str, slice], board: Scoreboard, bins: Counter[str]) -> None:
        self._board, self._bins = board, bins
        self._passed = {
            name: (probe[f"s_axis_{name}"], probe[f"m_axis_{name}"]) for name in passed_through(probe)
        }
        self._enables = {name.removeprefix("m_axis_"): probe[name] for name in byte_enables(probe)}
        self._flag = probe.get(SHORT)
        self._tlast = probe["s_axis_tlast"] if SHORT in probe else None
        self._inside: deque[str] = deque()  # the probe, as each beat that is still inside was accepted
        self._just_cut = False

    def accepted(self, bits: str) -> None:
        """An input beat, of which the scoreboard already knows."""
        if self._passed:
            self._inside.append(bits)
        if self._tlast is None:
            return
        tlast, layers = bits[self._tlast] == "1", self._board.partial
        if tlast and layers:
            self._bins["a short codeword"] += 1
            self._bins["a short codeword behind beats in flight"] += self._board.pending > 0
            self._board.drop_partial()
            self._just_cut = True
            for _ in range(layers if self._passed else 0):
                self._inside.pop()
        elif not layers:
            self._bins[f"a whole codeword {'with' if tlast else 'without'} tlast"] += 1

    def taken(self, bits: str) -> None:
        """An output beat, before the scoreboard hears of it. An extra beat is left to the scoreboard."""
        for name, part in self._enables.items():
            if bits[part].strip("1"):
                ones, actual = shown("1" * len(bits[part])), shown(bits[part])
                self._board.fail("marks a byte as holding no data", field=name, expected=ones, actual=actual)
        if not self._inside:
            return
        before = self._inside.popleft()
        for name, (source, sink) in self._passed.items():
            if bits[sink] != before[source]:
                given, actual = shown(before[source]), shown(bits[sink])
                self._board.fail("differs from the input beat's", field=name, expected=given, actual=actual)

    def check_flag(self, bits: str) -> None:
        """The flag is high for the one clock after a short codeword's last beat. Call this first."""
        if self._flag is not None and bits[self._flag] != "01"[self._just_cut]:
            problem = "misses a short codeword" if self._just_cut else "flags no short codeword"
            self._board.fail(
                problem, field=SHORT, expected=int(self._just_cut), actual=shown(bits[self._flag])
            )
        self._just_cut = False

    def reset(self) -> None:
        self._inside.clear()
        self._just_cut = False
