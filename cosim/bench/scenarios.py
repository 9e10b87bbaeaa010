"""The cocotb tests, one for each scenario. This runs inside the simulator, on a plan from the runner."""

import os
import pickle
import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, product
from pathlib import Path
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time

from ..mismatch import MismatchError
from .driver import Driver, watchdog
from .plan import PLAN_VARIABLE, Plan, Record

PLAN: Plan = pickle.loads(Path(os.environ[PLAN_VARIABLE]).read_bytes())
RECORD = Record()
watchdog(PLAN.timeout)


async def zeros(bench: Driver) -> None:
    """tdata never changes, so logic that waits for an event to leave x stays x."""
    bench.monitor.no_unknowns = PLAN.strict
    await bench.hold(2, offer=False, ready=True)
    await bench.send(len(bench.words))
    await bench.drain()
    RECORD.latency = _latency(bench)
    await bench.finish()


async def back_to_back(bench: Driver) -> None:
    """The directed inputs and random ones at full rate, with the stated latency."""
    monitor = bench.monitor
    monitor.stated_timing = True
    await bench.stream()
    RECORD.latency = _latency(bench)
    RECORD.beats_per_clock = len(bench.words) / (monitor.last_out - (monitor.first_out or 0) + 1)


async def stalls(bench: Driver) -> None:
    """First a stall behind every beat, which shows a register without its enable; then random pauses."""
    alternate = ((False, clock % 2 == 1) for clock in range(len(bench.words)))
    await bench.stream(chain(alternate, _pauses(bench.random)))


async def handshake(bench: Driver) -> None:
    """What random pauses seldom do, with junk on tdata between beats."""
    await _lone_beats(bench)
    for _ in range(bench.group):  # a full module, released at each position in the codeword
        await _fill(bench)
        await bench.clock(offer=False, ready=True)
    await bench.hold(70, offer=True, ready=False)
    for _ in range(2 * bench.depth):  # a sink that waits for tvalid and takes one beat
        await bench.clock(offer=True, ready=bench.monitor.offered and bench.monitor.clock % 3 == 0)
    await bench.drain()
    # Every pair of consecutive clocks, then mixtures.
    for pattern in product(product((False, True), repeat=2), repeat=2):
        for offer, ready in pattern * 3:
            await bench.clock(offer=offer, ready=ready)
    for _, (idle, stalled) in zip(range(200), _pauses(bench.random), strict=False):
        await bench.clock(offer=not idle, ready=not stalled)
    await bench.finish()


async def resets(bench: Driver) -> None:
    """The shortest reset at each position in the codeword, flowing and stalled. Nothing may survive it."""
    positions = range(1, min(bench.group, 4) + 1)
    for extra in sorted({*positions, bench.group // 2 + 1, bench.group - 1, bench.group} - {0}):
        for ready in (True, False) if PLAN.back_pressure else (True,):
            await _prime(bench)
            await bench.send(extra)
            if not ready:
                await _fill(bench)
            await bench.reset(offer=extra % 2 == 1, ready=ready)
            await bench.send(bench.group)  # alone, for a steady stream hides a counter that is out of step
            await bench.drain()
    for ready, offer in product((True, False), repeat=2):  # now in silence, where a survivor stands out
        await _prime(bench)
        if not offer:
            await _fill(bench)
        await bench.reset(offer=offer, ready=ready)
        await bench.hold(bench.depth, offer=False, ready=True)
    await bench.reset()
    await _prime(bench)
    await bench.finish()


async def closed_loop(bench: Driver) -> None:
    """The transmitter's words go to the channel. The unshaper's input comes from the decoder."""
    RECORD.captured = await bench.stream()


def _latency(bench: Driver) -> int:
    return (bench.monitor.first_out or 0) - (bench.monitor.first_in or 0)


def _pauses(rng: random.Random) -> Iterator[tuple[bool, bool]]:
    """Spells of light and heavy pausing, so that the module runs both empty and full."""
    while True:
        source, sink = rng.choice([(0.3, 0.3), (0.1, 0.6), (0.6, 0.1), (0, 0.2), (0.2, 0), (0, 1), (1, 0)])
        for _ in range(rng.randint(4, 24)):
            yield rng.random() < source, rng.random() < sink


async def _lone_beats(bench: Driver) -> None:
    """One codeword must come out with nothing behind it to push it, and before tready rises."""
    await bench.send(bench.group)
    await bench.drain()
    await bench.send(bench.group)
    await bench.hold(bench.depth, offer=False, ready=False)
    if bench.board.pending and not bench.monitor.offered and PLAN.back_pressure:
        if PLAN.strict:
            bench.board.fail("waits for tready", field="tvalid", expected=1, actual=0)
        RECORD.notes.append("tvalid waits for tready, which AXI4-Stream forbids: some sinks would deadlock")
    await bench.drain()


async def _prime(bench: Driver) -> None:
    """Stream until a whole codeword has come out, so that every stage holds a beat."""
    goal = bench.board.checked + bench.group
    while bench.board.checked < goal:
        await bench.clock(offer=True, ready=True)


async def _fill(bench: Driver) -> None:
    """Stall the output until the input has been refused for a while. A deep FIFO may never refuse."""
    refused = 0
    for _ in range(2 * bench.depth + 600 if PLAN.back_pressure else 0):
        await bench.clock(offer=True, ready=False)
        refused += bench.monitor.blocked
        if refused > 2:
            return


def _save() -> None:
    scratch = PLAN.record.with_suffix(".tmp")
    scratch.write_bytes(pickle.dumps(RECORD))
    scratch.replace(PLAN.record)


_SCENARIOS = {run.__name__: run for run in (zeros, back_to_back, stalls, handshake, resets, closed_loop)}


@cocotb.test()
@cocotb.parametrize(name=[cocotb.Param(name, name) for name in PLAN.words])
async def scenario(top: Any, name: str) -> None:
    RECORD.running = name
    _save()
    bench = Driver(top, PLAN, RECORD, name)
    try:
        await bench.reset()
        await _SCENARIOS[name](bench)
        RECORD.beats[name] = bench.board.checked
    except MismatchError as error:
        RECORD.mismatch = replace(error.mismatch, scenario=name, time_ns=int(get_sim_time("ns")))
        raise
    finally:
        _save()
