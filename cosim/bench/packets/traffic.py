"""The modulator's scenarios: what each one drives. The monitor does the checking."""

from itertools import cycle, product

from ..traffic import LONG_CLOCKS, long_stall, measured_latency, random_pauses, wait_for_tvalid
from .driver import PacketDriver

_WAITS = "it sends little or nothing of a long packet's burst before that packet has ended"


async def zeros(bench: PacketDriver) -> None:
    """tdata never changes, so logic that waits for an event to leave x stays x."""
    bench.monitor.no_unknowns = bench.plan.strict
    await bench.hold(2, offer=False, ready=True)
    await back_to_back(bench)


async def back_to_back(bench: PacketDriver) -> None:
    """Every packet at once, to a sink that takes everything, with the stated latency."""
    monitor = bench.monitor
    monitor.stated_timing = True
    while not bench.all_sent:
        await bench.clock(offer=True, ready=True)
    await bench.drain()
    bench.record.latency = measured_latency(bench)
    bench.record.beats_per_clock = (bench.board.checked - 1) / (monitor.last_out - (monitor.first_out or 0))
    await bench.finish()


async def stalls(bench: PacketDriver) -> None:
    """Random pauses on both sides, with the packets cut into beats by cocotbext-axi."""
    from ..library_stream import stream_packets

    packets = [bench.board.burst(number).packet for number in range(len(bench.words))]
    await stream_packets(bench, packets, random_pauses(bench.random))


async def strobe(bench: PacketDriver) -> None:
    """A DAC that takes a beat every second clock, then every third, from a source that is never late."""
    for period in (2, 3):
        goal, pattern = bench.board.started + 1, cycle(range(period))
        while bench.board.started < goal or bench.board.pending:
            offer = bench.board.started < goal or bench.board.in_packet
            await bench.clock(offer=offer, ready=next(pattern) == 0)
    await bench.finish()


async def late_source(bench: PacketDriver) -> None:
    """A long packet whose last beat is held back, then packets that run dry after each of their beats."""
    board = bench.board
    while not bench.last_beat_next:
        await bench.clock(offer=True, ready=True)
    await bench.hold(LONG_CLOCKS, offer=False, ready=True)
    await _run_dry(bench, ready=True)
    if board.checked < bench.expected.early_beats:
        if bench.plan.strict:
            board.fail("waits for the end of the packet", field="tvalid", expected=1, actual=0)
        bench.record.warn(_WAITS)
    await bench.hold(3, offer=False, ready=False)  # a sink that is not ready sees no underflow
    await wait_for_tvalid(bench)
    while not bench.all_sent:
        await bench.send(1)
        await _run_dry(bench, ready=bench.random.random() < 0.8)
    await bench.finish()


async def resets(bench: PacketDriver) -> None:
    """Resets in the payload of a full module, then from a packet's first beat to its burst's last."""
    board = bench.board
    for late, ready in product(range(4), (True, False)):  # on each clock of a time slot
        goal = board.checked + round(0.6 * len(board.burst(board.started).words)) // 4 * 4 + late
        while board.checked < goal:
            await bench.clock(offer=True, ready=True)
        await bench.hold(0 if ready else 5, offer=True, ready=False)
        await bench.reset(ready=ready)
    await bench.send(1)
    await bench.drain()
    for k, share in enumerate((0, 0.1, 0.5, 0.75, 0.9, 1)):
        goal = board.checked + round(share * (len(board.burst(board.started).words) - 1))
        await bench.send(1)
        while board.checked < goal:
            await bench.clock(offer=k % 2 == 0 or board.in_packet, ready=True)
        ready = k % 3 != 1
        await bench.hold(0 if ready else 5, offer=True, ready=False)
        await bench.reset(offer=k % 2 == 0, ready=ready, extra_clocks=8 * (k == 2))
        await bench.hold(k % 2 * bench.depth, offer=False, ready=True)  # a survivor stands out in silence
        await bench.send(1)
        await bench.drain()
    await bench.reset()
    await bench.finish()


async def closed_loop(bench: PacketDriver) -> None:
    """The samples go to the channel and the receiver."""
    bench.captured = bench.record.captured
    while not bench.all_sent:
        await bench.clock(offer=True, ready=True)
    await bench.finish()


SCENARIOS = {
    **{run.__name__: run for run in (zeros, stalls, strobe, late_source, resets, long_stall, closed_loop)},
    **dict.fromkeys(("lengths", "clipping", "back_to_back", "moves"), back_to_back),
}


async def _run_dry(bench: PacketDriver, *, ready: bool) -> None:
    """Offer nothing until the output has been silent for a while, or at least for a few clocks."""
    checked = None
    while checked != bench.board.checked:
        checked = bench.board.checked
        await bench.hold(bench.depth + bench.random.randrange(4), offer=False, ready=ready)
