"""A source of packets."""

from collections import deque
from typing import Any

from ..driver import Driver
from ..plan import BenchPlan, Record
from .board import BurstBoard, ExpectedBursts
from .monitor import PacketMonitor


class PacketDriver(Driver):
    """Its beats are those of the scenario's packets, round and round."""

    board: BurstBoard

    def __init__(self, top: Any, plan: BenchPlan, record: Record, scenario: str) -> None:
        assert isinstance(plan.expected, ExpectedBursts)
        self.expected = plan.expected
        board = BurstBoard(plan.expected, [plan.expected.bursts[k] for k in plan.words[scenario]], plan.seed)
        super().__init__(top, plan, record, scenario, PacketMonitor(plan, record, board))
        self._beats: deque[dict[str, int]] = deque()  # what is left of the packet under way

    @property
    def all_sent(self) -> bool:
        return self.board.started >= len(self.words) and not self.board.in_packet

    @property
    def last_beat_next(self) -> bool:
        """The packet under way has one beat left."""
        return len(self._beats) == 1

    def _next_beat(self) -> dict[str, int]:
        if not self.board.in_packet:
            self._beats = self._beats_of(self.board.burst(self.board.started).packet)
        return self._beats[0]

    def _move_on(self) -> None:
        if self.monitor.accepted and self._beats:
            self._beats.popleft()

    def _beats_of(self, packet: bytes) -> deque[dict[str, int]]:
        """Bytes that are not kept hold junk.

        The generated cores also take a last beat that keeps nothing, and read tkeep only on a last beat
        and only up to its lowest 0. So they get junk there too.
        """
        size, junk = self.expected.inputs.width // 8, self.random.getrandbits
        odd = self.plan.strict and not self.quiet
        pieces = [packet[start : start + size] for start in range(0, len(packet), size)]
        if not pieces or (odd and len(pieces[-1]) == size and junk(1)):
            pieces.append(b"")
        beats: deque[dict[str, int]] = deque()
        for count, piece in enumerate(pieces, 1):
            last, keep = count == len(pieces), (1 << len(piece)) - 1
            if odd and junk(2) == 0:
                keep = (keep | junk(size) << len(piece) + 1) % (1 << size) if last else junk(size)
            spare = 0 if self.quiet else junk(8 * (size - len(piece)))
            data = int.from_bytes(piece, "little") | spare << 8 * len(piece)
            beats.append({"s_axis_tdata": data, "s_axis_tkeep": keep, "s_axis_tlast": int(last)})
        return beats
