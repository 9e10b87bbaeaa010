"""The checks made at every rising clock edge: data, handshake, reset, x and z, timing and progress."""

from itertools import product

from ..scoreboard import Scoreboard
from .plan import PATIENCE as PATIENCE
from .plan import BenchPlan, Record, patience
from .sidebands import Sidebands, shown

# The probe starts with these bits. A stream's state is its tvalid and tready.
_RST, _S_VALID, _S_READY, _M_VALID, _M_READY = range(5)
_STATES = {"00": "idle", "01": "idle", "10": "stalled", "11": "moving"}
_BINS = {a + b: f"input {_STATES[a]}, output {_STATES[b]}" for a, b in product(_STATES, repeat=2)}
_READY_IN_RESET = (
    "s_axis_tready is high in reset, so a source that is not on the same reset loses the beats that it "
    "sends then"
)


class Monitor:
    """Watches both streams. `sample` raises MismatchError at the first broken rule.

    Attributes:
        accepted, blocked: The last edge saw an input beat taken, or refused.
        offered, taken: The last edge saw an output beat on offer, or taken.
        stated_timing: Set it while neither the source nor the sink pauses, to check latency and rate.
        no_unknowns: Set it to forbid x and z on the outputs even between beats.
    """

    UNITS = ("an input codeword", "an output codeword")  # what a reset can cut, as coverage names them

    def __init__(self, plan: BenchPlan, record: Record, board: Scoreboard | None = None) -> None:
        self.board = board or Scoreboard(plan.expected, seed=plan.seed)
        self.clock = 0
        self.accepted = self.blocked = self.offered = self.taken = False
        self.first_in: int | None = None
        self.first_out: int | None = None
        self.last_out = 0
        self.stated_timing = self.no_unknowns = False
        self._plan, self._pins, self._record = plan, plan.interface, record
        probe = plan.interface.probe
        self._sidebands = Sidebands(probe, self.board, record.bins, prompt=plan.strict)
        self._data_in, self._data_out = probe["s_axis_tdata"], probe["m_axis_tdata"]
        self._side = probe["m_axis_side"]
        names = {"m_axis_side": plan.expected.sideband or "sideband"}
        self._payload = [
            (names.get(name, name.removeprefix("m_axis_")), part)
            for name, part in probe.items()
            if name.startswith("m_axis_") and name not in ("m_axis_tvalid", "m_axis_tready")
        ]
        self._patience = patience(plan.latency, plan.expected.group * plan.interface.interval)
        self._stalled: str | None = None  # the probe at the last edge, if its output beat had to wait
        self._waited = self._waited_unready = 0
        self._reset_edges = 0
        self._paced_from: int | None = None  # the clock of the last output beat since reset

    def sample(self, bits: str) -> None:
        """Check one edge, given the bits of the harness's probe just before it."""
        self.clock += 1
        if bits[_RST] == "1":
            self._in_reset(bits)
            return
        state = _BINS.get(bits[1:5])
        if state is None:
            name, bit = ("tvalid", bits[_M_VALID]) if bits[_S_READY] in "01" else ("tready", bits[_S_READY])
            self.board.fail("unknown after reset", field=name, expected="0 or 1", actual=bit.lower())
        self._record.bins[state] += 1
        self.accepted, self.blocked = bits[1:3] == "11", bits[1:3] == "10"
        self.offered, self.taken = bits[_M_VALID] == "1", bits[3:5] == "11"
        if self._reset_edges:
            self._after_reset(bits)
        self._check_outputs(bits)
        self._watch_input(bits)
        if self.taken:
            self._take(bits)
        if self.stated_timing:
            self._check_latency()
            self._check_rate()
        self._check_progress(ready=bits[_M_READY] == "1")

    def finish(self) -> None:
        """Fail if the module still owes anything, or if no beat was compared."""
        self.board.finish()
        self._sidebands.finish()

    def _in_reset(self, bits: str) -> None:
        """Reset is synchronous, so its first edge may still see a beat that was owed."""
        if self._reset_edges:
            self._check_silent(bits, "in reset")
            self._check_outputs(bits)
            self._record.bins["reset held for several clocks"] += 1
        elif self.first_in is not None:
            if not self.board.pending and bits[_S_VALID] == "0":
                self._check_silent(bits, "in reset")
            self._count_reset(bits)
        if self._pins.has_input_ready and self._pins.has_reset and bits[_S_READY] != "0":
            if self._plan.refuses_in_reset:
                self.board.fail("not low in reset", field="tready", expected=0, actual=shown(bits[_S_READY]))
            if self._reset_edges and bits[_S_READY] == "1":
                self._record.warn(_READY_IN_RESET)
        self.board.reset()
        self._sidebands.reset()
        self._reset_edges += 1
        self._stalled = self._paced_from = None
        self._waited = self._waited_unready = 0
        self.accepted = self.blocked = self.offered = self.taken = False

    def _after_reset(self, bits: str) -> None:
        self._reset_edges = 0
        self._check_silent(bits, "on the first clock after reset")
        if self._plan.strict and bits[_S_READY] == "0":
            self.board.fail("low on the first clock after reset", field="tready", expected=1, actual=0)

    def _check_silent(self, bits: str, when: str) -> None:
        if bits[_M_VALID] != "0":
            problem = f"not low {when}, as AXI4-Stream requires"
            self.board.fail(problem, field="tvalid", expected=0, actual=shown(bits[_M_VALID]))

    def _count_reset(self, bits: str) -> None:
        situations = {
            "idle": not self.board.pending and not self.board.partial,
            "with beats in flight": self.board.pending,
            "with a beat on offer": bits[_S_VALID] == "1",
            "with the output stalled": bits[3:5] == "10",
            "with the input stalled": self.blocked and bits[_S_VALID] == "1",
            f"inside {self.UNITS[0]}": self.board.partial,
            f"inside {self.UNITS[1]}": self.board.sending,
        }
        self._record.bins.update(f"reset {name}" for name, holds in situations.items() if holds)

    def _check_outputs(self, bits: str) -> None:
        """The rules that hold whether or not a beat is taken."""
        self._sidebands.check_flag(bits)
        if self.no_unknowns:
            for name, part in self._payload:
                if bits[part].strip("01"):
                    actual = shown(bits[part])
                    self.board.fail("unknown after reset", field=name, expected="no x or z", actual=actual)
        if self._pins.zero_idle and not self.offered and bits[self._data_out].strip("0"):
            actual = shown(bits[self._data_out])
            self.board.fail("not zero while tvalid is low", field="tdata", expected=0, actual=actual)
        if self._stalled is not None:
            if not self.offered:
                self.board.fail("withdrawn before tready", field="tvalid", expected=1, actual=0)
            for name, part in self._payload:
                if bits[part] != self._stalled[part]:
                    before, after = shown(self._stalled[part]), shown(bits[part])
                    self.board.fail("changed during a stall", field=name, expected=before, actual=after)
        self._stalled = bits if self.offered and not self.taken else None

    def _watch_input(self, bits: str) -> None:
        if self.accepted:
            self.board.sent(bits[self._data_in])
            self._sidebands.accepted(bits)
            self.first_in = self.first_in or self.clock

    def _take(self, bits: str) -> None:
        interval = self._pins.interval
        if self._plan.strict and interval > 1 and self._paced_from is not None and self.board.pending:
            gap = self.clock - self._paced_from
            if gap < interval or (gap > interval and self.board.sending):
                self.board.fail("not as stated", field="interval", expected=interval, actual=gap)
        self._sidebands.taken(bits)
        self.board.received(bits[self._data_out], bits[self._side])
        self.first_out = self.first_out or self.clock
        self.last_out = self._paced_from = self.clock

    def _check_latency(self) -> None:
        stated, took = self._plan.latency, self.clock - (self.first_in or 0)
        if self.first_out == self.clock and stated not in (None, took):
            self.board.fail("not as stated", beat=0, field="latency", expected=stated, actual=took)

    def _check_rate(self) -> None:
        interval = self._pins.interval
        late = self.first_out and self.board.pending and self.clock - self.last_out >= interval
        if self._plan.strict and (self.blocked or late):
            problem = "below one beat " + ("per clock" if interval == 1 else f"in {interval} clocks")
            self.board.fail(problem, field="tready" if self.blocked else "tvalid", expected=1, actual=0)

    @property
    def _owed(self) -> bool:
        """The module has all that it needs for a beat that it has not sent."""
        return self.board.pending > 0

    def _check_progress(self, *, ready: bool) -> None:
        """Taking input is no progress while a beat is owed: a dead pipeline swallows beats for ever."""
        if self.offered or not (self.blocked or self._owed):
            self._waited = self._waited_unready = 0
            return
        self._waited += ready
        self._waited_unready = 0 if ready else self._waited_unready + 1
        if self._waited_unready > self._patience:
            problem = f"waits for tready, which AXI4-Stream forbids; no beat for {self._patience} clocks"
            self.board.fail(problem, field="tvalid", expected=1, actual=0)
        if self._waited > self._patience:
            cause = (
                f"{self.board.pending} beat(s) lost or stuck" if self.board.pending else "no input is taken"
            )
            if self._plan.latency is None and self.first_out is None:
                cause += " (state a longer latency with --latency)"
            name = "tvalid" if self.board.pending else "tready"
            self.board.fail(f"hangs for {self._patience} clocks, {cause}", field=name, expected=1, actual=0)
