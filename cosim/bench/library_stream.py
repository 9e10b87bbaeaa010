"""Streaming through cocotbext-axi, so that the module also meets a source and a sink that are not ours."""

from collections.abc import Iterable, Iterator
from typing import ClassVar

from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from .driver import Driver


class _DataOnly(AxiStreamBus):  # type: ignore[misc]
    """The sink sees no sideband, and so takes each beat as a frame. The monitor checks the sidebands."""

    _optional_signals: ClassVar[list[str]] = ["tvalid", "tready"]


async def stream_words(bench: Driver, pauses: Iterator[tuple[bool, bool]]) -> None:
    """Send all the words, the source and the sink pausing as `pauses` says. Nothing may follow this."""
    await _stream(bench, _frames(bench), pauses, byte_lanes=1)


async def stream_packets(
    bench: Driver, packets: Iterable[bytes], pauses: Iterator[tuple[bool, bool]]
) -> None:
    """The same for `packets`, which the library cuts into beats."""
    await _stream(bench, map(AxiStreamFrame, packets), pauses)


async def _stream(
    bench: Driver, frames: Iterable[AxiStreamFrame], pauses: Iterator[tuple[bool, bool]], **lanes: int
) -> None:
    top, board = bench.top, bench.board
    source = AxiStreamSource(AxiStreamBus.from_prefix(top, "s_axis"), top.clk, **lanes)
    sink = AxiStreamSink(_DataOnly.from_prefix(top, "m_axis"), top.clk, byte_lanes=1)
    top.s_axis_tdata.value, top.rst.value = 0, 0
    for frame in frames:
        source.send_nowait(frame)
    for source.pause, sink_pause in pauses:
        sink.pause = sink_pause and bench.pins.back_pressure
        await bench.tick()
        if bench.all_sent and not board.pending:
            break
    sink.pause = False
    for _ in range(bench.depth):
        await bench.tick()
    bench.monitor.finish()
    assert sink.count() == board.checked, "the sink and the monitor disagree"


def _frames(bench: Driver) -> Iterator[AxiStreamFrame]:
    """The words, cut wherever tlast is to be high."""
    probe, count = bench.pins.probe, len(bench.words)
    user = probe.get("s_axis_tuser", slice(0, 0))
    ends = [k + 1 for k in range(count - 1) if "s_axis_tlast" in probe and bench.tlast(k)]
    for start, stop in zip([0, *ends], [*ends, count], strict=True):
        tuser = [bench.random.getrandbits(user.stop - user.start) for _ in range(start, stop)]
        yield AxiStreamFrame(bench.words[start:stop], tuser=tuser)
