"""The modulator's rules, beyond those of any stream: underflow, clipped, and no gap with data waiting."""

from ..monitor import Monitor
from ..plan import BenchPlan, Record
from ..sidebands import shown
from .board import BurstBoard

_GAP = "it leaves a gap in a burst although its source is not late, which a DAC would send as wrong samples"


class PacketMonitor(Monitor):
    """Watches packets go in and bursts come out."""

    UNITS = ("a packet", "a burst")
    board: BurstBoard

    def __init__(self, plan: BenchPlan, record: Record, board: BurstBoard) -> None:
        super().__init__(plan, record, board)
        probe = plan.interface.probe
        self._underflow, self._clipped = probe.get("underflow"), probe.get("clipped")
        self._tkeep, self._tlast = probe.get("s_axis_tkeep"), probe["s_axis_tlast"]
        self._ready = probe["m_axis_tready"]
        if self._clipped is not None:
            self._payload.append(("clipped", self._clipped))
        self._late: set[int] = set()  # the numbers of the packets in which the source has paused

    @property
    def _owed(self) -> bool:
        return self.board.owed

    def _watch_input(self, bits: str) -> None:
        board, offering = self.board, self.accepted or self.blocked
        if offering and not board.in_packet:
            self._record.bins["a packet behind a burst"] += board.pending > 0
            self.first_in = self.first_in or self.clock
            board.begin()
        if board.in_packet and not offering:
            self._late.add(board.started - 1)
        if self.accepted and bits[self._tlast] == "1":
            board.in_packet = False
            if self._tkeep is not None:
                kept = len(bits[self._tkeep]) - len(bits[self._tkeep].rstrip("1"))
                self._record.bins[f"a last beat of {kept} bytes"] += 1

    def _check_outputs(self, bits: str) -> None:
        super()._check_outputs(bits)
        board, gap = self.board, self.board.sending and not self.offered
        starved = gap and bits[self._ready] == "1"
        self._record.bins["an underflow"] += starved
        if self._underflow is not None and bits[self._underflow] != "01"[starved]:
            actual = shown(bits[self._underflow])
            board.fail(
                "is not what the stream shows", field="underflow", expected=int(starved), actual=actual
            )
        if gap and board.current not in self._late:
            if self._plan.strict:
                board.fail("falls although the source is not late", field="tvalid", expected=1, actual=0)
            if starved:
                self._record.warn(_GAP)
        if self._plan.strict and not self.offered:
            for name, part in self._payload:
                if bits[part].strip("0"):
                    board.fail(
                        "not zero while tvalid is low", field=name, expected=0, actual=shown(bits[part])
                    )

    def _take(self, bits: str) -> None:
        if self._clipped is not None and self.board.pending:
            expected = self.board.clipped
            self._record.bins["a clipped beat"] += expected
            if bits[self._clipped] != "01"[expected]:
                self.board.fail(field="clipped", expected=int(expected), actual=shown(bits[self._clipped]))
        super()._take(bits)

    def _check_rate(self) -> None:
        """A modulator refuses input most of the time, and may pause between bursts."""
