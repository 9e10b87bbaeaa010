"""Driving the harness from cocotb, pin by pin, as a source and a sink that keep the module's rules."""

import faulthandler
import random
from collections.abc import Callable
from typing import Any

from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import First, RisingEdge, Timer

from .monitor import Monitor
from .plan import BenchPlan, Record
from .sidebands import passed_through

PERIOD_NS = 10
# The watchdog is wound up at least once in so many clocks.
_WATCHED_CLOCKS = 50
# Clocks of fresh junk at the start of a pause. After them the pins rest, so that the simulator can coast.
_JUNK_CLOCKS = 4


def watchdog(seconds: float) -> None:
    """End the process unless called again in time. It works while the simulator spins in a loop."""
    faulthandler.dump_traceback_later(seconds, exit=True)


class Driver:
    """One scenario's clock, source and sink. The monitor sees every edge.

    Attributes:
        sent: The input beats that the module has accepted.
        ragged: Set it to put tlast anywhere, which makes short codewords and codewords without tlast.
        quiet: There is no junk between beats, and every sideband is zero.
        captured: Set it to a list to collect the output words.
    """

    def __init__(
        self, top: Any, plan: BenchPlan, record: Record, scenario: str, monitor: Monitor | None = None
    ) -> None:
        self.top, self.plan, self.pins, self.record = top, plan, plan.interface, record
        self.monitor = monitor or Monitor(plan, record)
        self.board = self.monitor.board
        self.random = random.Random(f"{plan.seed} {scenario}")
        self.words = plan.words[scenario]
        self.group = plan.expected.group
        self.sent = 0
        self.ragged = "tlast" in passed_through(self.pins.probe)
        self.captured: list[int] | None = None
        self.quiet = scenario == "zeros"
        self._payload = {
            name: part.stop - part.start
            for name, part in self.pins.probe.items()
            if name in ("s_axis_tdata", "s_axis_tkeep", "s_axis_tlast", "s_axis_tuser")
        }
        self._handles = {
            name: top[name] for name in (*self._payload, "rst", "s_axis_tvalid", "m_axis_tready")
        }
        self._probe, self._edge = top.probe, RisingEdge(top.clk)
        self._levels: dict[str, int] = {}
        self._bits, self._steady = "", False
        self._next = 0  # the index in `words` of the next beat
        self._reset_end = self._next_offer = self._watched_until = 0  # clocks of the monitor
        Clock(top.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)

    @property
    def depth(self) -> int:
        """Clocks in which anything inside the module comes out."""
        return (self.record.latency or 0) + 2 * self.group * self.pins.interval + 2

    @property
    def all_sent(self) -> bool:
        """The module has taken each of the scenario's words."""
        return self.sent >= len(self.words)

    async def tick(self) -> None:
        """Wait for the next edge, and show it to the monitor."""
        monitor = self.monitor
        if monitor.clock >= self._watched_until:
            watchdog(self.plan.timeout)
            self._watched_until = monitor.clock + _WATCHED_CLOCKS
        await self._edge
        bits = str(self._probe.value)
        self._bits, self._steady = bits, bits == self._bits
        self.record.clocks += 1
        monitor.sample(bits)
        if monitor.taken and self.captured is not None:
            self.captured.append(int(bits[self.pins.probe["m_axis_tdata"]], 2))
        if monitor.accepted:
            self.sent += 1
            self._next_offer = monitor.clock + self.pins.interval - 1
        self._move_on()

    def _move_on(self) -> None:
        """Find the next beat to offer, after an edge."""
        self._next += self.monitor.accepted
        if not self.board.partial:  # after a reset or a short codeword, skip what is left of that codeword
            self._next += -self._next % self.group

    def _next_beat(self) -> dict[str, int]:
        """The levels of the next beat to offer. A pin that it leaves out gets random bits."""
        beat = {"s_axis_tdata": self.words[self._next % len(self.words)]}
        if "s_axis_tlast" in self._payload:
            beat["s_axis_tlast"] = int(self.tlast(self._next))
        return beat

    async def _coast(self, clocks: int) -> None:
        """Leave the simulator alone for up to `clocks` edges, as long as no pin changes."""
        start = get_sim_time("ps")
        await First(self._probe.value_change, Timer(clocks * PERIOD_NS + 1, "ns"))
        for _ in range(round(get_sim_time("ps") - start) // (1000 * PERIOD_NS)):
            self.record.clocks += 1
            self.monitor.sample(self._bits)
        await self.tick()

    def _drive(self, name: str, level: int) -> None:
        if self._levels.get(name) != level:
            self._levels[name] = self._handles[name].value = level

    def _drive_payload(self, offer: bool) -> None:
        """The next beat, or junk."""
        beat = self._next_beat() if offer else {}
        for name, width in self._payload.items():
            if name in beat:
                self._drive(name, beat[name])
            else:
                self._drive(name, 0 if self.quiet else self.random.getrandbits(width))

    def tlast(self, index: int) -> bool:
        """The input's tlast for this index in `words`."""
        if self.ragged and not self.quiet:
            return self.random.random() < 1 / (self.group + 1)
        return (index + 1) % self.group == 0

    @property
    def _inside_codeword(self) -> bool:
        """A module that counts clocks in place of beats would lose its place if tvalid changed now."""
        return self.pins.gapless and (self.monitor.clock - self._reset_end) % self.group > 0

    async def clock(self, *, offer: bool, ready: bool, rst: bool = False, junk: bool = True) -> None:
        """One clock. A beat on offer stays on offer until it is taken. The words repeat as needed.

        If the module has an interval, idle clocks come first until a beat may be offered.
        """
        monitor = self.monitor
        if offer and monitor.clock < self._next_offer:
            await self.hold(self._next_offer - monitor.clock, offer=False, ready=ready)
        if self._inside_codeword and not rst:
            offer = monitor.accepted
        if not monitor.blocked and (offer or junk):
            self._drive_payload(offer)
        self._drive("s_axis_tvalid", int(offer or monitor.blocked))
        self._drive("m_axis_tready", int(ready or not self.pins.back_pressure))
        self._drive("rst", int(rst))
        await self.tick()
        if rst:
            self._reset_end = self._next_offer = monitor.clock

    async def hold(
        self, clocks: int, *, offer: bool, ready: bool, until: Callable[[], bool] = lambda: False
    ) -> None:
        """The same levels for so many `clocks`, or `until` something is seen."""
        monitor, start = self.monitor, self.monitor.clock
        while (left := start + clocks - monitor.clock) > 0 and not until():
            await self.clock(offer=offer, ready=ready, junk=clocks - left < _JUNK_CLOCKS)
            resting = self._steady and not monitor.accepted and not monitor.taken
            if resting and (left := start + clocks - monitor.clock) > _JUNK_CLOCKS:
                await self._coast(min(left - 1, _WATCHED_CLOCKS))

    async def start(self) -> None:
        """Bring the module to the state after a reset."""
        first = self.record.clocks == 0
        if first:  # the harness starts in reset
            for clock in range(self.pins.startup(self.group)):
                if clock % _WATCHED_CLOCKS == 0:
                    watchdog(self.plan.timeout)
                await self._edge
        if first or self.pins.has_reset:
            await self.reset()

    async def reset(self, *, offer: bool = False, ready: bool = True, extra_clocks: int = 0) -> None:
        """The shortest reset, or a longer one. A source on the same reset offers a beat in its first clock.

        AXI4-Stream keeps a source silent from then until a clock after the reset. The generated cores
        promise more, so they get beats all the way through.
        """
        for k in range(self.pins.reset_clocks + extra_clocks):
            await self.clock(offer=offer and (k == 0 or self.plan.strict), ready=ready, rst=True)
        if not self.plan.strict:
            await self.clock(offer=False, ready=ready)

    async def send(self, beats: int) -> None:
        """Offer so many beats without a pause, to a sink that takes everything."""
        goal = self.sent + beats
        while self.sent < goal:
            await self.clock(offer=True, ready=True)

    async def drain(self) -> None:
        """Finish the codeword under way, and take all that is owed."""
        while self.monitor.blocked or self.board.partial:
            await self.clock(offer=bool(self.board.partial), ready=True)
        while self.board.pending:
            await self.hold(self.depth, offer=False, ready=True, until=lambda: not self.board.pending)

    async def finish(self) -> None:
        """Drain, then watch for a beat too many."""
        await self.drain()
        await self.hold(self.depth, offer=False, ready=True)
        while self._inside_codeword:
            await self.clock(offer=False, ready=True)
        self.monitor.finish()
