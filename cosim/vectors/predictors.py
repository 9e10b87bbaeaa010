"""The model of a core, fed with input rows a block at a time."""

import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from cubeshape.golden.modulator.beats import PacketBeats, packets_of
from cubeshape.support.arrays import Array

from .streams import streams_of

if TYPE_CHECKING:
    from cubeshape.rtl.interface import Interface

# Blocks of output rows, each after a block that says where those rows come from.
Predicted: TypeAlias = Iterator[tuple[Array, Array]]

_PIECE_BYTES = 1 << 16


class Predictor(ABC):
    """Gives the rows that `core` should send.

    Args:
        core: Its design, role and options.
        zeros_below: How far each output field is shifted up: one number, or one for each field.

    Attributes:
        origin_columns: The width of the rows that say where an output comes from.
    """

    origin_columns: int

    def __init__(self, core: "Interface", zeros_below: Array | int) -> None:
        self._core, self._zeros_below = core, zeros_below
        self._input, self._output = streams_of(core)

    @abstractmethod
    def feed(self, rows: Array) -> Predicted:
        """The outputs that these input `rows` complete."""

    @abstractmethod
    def interrupt(self) -> Predicted:
        """The input stops, or is reset. Gives what the core may have begun to send, and starts afresh."""

    @abstractmethod
    def notes(self) -> Iterator[str]:
        """What became of inputs that have no output."""

    @abstractmethod
    def explain(self, beat: int, origins: Callable[[int, int], Array]) -> dict[str, Any]:
        """Arguments for the `Mismatch` of a `beat`. `origins` reads those of a range of beats."""

    def relevant(self, rows: Array) -> Array:
        """Input `rows`, with 0 for what the core ignores, which may thus be x."""
        return rows


def predictor_of(core: "Interface", zeros_below: Array | int, stack: ExitStack) -> Predictor:
    """The predictor for the role of `core`. `stack` removes any file that it needs."""
    return _Bursts(core, zeros_below, stack) if core.role.takes_packets else _Beats(core, zeros_below)


class _Beats(Predictor):
    """An output beat for each input beat. Its origin is that input's fields, and its layer's number."""

    def __init__(self, core: "Interface", zeros_below: Array | int) -> None:
        super().__init__(core, zeros_below)
        self._fields = len(core.beat_in.names)
        self.origin_columns = self._fields + 1
        self._waiting = np.zeros((0, self._fields + len(self._input.sidebands)), np.int64)
        self._cut_short = self._left_over = 0

    def feed(self, rows: Array) -> Predicted:
        core, rows = self._core, self._whole_codewords(np.concatenate([self._waiting, rows]))
        fields = rows[:, : self._fields]
        outputs, flag = core.role.predict(core.design, fields)
        sidebands = list(rows[:, self._fields + core.realigns :].T)
        if core.role.sideband:
            ports = [sideband.port for sideband in self._output.sidebands]
            sidebands.insert(ports.index(core.role.sideband), flag)
        origins = np.column_stack([fields, np.arange(len(rows)) % core.layers])
        yield origins, np.column_stack([outputs.astype(np.int64) << self._zeros_below, *sidebands])

    def interrupt(self) -> Predicted:
        self._left_over += len(self._waiting)
        self._waiting = self._waiting[:0]
        return iter(())

    def notes(self) -> Iterator[str]:
        if self._cut_short:
            yield f"{self._cut_short:,} input beat(s) were dropped, in codewords that tlast cut short"
        if self._left_over:
            yield f"{self._left_over:,} input beat(s) make no whole codeword, so they have no output"

    def explain(self, beat: int, origins: Callable[[int, int], Array]) -> dict[str, Any]:
        first = beat - int(origins(beat, beat + 1)[0, -1])
        codeword = origins(first, first + self._core.layers)
        # A reset may have withdrawn the codeword's later beats.
        return {"inputs": tuple(tuple(row[:-1]) for k, row in enumerate(codeword.tolist()) if row[-1] == k)}

    def _whole_codewords(self, rows: Array) -> Array:
        """Layers are counted from the last tlast, and what is left over before the next one is dropped."""
        ends = np.flatnonzero(rows[:, self._fields]) + 1 if self._core.realigns else np.arange(0)
        starts, stops = np.append(0, ends), np.append(ends, len(rows))
        whole_until = stops - (stops - starts) % self._core.layers
        self._waiting = rows[whole_until[-1] :]
        self._cut_short += int((stops - whole_until)[:-1].sum())
        kept: Array = rows[np.arange(len(rows)) < np.repeat(whole_until, stops - starts)]
        return kept


class _Bursts(Predictor):
    """A burst for each packet. A beat's origin is its burst's number, and its own number in that."""

    origin_columns = 2

    def __init__(self, core: "Interface", zeros_below: Array | int, stack: ExitStack) -> None:
        super().__init__(core, zeros_below)
        self._packet = stack.enter_context(tempfile.SpooledTemporaryFile(16 * _PIECE_BYTES))  # noqa: SIM115
        self._bursts = self._unfinished = 0

    def relevant(self, rows: Array) -> Array:
        data, keep, last = rows[:, :-2], rows[:, -2:-1], rows[:, -1:]
        kept = np.cumprod(keep >> np.arange(data.shape[1]) & 1, axis=1) | (last == 0)
        return np.hstack([np.where(kept, data, 0), np.where(last, keep, 0), last])

    def feed(self, rows: Array) -> Predicted:
        beats = PacketBeats(rows[:, :-2].astype(np.uint8), rows[:, -2], rows[:, -1])
        for ending in packets_of(beats):
            self._packet.write(ending)
            yield from self._burst(is_whole=True)
        self._packet.write(beats.data[np.flatnonzero(beats.last).max(initial=-1) + 1 :].tobytes())

    def interrupt(self) -> Predicted:
        """No sample waits for a packet's end, so those that were sent are the same however it goes on."""
        if self._packet.tell():
            self._unfinished += 1
            yield from self._burst(is_whole=False)

    def notes(self) -> Iterator[str]:
        if self._unfinished:
            yield f"{self._unfinished:,} packet(s) have no tlast, so their bursts have no end"

    def explain(self, beat: int, origins: Callable[[int, int], Array]) -> dict[str, Any]:
        burst, number = origins(beat, beat + 1)[0].tolist()
        return {"problem": f"differs from the model, at beat {number} of burst {burst}"}

    def _burst(self, *, is_whole: bool) -> Predicted:
        design, per_beat = self._core.design, self._core.options.samples_per_clock
        last, start = design.burst_length(self._packet.tell()) // per_beat - 1, 0
        self._packet.seek(0)
        for words, clipped in design.modulate_stream(iter(partial(self._packet.read, _PIECE_BYTES), b"")):
            beats = start + np.arange(len(words) // per_beat)
            fields = words.reshape(len(beats), -1).astype(np.int64) << self._zeros_below
            flags = (beats == last) & is_whole, clipped.reshape(len(beats), -1).any(axis=1)
            yield (
                np.column_stack([np.full(len(beats), self._bursts), beats]),
                np.column_stack([fields, *flags]),
            )
            start += len(beats)
        self._packet.seek(0)
        self._packet.truncate()
        self._bursts += 1
