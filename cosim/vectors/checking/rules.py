"""The rules that a capture with a row for each clock can be held to, beside the values of its beats."""

from typing import TYPE_CHECKING

import numpy as np

from cubeshape.support.arrays import Array

from .blocks import Block
from .capture import Tap
from .signals import Signal

if TYPE_CHECKING:
    from cubeshape.rtl.interface import Interface


class Rules:
    """Watches the `output` of `core` for tvalid in reset, for idle words that are not 0, and for underflow.

    Attributes:
        problems: The first breach of each rule.
        gaps: The clocks inside the modulator's bursts at which the sink was ready and there was no sample.
    """

    def __init__(self, core: "Interface", output: Tap) -> None:
        self._core, self._output = core, output
        self.problems: dict[str, str] = {}
        self.gaps = 0
        self._after_reset = self._in_burst = False

    def check(self, block: Block, in_reset: bool) -> None:
        """Look at clocks that are all in reset, or all out of it."""
        if "tvalid" not in self._output.columns.beside:
            return
        # Reset is synchronous, so it acts from the next clock on.
        quiet = block[0 if self._after_reset else 1 : None if in_reset else int(self._after_reset)]
        self._require(
            quiet, self._output.handshake(quiet)[0] == 0, "m_axis_tvalid is not low after a clock of reset"
        )
        self._after_reset = in_reset
        if in_reset:
            self._in_burst = False
            return
        valid, ready = self._output.handshake(block)
        if self._core.options.zero_idle or self._core.role.takes_packets:
            idle = block[valid == 0]
            fields = self._output.decoder.decode(idle)[:, : len(self._core.beat_out.names)]
            self._require(
                idle, np.asarray(~fields.any(axis=1)), "m_axis_tdata is not 0 while m_axis_tvalid is low"
            )
        if self._core.role.takes_packets and "tlast" in self._output.columns.beside:
            self._check_underflow(block, valid != 0, ready != 0)

    def _check_underflow(self, block: Block, valid: Array, ready: Array) -> None:
        beside, sent = self._output.columns.beside, valid & ready
        states = np.append(self._in_burst, block.levels(beside["tlast"])[sent] == 0)  # after each beat
        gap = states[np.cumsum(sent) - sent] & ready & ~valid
        self._in_burst = bool(states[-1])
        self.gaps += int(gap.sum())
        if "underflow" in beside:
            right = block.levels(beside["underflow"]) == gap
            self._require(
                block, right, "underflow is not 1 exactly while a ready sink lacks a burst's sample"
            )

    def _require(self, block: Block, holds: Array, breach: str) -> None:
        for row in np.flatnonzero(~holds)[:1]:
            self.problems.setdefault(breach, f"{breach}, at {block.place(block.places[row])}")


class Waiting:
    """Counts the clocks for which a stream of `core` has stood still.

    Args:
        core: The module.
        signals: The column of each port that is captured.
        offset: The beats that the capture has ahead of the model's first.
        has_inputs: Whether the model's inputs are those of the capture.

    Attributes:
        silent: The latest clocks in which the sink was ready, and a beat that may be owed did not come.
        blocked: The latest clocks in which a beat waited for the sink.
        refused: The latest clocks in which an input was not taken, though the sink was ready and got nothing.
    """

    def __init__(self, core: "Interface", signals: dict[str, Signal], offset: int, has_inputs: bool) -> None:
        self._core, self._signals, self._offset, self._has_inputs = core, signals, offset, has_inputs
        self._starts_idle: bool | None = None
        self.reset()

    def reset(self) -> None:
        """The module is empty again."""
        self.silent = self.blocked = self.refused = self._went_in = self._came_out = 0

    def count(self, block: Block) -> None:
        """Add clocks that are out of reset."""
        valid, ready = self._high(block, "m_axis_tvalid"), self._high(block, "m_axis_tready")
        rested = sent = valid & ready
        if "s_axis_tvalid" in self._signals:
            offered = self._high(block, "s_axis_tvalid")
            took = offered & self._high(block, "s_axis_tready")
            self.refused = _since(took | sent, offered & ready, self.refused)
            if self._starts_idle is None:
                self._starts_idle = not (offered[0] or sent[0] or self._offset)
            rested = sent | self._owes_nothing(block, took, sent)
        self.silent = _since(rested, ready, self.silent)
        self.blocked = _since(sent, valid, self.blocked)

    def _owes_nothing(self, block: Block, took: Array, sent: Array) -> Array | bool:
        """Such a module is not late. But a capture that starts in mid-run may not show what it owes."""
        together, ahead = self._core.layers, self._offset
        if self._core.role.takes_packets:
            if ahead or not {"s_axis_tlast", "m_axis_tlast"} <= self._signals.keys():
                return False
            took, sent = took & self._high(block, "s_axis_tlast"), sent & self._high(block, "m_axis_tlast")
        went_in, came_out = self._went_in + np.cumsum(took), self._came_out + np.cumsum(sent)
        self._went_in, self._came_out = int(went_in[-1]), int(came_out[-1])
        owed = went_in - went_in % together - came_out
        return np.asarray(owed + ahead <= 0 if self._has_inputs else (owed == 0) & bool(self._starts_idle))

    def _high(self, block: Block, port: str) -> Array:
        return np.asarray(block.levels(self._signals.get(port)) != 0)


def _since(event: Array, counted: Array, before: int) -> int:
    """How many clocks are `counted` after the last `event`. Without an event, they add to those `before`."""
    events = np.flatnonzero(event)
    return int(counted[events[-1] + 1 :].sum()) if len(events) else before + int(counted.sum())
