"""What happened in a capture: the beats that went in and came out, and the resets between them."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from ..predictors import Predicted, predictor_of
from ..streams import streams_of
from .blocks import UNKNOWN, Block
from .capture import Capture, Tap
from .rules import Rules, Waiting
from .silence import copy_bursts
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
        waiting: How long the streams had stood still when the capture ended.
        problems: What is wrong apart from the beats, by kind.
        notes: What the user should know, by kind.
    """

    def __init__(
        self, core: "Interface", zeros_below: Array | int, offset: int, max_idle: int, stack: ExitStack
    ) -> None:
        self._core, self._offset, self.max_idle, self._stack = core, offset, max_idle, stack
        self._predictor = predictor_of(core, zeros_below, stack)
        width = len(core.beat_out.names) + len(streams_of(core)[1].sidebands) + 1
        self._origins = Spool(self._predictor.origin_columns, stack)
        self.expected, self.seen = Spool(width, stack), Spool(width + 1, stack)
        self.waiting = Waiting(core, {}, offset, has_inputs=False)
        self.problems: dict[str, str] = {}
        self.notes: dict[str, str] = {}
        self.given = self._lost = 0

    def read_stimulus(self, file: Capture, tap: Tap) -> None:
        """Take the inputs from a file of their own."""
        for block, in_reset in file.spans():
            if in_reset:
                self._expect(self._predictor.interrupt())
            else:
                self._take_inputs(block, tap)

    def read_capture(self, file: Capture, output: Tap, source: Tap | None) -> None:
        """Take the outputs, and the inputs too if there is a `source` of them."""
        rules = Rules(self._core, output)
        self.waiting = Waiting(self._core, file.taken, self._offset, has_inputs=source is not None)
        for block, in_reset in file.spans():
            rules.check(block, in_reset)
            if in_reset:
                self._reset(block.place(block.places[0]), has_inputs=source is not None)
                continue
            if source:
                self._take_inputs(block, source)
            moved, rows = output.beats(block)
            self.seen.append(np.column_stack([rows, block.places[moved]]))
            self.waiting.count(block)
        self.problems |= rules.problems
        if rules.gaps:
            self.notes["gaps"] = (
                f"underflow: a ready sink had no sample for {rules.gaps:,} clock(s) inside bursts"
            )

    def finish(self, output: Tap | None) -> None:
        """Both files have been read."""
        self._expect(self._predictor.interrupt())
        self.notes |= {note: note for note in self._predictor.notes()}
        if (
            self._core.role.takes_packets
            and output
            and "tvalid" not in output.columns.beside
            and not self._offset
        ):
            whole, self.seen = self.seen, Spool(self.seen.columns, self._stack)
            self.waiting.silent = copy_bursts(self.expected, whole, self.seen, len(self._core.beat_out.names))
            if idle := len(whole) - len(self.seen):
                self.notes["idle"] = (
                    f"the capture has no tvalid, so {idle:,} zeros around the bursts count as idle"
                )

    def explain(self, beat: int) -> dict[str, Any]:
        """Arguments for the `Mismatch` of an expected `beat`, which say where it comes from."""
        return self._predictor.explain(beat, self._origins.read)

    def _take_inputs(self, block: Block, tap: Tap) -> None:
        moved, rows = tap.beats(block)
        rows = rows[:, :-1]
        if self._core.role.takes_packets and len(rows):
            if "tlast" not in tap.decoder.present:
                raise InputError(
                    "packets need their tlast; give words of {tlast, tkeep, tdata} with all their digits, "
                    "or pass --column s_axis_tlast=COLUMN"
                )
            if "tkeep" not in tap.decoder.present:
                rows[:, -2] = (1 << self._core.beat_in.size) - 1
                self.notes["tkeep"] = "the inputs have no tkeep, so every byte is taken as kept"
        rows = self._predictor.relevant(rows)
        for row in np.flatnonzero((rows == UNKNOWN).any(axis=1))[:1]:
            place = block.place(block.places[moved[row]])
            raise InputError(f"{place}: an input is x or z, so it has no answer; give known inputs")
        self.given += len(rows)
        self._expect(self._predictor.feed(rows))

    def _expect(self, blocks: Predicted) -> None:
        for origins, rows in blocks:
            self._origins.append(origins)
            self.expected.append(np.column_stack([rows, np.zeros(len(rows), np.int64)]))

    def _reset(self, place: str, *, has_inputs: bool) -> None:
        """A reset drops every beat inside, so the model's beats that have not come out are withdrawn."""
        sent, inside = max(len(self.seen) - self._offset, 0), 0
        if has_inputs:
            self._expect(self._predictor.interrupt())
            inside = max(len(self.expected) - sent, 0)
            self.expected.resize(sent, NO_BEAT)
            self._origins.resize(sent, NO_BEAT)
        elif sent:
            self.notes.setdefault(
                "reset", f"there is a reset at {place}, and the stimulus is taken to run on"
            )
        if inside:
            self._lost += inside
            self.notes["reset"] = f"resets dropped {self._lost:,} beat(s) in the module, the last at {place}"
        if (waited := max(self.waiting.silent if inside else 0, self.waiting.refused)) > self.max_idle:
            self.problems.setdefault(
                "hang", f"hung: no beat came for {waited:,} clocks before the reset at {place}"
            )
        self.waiting.reset()
