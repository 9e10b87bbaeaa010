"""Driving the harness from cocotb: through cocotbext-axi, or pin by pin where it cannot go."""

import faulthandler
import random
from collections.abc import Iterator
from itertools import repeat
from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from .monitor import Monitor
from .plan import Plan, Record

PERIOD_NS = 10


def watchdog(seconds: float) -> None:
    """End the process unless called again in time. It works while the simulator spins in a loop."""
    faulthandler.dump_traceback_later(seconds, exit=True)


class Driver:
    """One scenario's clock, source and sink. The monitor sees every edge."""

    def __init__(self, top: Any, plan: Plan, record: Record, scenario: str) -> None:
        self.plan, self.record = plan, record
        self.monitor = Monitor(plan, record.bins)
        self.board = self.monitor.board
        self.random = random.Random(f"{plan.seed} {scenario}")
        self.words = plan.words[scenario]
        self.group = plan.answers.group
        self._junk = scenario != "zeros"  # random tdata while tvalid is low
        self._top, self._probe, self._edge = top, top.probe, RisingEdge(top.clk)
        self._levels: dict[str, int] = {}
        self._next = 0
        self._holding = False
        Clock(top.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)

    @property
    def depth(self) -> int:
        """Clocks in which anything inside the module comes out."""
        return (self.record.latency or 0) + 2 * self.group + 2

    async def _tick(self) -> None:
        if self.monitor.clock % 32 == 0:
            watchdog(self.plan.timeout)
        await self._edge
        self.record.clocks += 1
        self.monitor.sample(str(self._probe.value))

    def _drive(self, **levels: int) -> None:
        for name, level in levels.items():
            if self._levels.get(name) != level:
                self._levels[name] = self._top[name].value = level

    async def clock(self, *, offer: bool, ready: bool, rst: bool = False) -> None:
        """One clock. A beat on offer stays on offer until it is taken. The words repeat as needed."""
        offer = offer or self._holding
        if offer:
            data = self.words[self._next % len(self.words)]
        else:
            data = self.random.getrandbits(self.plan.answers.inputs.width) if self._junk else 0
        ready = ready or not self.plan.back_pressure
        self._drive(rst=int(rst), s_axis_tvalid=int(offer), s_axis_tdata=data, m_axis_tready=int(ready))
        await self._tick()
        self._holding = self.monitor.blocked
        self._next += -self._next % self.group if rst else self.monitor.accepted

    async def hold(self, clocks: int, *, offer: bool, ready: bool) -> None:
        for _ in range(clocks):
            await self.clock(offer=offer, ready=ready)

    async def reset(self, *, offer: bool = False, ready: bool = True) -> None:
        """The shortest reset. A source on the same reset may still offer a beat in its first clock."""
        for k in range(self.plan.reset_clocks):
            await self.clock(offer=offer and k == 0, ready=ready, rst=True)

    async def send(self, beats: int, *, ready: bool = True) -> None:
        goal = self._next + beats
        while self._next < goal:
            await self.clock(offer=True, ready=ready or self.monitor.offered)

    async def drain(self) -> None:
        """Finish the codeword under way, and take all that is owed."""
        while self._holding or self.board.partial or self.board.pending:
            await self.clock(offer=bool(self.board.partial), ready=True)

    async def finish(self) -> None:
        """Drain, then watch for a beat too many."""
        await self.drain()
        await self.hold(self.depth, offer=False, ready=True)
        self.board.finish()

    async def stream(self, pauses: Iterator[tuple[bool, bool]] | None = None) -> list[int]:
        """Send all the words through cocotbext-axi, its source and sink pausing as `pauses` says."""
        top = self._top
        source = AxiStreamSource(AxiStreamBus.from_prefix(top, "s_axis"), top.clk, byte_lanes=1)
        sink = AxiStreamSink(AxiStreamBus.from_prefix(top, "m_axis"), top.clk, byte_lanes=1)
        top.s_axis_tdata.value, top.rst.value = 0, 0
        source.send_nowait(AxiStreamFrame(self.words))
        for source.pause, sink_pause in pauses or repeat((False, False)):
            sink.pause = sink_pause and self.plan.back_pressure
            await self._tick()
            if self.board.checked == len(self.words):
                break
        sink.pause = False
        for _ in range(self.depth):
            await self._tick()
        self.board.finish()
        words: list[int] = sink.read_nowait()
        assert len(words) == len(self.words), "the sink and the monitor disagree"
        return words
