"""The scenarios: what each one drives. The monitor does the checking."""

import random
from collections.abc import Iterator
from itertools import chain, islice, product

from .driver import Driver

MOST_BEATS = 65_536  # that are offered to a stalled module before it is taken never to refuse one
LONG_CLOCKS = 2000  # of a long stall or pause


async def zeros(bench: Driver) -> None:
    """tdata never changes, so logic that waits for an event to leave x stays x."""
    bench.monitor.no_unknowns = bench.plan.strict
    await bench.hold(2, offer=False, ready=True)
    await bench.send(len(bench.words))
    await bench.drain()
    bench.record.latency = measured_latency(bench)
    await bench.finish()


async def back_to_back(bench: Driver) -> None:
    """The directed inputs and random ones at full rate, with the stated latency."""
    monitor = bench.monitor
    monitor.stated_timing = True
    await bench.send(len(bench.words))
    await bench.finish()
    bench.record.latency = measured_latency(bench)
    bench.record.beats_per_clock = (bench.board.checked - 1) / (monitor.last_out - (monitor.first_out or 0))


async def stalls(bench: Driver) -> None:
    """First a stall behind every beat, which shows a register without its enable; then random pauses."""
    alternate = ((False, clock % 2 == 1) for clock in range(len(bench.words)))
    pauses = chain(alternate, random_pauses(bench.random))
    if bench.pins.interval == 1 and not bench.pins.gapless:
        from .library_stream import stream_words

        await stream_words(bench, pauses)
        return
    while not bench.all_sent:  # the library's source cannot keep such a module's rules
        idle, stalled = next(pauses)
        await bench.clock(offer=not idle, ready=not stalled)
    await bench.finish()


