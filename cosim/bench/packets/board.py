"""The scoreboard of a module that starts to send a burst long before its packet has ended."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from ...mismatch import Mismatch
from ...scoreboard import Expected, Scoreboard, Word

_MOST_SHOWN = 64  # bytes of a packet in a mismatch


@dataclass(frozen=True)
class Burst:
    """A packet, the tdata of each beat of its burst, and the indices of those that were saturated."""

    packet: bytes
    words: Sequence[int]
    clipped: frozenset[int]


@dataclass
class ExpectedBursts(Expected):
    """A plan's words are indices into `bursts`. `table` is empty.

    Args:
        early_beats: How much of its burst must be out while the first packet of `late_source` has not ended.
    """

    bursts: Sequence[Burst]
    early_beats: int


class BurstBoard(Scoreboard):
    """A whole burst is expected from the moment that its packet is first offered.

    The packets come in the order of `bursts`, round and round.

    Attributes:
        started: How many packets have been offered.
        in_packet: The last of them has not ended.
    """

    def __init__(self, model: Expected, bursts: Sequence[Burst], seed: int) -> None:
        super().__init__(model, seed=seed)
        self.started, self.in_packet = 0, False
        self._bursts = bursts
        self._unfinished: deque[int] = deque()  # the numbers of the packets whose bursts are not all out

    def burst(self, number: int) -> Burst:
        """That of the packet with this `number`."""
        return self._bursts[number % len(self._bursts)]

    @property
    def partial(self) -> int:
        return int(self.in_packet)

    @property
    def owed(self) -> bool:
        """A packet has ended whose burst is not all out."""
        return len(self._unfinished) > self.in_packet

    @property
    def current(self) -> int:
        """The number of the packet whose burst is next on the output."""
        return self._unfinished[0]

    @property
    def clipped(self) -> bool:
        """Whether the next beat is a saturated one."""
        return self._expected[0][2] in self.burst(self.current).clipped

    def begin(self) -> None:
        """The next packet's first beat is on offer."""
        words = self.burst(self.started).words
        self._expected.extend((word, int(k == len(words) - 1), k, ()) for k, word in enumerate(words))
        self._unfinished.append(self.started)
        self.started, self.in_packet = self.started + 1, True

    def received(self, tdata: Word, sideband: Word | None = None) -> None:
        super().received(tdata, sideband)
        if not self.sending:
            self._unfinished.popleft()

    def reset(self) -> None:
        super().reset()
        self._unfinished.clear()
        self.in_packet = False

    def fail(self, problem: str = Mismatch.problem, *, beat: int | None = None, **details: Any) -> NoReturn:
        if self._unfinished and self._expected:
            packet = self.burst(self.current).packet
            problem += f" (beat {self._expected[0][2]} of the burst for a packet of {len(packet)} bytes)"
            details["inputs"] = (tuple(packet),) if 0 < len(packet) <= _MOST_SHOWN else ()
        super().fail(problem, beat=beat, **details)
