"""The checks made at every rising clock edge: data, handshake, x and z, timing and progress."""

from collections import Counter

from ..scoreboard import Scoreboard
from .plan import Plan

# Clocks without a transfer after which a module of unknown latency is taken to hang.
PATIENCE = 2000
_STATES = {"00": "idle", "01": "idle", "10": "stalled", "11": "moving"}


class Monitor:
    """`sample` takes the bits of {rst, s_tvalid, s_tready, m_tvalid, m_tready, side, m_tdata, s_tdata}."""

    def __init__(self, plan: Plan, bins: Counter[str]) -> None:
        self.board = Scoreboard(plan.answers, seed=plan.seed)
        self.clock = 0
        self.accepted = self.offered = self.blocked = False  # what the last edge saw
        self.first_in: int | None = None
        self.first_out: int | None = None
        self.last_out = 0
        self.stated_timing = False  # the source and the sink never pause
        self.no_unknowns = False
        self._plan, self._bins = plan, bins
        self._split = 6 + plan.answers.outputs.width
        self._patience = PATIENCE if plan.latency is None else 2 * plan.latency + 200
        self._held: str | None = None
        self._waited = 0
        self._in_reset = False

    def sample(self, bits: str) -> None:
        self.clock += 1
        if bits[0] == "1":
            self._reset(bits)
            return
        self._in_reset = False
        source, sink, output = bits[1:3], bits[3:5], bits[5 : self._split]
        if source not in _STATES or sink not in _STATES:
            name, bit = ("tvalid", sink[0]) if source in _STATES else ("tready", source[1])
            self.board.fail("unknown after reset", field=name, expected="0 or 1", actual=bit.lower())
        if self.no_unknowns and output.strip("01"):
            name, value = ("tdata", output[1:]) if output[0] in "01" else (self._side, output[0])
            self.board.fail("unknown after reset", field=name, expected="no x or z", actual=value.lower())
        self._bins[f"input {_STATES[source]}, output {_STATES[sink]}"] += 1
        self.accepted, self.blocked, self.offered = source == "11", source == "10", sink[0] == "1"
        if self.accepted:
            self.board.sent(bits[self._split :])
            self.first_in = self.first_in or self.clock
        if self._held is not None:
            self._check_held(self._held, output)
        self._held = output if sink == "10" else None
        if sink == "11":
            self.board.received(output[1:], output[0])
            self.first_out, self.last_out = self.first_out or self.clock, self.clock
        if self.stated_timing:
            self._check_timing()
        self._check_progress(ready=sink[1] == "1")

    @property
    def _side(self) -> str:
        return self._plan.answers.sideband or "sideband"

    def _reset(self, bits: str) -> None:
        if not self._in_reset and self.first_in is not None:
            group = self._plan.answers.group
            situations = {
                "idle": not self.board.pending and not self.board.partial,
                "with beats in flight": self.board.pending,
                "with a beat on offer": bits[1] == "1",
                "with the output stalled": bits[3:5] == "10",
                "with the input stalled": bits[1:3] == "10",
                "inside an input codeword": self.board.partial,
                "inside an output codeword": self.board.pending % group,
            }
            self._bins.update(f"reset {name}" for name, holds in situations.items() if holds)
        self.board.reset()
        self._in_reset, self._held, self._waited = True, None, 0
        self.accepted = self.offered = self.blocked = False

    def _check_held(self, held: str, output: str) -> None:
        if not self.offered:
            self.board.fail("withdrawn before tready", field="tvalid", expected=1, actual=0)
        if output != held:
            name, part = ("tdata", slice(1, None)) if output[0] == held[0] else (self._side, slice(1))
            before, after = (_hex(bits[part]) for bits in (held, output))
            self.board.fail("changed during a stall", field=name, expected=before, actual=after)

    def _check_timing(self) -> None:
        stated = self._plan.latency
        if self.first_in is None:
            return
        if stated is not None and self.first_out == self.clock and self.clock - self.first_in != stated:
            took = self.clock - self.first_in
            self.board.fail("not as stated", beat=0, field="latency", expected=stated, actual=took)
        if self._plan.strict and self.blocked:
            self.board.fail("below one beat per clock", field="tready", expected=1, actual=0)
        if self._plan.strict and self.first_out and self.board.pending and not self.offered:
            self.board.fail("below one beat per clock", field="tvalid", expected=1, actual=0)

    def _check_progress(self, *, ready: bool) -> None:
        """Taking input is no progress while a beat is owed: a dead pipeline swallows beats for ever."""
        waiting = (self.board.pending or self.blocked) and not self.offered
        self._waited = self._waited + ready if waiting else 0
        if self._waited > self._patience:
            cause = (
                f"{self.board.pending} beat(s) lost or stuck" if self.board.pending else "no input is taken"
            )
            if self._plan.latency is None and self.first_out is None:
                cause += " (state a longer latency with --latency)"
            name = "tvalid" if self.board.pending else "tready"
            self.board.fail(f"hangs for {self._patience} clocks, {cause}", field=name, expected=1, actual=0)


def _hex(bits: str) -> str:
    return bits.lower() if bits.strip("01") else hex(int(bits, 2))
