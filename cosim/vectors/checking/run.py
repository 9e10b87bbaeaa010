"""What happened in a capture, clock by clock: the beats that went in and came out, resets, and waiting."""

from contextlib import ExitStack
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from ..streams import Predictor, streams_of
from .blocks import UNKNOWN, Block
from .capture import Capture, Tap
from .spool import Spool

if TYPE_CHECKING:
    from cubeshape.rtl.interface import Interface

# In place of the model's values for a beat that no input accounts for.
NO_BEAT = UNKNOWN + 1


class Run:
    """The beats of a capture beside those of the model. `stack` removes their files.

    Args:
        core: The module that was captured.
        zeros_below: How far up each output field is expected to stand.
        offset: The beats that the capture has ahead of the model's first.
        max_idle: The clocks that a module may take over a beat.

    Attributes:
        expected: The model's beats, as `Decoder` gives them.
        seen: The captured beats, each followed by its place in the file.
        given: How many input beats were read.
        silent: The clocks at the end in which the output was ready, and a beat that may be owed did not come.
        blocked: The clocks at the end in which a beat waited for the output to be ready.
        refused: The clocks at the end in which an input was not taken, though the output was ready and idle.
    """

    def __init__(
        self, core: "Interface", zeros_below: Array | int, offset: int, max_idle: int, stack: ExitStack
    ) -> None:
        self._core, self._offset, self.max_idle = core, offset, max_idle
        self.predictor = Predictor(core, zeros_below)
        width = len(core.beat_out.names) + len(streams_of(core)[1].sidebands) + 1
        self._inputs = Spool(len(core.beat_in.names) + 1, stack)  # the fields, and the layer's number
        self.expected, self.seen = Spool(width, stack), Spool(width + 1, stack)
        self.problems: dict[str, str] = {}
        self.notes: dict[str, str] = {}
        self.given = self.silent = self.blocked = self.refused = self._lost = 0
        self._layers_in = self._beats_out = 0  # since the last reset
        self._after_reset = False
        self._starts_idle: bool | None = None

    def read_stimulus(self, file: Capture, tap: Tap) -> None:
        """Take the inputs from a file of their own."""
        for block, in_reset in file.spans():
            if in_reset:
                self.predictor.waiting = self.predictor.waiting[:0]
            else:
                self._take_inputs(block, tap)

    def read_capture(self, file: Capture, output: Tap, source: Tap | None) -> None:
        """Take the outputs, and the inputs too if there is a `source` of them."""
        for block, in_reset in file.spans():
            self._check_reset(block, in_reset, output)
            if in_reset:
                self._reset(block, source is not None)
                continue
            if source:
                self._take_inputs(block, source)
            moved, rows = output.beats(block)
            self.seen.append(np.column_stack([rows, block.places[moved]]))
            self._count_waiting(block, file, output, source is not None)
            if self._core.options.zero_idle:
                self._check_zeros(block, output)

    def codeword(self, beat: int) -> Array:
        """The fields of the input beats that decide an expected `beat`, as far as no reset withdrew them."""
        first = beat - int(self._inputs.read(beat, beat + 1)[0, -1])
        rows = self._inputs.read(first, first + self._core.layers)
        kept: Array = rows[rows[:, -1] == np.arange(len(rows)), :-1]
        return kept

    def _take_inputs(self, block: Block, tap: Tap) -> None:
        moved, rows = tap.beats(block)
        for row in np.flatnonzero((rows[:, :-1] == UNKNOWN).any(axis=1))[:1]:
            place = block.place(block.places[moved[row]])
            raise InputError(f"{place}: an input is x or z, so it has no answer; give known inputs")
        self.given += len(rows)
        inputs, expected = self.predictor.feed(rows[:, :-1])
        layers = np.arange(len(inputs)) % self._core.layers
        self._inputs.append(np.column_stack([inputs[:, : self._inputs.columns - 1], layers]))
        self.expected.append(np.column_stack([expected, np.zeros(len(expected), np.int64)]))

    def _check_reset(self, block: Block, in_reset: bool, output: Tap) -> None:
        """Reset is synchronous: tvalid must be low at each clock that follows a clock in reset."""
        if "tvalid" in output.columns.beside:
            quiet = block[0 if self._after_reset else 1 : None if in_reset else int(self._after_reset)]
            for row in np.flatnonzero(output.handshake(quiet)[0])[:1]:
                place = quiet.place(quiet.places[row])
                self.problems.setdefault(
                    "reset", f"m_axis_tvalid is not low after a clock of reset, at {place}"
                )
        self._after_reset = in_reset

    def _reset(self, block: Block, has_inputs: bool) -> None:
        """A reset drops every beat inside, so the model's beats that have not come out are withdrawn."""
        place, sent = block.place(block.places[0]), max(len(self.seen) - self._offset, 0)
        if has_inputs:
            inside = len(self.expected) - sent
            if (waited := max(self.silent if inside > 0 else 0, self.refused)) > self.max_idle:
                self.problems.setdefault(
                    "hang", f"hung: no beat came for {waited:,} clocks before the reset at {place}"
                )
            if inside > 0:
                self._lost += inside
                self.notes["reset"] = (
                    f"resets dropped {self._lost:,} beat(s) inside the module, the last at {place}"
                )
            self.expected.resize(sent, NO_BEAT)
            self._inputs.resize(sent, NO_BEAT)
            self.predictor.waiting = self.predictor.waiting[:0]
        elif sent:
            self.notes.setdefault(
                "reset", f"there is a reset at {place}; the stimulus is taken to run on through it"
            )
        self.silent = self.blocked = self.refused = self._layers_in = self._beats_out = 0

    def _count_waiting(self, block: Block, file: Capture, output: Tap, has_inputs: bool) -> None:
        valid, ready = output.handshake(block)
        sent = (valid != 0) & (ready != 0)
        rested = sent
        if "s_axis_tvalid" in file.taken:
            offered = block.levels(file.taken["s_axis_tvalid"]) != 0
            took = offered & (block.levels(file.taken.get("s_axis_tready")) != 0)
            self.refused = _since(took | sent, offered & (ready != 0), self.refused)
            layers = self._layers_in + np.cumsum(took)
            self._layers_in = int(layers[-1])
            owed = layers - layers % self._core.layers - (self._beats_out + np.cumsum(sent))
            self._beats_out += int(sent.sum())
            if self._starts_idle is None:
                self._starts_idle = not (offered[0] or sent[0] or self._offset)
            # A module that owes no beat is not late. A capture that starts in mid-run may not show its debt.
            if has_inputs:
                rested = sent | (owed + self._offset <= 0)
            elif self._starts_idle:
                rested = sent | (owed == 0)
        self.silent = _since(rested, ready != 0, self.silent)
        self.blocked = _since(sent, valid != 0, self.blocked)

    def _check_zeros(self, block: Block, output: Tap) -> None:
        idle = block[output.handshake(block)[0] == 0]
        fields = output.decoder.decode(idle)[:, : len(output.stream.beat.names)]
        for row in np.flatnonzero(fields.any(axis=1))[:1]:
            place = idle.place(idle.places[row])
            self.problems.setdefault("idle", f"m_axis_tdata is not 0 while m_axis_tvalid is low, at {place}")


def _since(event: Array, counted: Array, before: int) -> int:
    """How many clocks are `counted` after the last `event`. Without an event, they add to those `before`."""
    events = np.flatnonzero(event)
    return int(counted[events[-1] + 1 :].sum()) if len(events) else before + int(counted.sum())
