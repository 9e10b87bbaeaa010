"""The modulator's samples as a DAC sees them: without tvalid, and with zeros between the bursts."""

from collections.abc import Callable, Iterator

import numpy as np

from cubeshape.support.arrays import Array

from .spool import Spool

_LOOK = 512  # rows


def copy_bursts(expected: Spool, seen: Spool, target: Spool, fields: int) -> int:
    """Copy `seen` to `target` without its silence, and return the number of idle beats at its end.

    A burst also begins with zeros, so it is found by its first sample that is not 0. Zeros inside a burst
    are copied, so a gap there still differs from the model.
    """

    def sounds(rows: Array) -> Array:
        return np.asarray(rows[:, :fields].any(axis=1))

    def copy(start: int, stop: int) -> None:
        for first, last in seen.spans(start, min(stop, len(seen))):
            target.append(seen.read(first, last))

    done = 0
    for start, stop in _bursts(expected, fields):
        if (found := _first(seen, done, sounds)) == len(seen):
            break
        first = max(found - (_first(expected, start, sounds) - start), done)
        done = first + stop - start
        copy(first, done)
    found = _first(seen, done, sounds)
    copy(found, len(seen))
    return max(len(seen) - done, 0) if found == len(seen) else 0


def _bursts(expected: Spool, tlast: int) -> Iterator[tuple[int, int]]:
    start = 0
    while start < len(expected):
        stop = min(_first(expected, start, lambda rows: rows[:, tlast] == 1) + 1, len(expected))
        yield start, stop
        start = stop


def _first(spool: Spool, start: int, holds: Callable[[Array], Array]) -> int:
    """The first row from `start` on for which this `holds`, or else the spool's length."""
    for first in range(start, len(spool), _LOOK):
        if len(rows := np.flatnonzero(holds(spool.read(first, first + _LOOK)))):
            return first + int(rows[0])
    return len(spool)
