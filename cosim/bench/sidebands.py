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
    """Each method takes the probe's bits at one clock edge.

    With `prompt`, a short codeword must be flagged on the next clock. Otherwise the flag may come later, as
    it does when a core stands behind a register or a FIFO.
    """

    def __init__(
        self, probe: Mapping[str, slice], board: Scoreboard, bins: Counter[str], *, prompt: bool
    ) -> None:
        self._board, self._bins, self._prompt = board, bins, prompt
        self._passed = {
            name: (probe[f"s_axis_{name}"], probe[f"m_axis_{name}"]) for name in passed_through(probe)
        }
        self._enables = {name.removeprefix("m_axis_"): probe[name] for name in byte_enables(probe)}
        self._flag = probe.get(SHORT)
        self._tlast = probe["s_axis_tlast"] if SHORT in probe else None
        self._inside: deque[str] = deque()  # the probe, as each beat that is still inside was accepted
        self._unflagged = 0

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
            self._unflagged += 1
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
        """The flag is high for one clock after each short codeword. Call this before `accepted`."""
        if self._flag is None:
            return
        if bits[self._flag] == "1" and self._unflagged:
            self._unflagged -= 1
        elif bits[self._flag] != "0":
            self._board.fail(
                "flags no short codeword", field=SHORT, expected=0, actual=shown(bits[self._flag])
            )
        if self._prompt:
            self.finish()

    def finish(self) -> None:
        """Fail if a short codeword has not been flagged."""
        if self._unflagged:
            self._board.fail("misses a short codeword", field=SHORT, expected=1, actual=0)

    def reset(self) -> None:
        self._inside.clear()
        self._unflagged = 0