async def handshake(bench: Driver) -> None:
    """What random pauses seldom do, with junk on tdata between beats."""
    await bench.send(bench.group)  # a codeword must come out with nothing behind it to push it
    await bench.drain()
    await bench.send(bench.group)
    await wait_for_tvalid(bench)
    await bench.send(1)  # a long pause, inside the codeword if there is one
    await bench.hold(LONG_CLOCKS, offer=False, ready=True)
    for _ in range(bench.group):  # a full module, released at each position in the codeword
        await _fill(bench)
        await bench.clock(offer=False, ready=True)
    for _ in range(2 * bench.depth // bench.pins.interval):  # a slow sink that takes one beat at a time
        await bench.clock(offer=True, ready=bench.monitor.offered and bench.monitor.clock % 3 == 0)
    await wait_for_tvalid(bench)
    # Every pair of consecutive clocks, then mixtures.
    for pattern in product(product((False, True), repeat=2), repeat=2):
        for offer, ready in pattern * 3:
            await bench.clock(offer=offer, ready=ready)
    await _pause_at_random(bench, 200)
    await bench.finish()


async def resets(bench: Driver) -> None:
    """The shortest reset at each position in the codeword, flowing and stalled. Nothing may survive it."""
    positions = range(1, min(bench.group, 4) + 1)
    for extra in sorted({*positions, bench.group // 2 + 1, bench.group - 1, bench.group} - {0}):
        for ready in (True, False) if bench.pins.back_pressure else (True,):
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
    for ready in (True, False):  # a long reset, in which tvalid must stay low
        await _prime(bench)
        await bench.reset(offer=True, ready=ready, extra_clocks=bench.depth // bench.pins.interval)
    await _prime(bench)
    await bench.finish()


async def long_stall(bench: Driver) -> None:
    """Fill the module however deep it is, leave it full, and take every beat. Then reset it while full."""
    if not await _stall_until_refused(bench, LONG_CLOCKS):
        bench.record.warn(
            f"it took {MOST_BEATS:,} beats with its output stalled and never refused one, so it was never "
            "seen full; if its buffer has an end, check what happens there"
        )
        await bench.hold(LONG_CLOCKS, offer=False, ready=False)
    for beats in (1, 1, 2, 3, 4):  # reads and writes that meet at the full mark
        await bench.hold(beats, offer=True, ready=True)
        await _fill(bench)
    await bench.drain()
    if bench.pins.has_reset:
        await _stall_until_refused(bench, bench.depth)
        await bench.reset(offer=True, ready=False)
        await bench.hold(bench.depth, offer=False, ready=True)
        await _prime(bench)
    await bench.finish()


async def short_codewords(bench: Driver) -> None:
    """tlast anywhere: at full rate, among pauses, into a full module, and just before a reset."""
    bench.ragged = True
    await bench.send(40 * bench.group)
    await _pause_at_random(bench, 300 + 40 * bench.group)
    for _ in range(4 * bench.group):
        await _fill(bench)
        await bench.hold(bench.random.randint(1, bench.group), offer=True, ready=True)
    await _end_with_whole_codewords(bench)  # before a reset can excuse a flag that is owed
    bench.ragged = True
    for _ in range(8 if bench.pins.has_reset else 0):
        await bench.send(bench.random.randint(1, 2 * bench.group))
        await bench.reset(offer=True)
    await _end_with_whole_codewords(bench)


async def closed_loop(bench: Driver) -> None:
    """The transmitter's words go to the channel. The unshaper's input comes from the decoder."""
    bench.captured = bench.record.captured
    await bench.send(len(bench.words))
    await bench.finish()


SCENARIOS = {
    run.__name__: run
    for run in (zeros, back_to_back, stalls, handshake, resets, long_stall, short_codewords, closed_loop)
}


def measured_latency(bench: Driver) -> int:
    """The clocks from the scenario's first beat in to its first beat out."""
    return (bench.monitor.first_out or 0) - (bench.monitor.first_in or 0)


def random_pauses(rng: random.Random) -> Iterator[tuple[bool, bool]]:
    """Spells of light and heavy pausing, so that the module runs both empty and full."""
    while True:
        source, sink = rng.choice([(0.3, 0.3), (0.1, 0.6), (0.6, 0.1), (0, 0.2), (0.2, 0), (0, 1), (1, 0)])
        for _ in range(rng.randint(4, 24)):
            yield rng.random() < source, rng.random() < sink


async def _pause_at_random(bench: Driver, clocks: int) -> None:
    for idle, stalled in islice(random_pauses(bench.random), clocks):
        await bench.clock(offer=not idle, ready=not stalled)


async def wait_for_tvalid(bench: Driver) -> None:
    """Drain into a sink that raises tready only for a beat that it has seen on offer, as it may."""
    monitor, board = bench.monitor, bench.board
    while monitor.blocked or board.partial or board.pending:
        await bench.clock(offer=bool(board.partial), ready=monitor.offered and not monitor.taken)


async def _end_with_whole_codewords(bench: Driver) -> None:
    bench.ragged = False
    await bench.send(2 * bench.group)
    await bench.finish()


async def _prime(bench: Driver) -> None:
    """Stream until a whole codeword has come out, so that every stage holds a beat."""
    goal = bench.board.checked + bench.group
    while bench.board.checked < goal:
        await bench.clock(offer=True, ready=True)


async def _fill(bench: Driver) -> None:
    """Stall the output until the input has been refused for a while. A deep FIFO is left to `long_stall`."""
    refused = 0
    for _ in range(2 * bench.depth + 100 if bench.pins.back_pressure else 0):
        await bench.clock(offer=True, ready=False)
        refused += bench.monitor.blocked
        if refused > 2:
            return


async def _stall_until_refused(bench: Driver, clocks: int) -> bool:
    """Whether the module refused one beat for so many `clocks` before it had taken MOST_BEATS."""
    goal = bench.sent + MOST_BEATS
    while bench.sent < goal:
        await bench.clock(offer=True, ready=False)
        await bench.hold(clocks, offer=True, ready=False, until=lambda: not bench.monitor.blocked)
        if bench.monitor.blocked:
            return True
    return False
