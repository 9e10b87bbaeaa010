"""A run against the model: the first differences, an offset in time, a short or a long file, a hang."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from cubeshape.support.arrays import Array

from .alignment import Shift, find_shift, keys_of, overlap
from .run import Run
from .spool import Spool

_SHOWN = 10


@dataclass
class Outcome:
    """At `offset`, `compared` beats are in both and `differing` are unequal. `first` lists a few of those."""

    offset: int
    compared: int = 0
    differing: int = 0
    first: list[int] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def compare(run: Run, entries: list[int], offset: int, partial: bool) -> Outcome:
    """Compare these `entries` of each beat. With `partial`, the capture may end early or run on."""
    outcome = _differences(run, entries, offset)
    shift = None
    if outcome.differing:
        with ExitStack() as stack:
            expected, seen = (_keys(spool, entries, stack) for spool in (run.expected, run.seen))
            shift = find_shift(expected, seen, offset, outcome.first[0])
    if shift and shift.beat is None:
        outcome = _differences(run, entries, shift.offset)
    if shift:
        outcome.problems.append(_describe(shift, offset))
    missing = len(run.expected) - max(len(run.seen) - (shift.offset if shift else offset), 0)
    _judge_end(run, outcome, missing, partial)
    if outcome.differing:
        outcome.problems.append(f"{outcome.differing:,} of {outcome.compared:,} beats differ from the model")
    return outcome


def _differences(run: Run, entries: list[int], offset: int) -> Outcome:
    beats = overlap(run.expected, run.seen, offset)
    outcome = Outcome(offset, len(beats))
    for start, stop in run.seen.spans(beats.start, beats.stop):
        expected, seen = run.expected.read(start, stop), run.seen.read(start + offset, stop + offset)
        wrong = start + np.flatnonzero((expected[:, entries] != seen[:, entries]).any(axis=1))
        outcome.differing += len(wrong)
        outcome.first += wrong[: _SHOWN - len(outcome.first)].tolist()
    return outcome


def _keys(rows: Spool, entries: list[int], stack: ExitStack) -> Spool:
    keys = Spool(1, stack)
    for start, stop in rows.spans(0, len(rows)):
        keys.append(keys_of(rows.read(start, stop)[:, entries]))
    return keys


def _describe(shift: Shift, asked: int) -> str:
    offset = shift.offset
    if shift.beat is not None:
        what = f"{offset - asked} extra beat(s)" if offset > asked else f"{asked - offset} beat(s) missing"
        return f"{what} at beat {shift.beat}: from there on the capture is offset in time"
    where = f"has {offset} beat(s) ahead of" if offset > 0 else f"starts {-offset} beat(s) after"
    return (
        f"offset in time: the capture {where if offset else 'starts with'} the model's first, and is "
        f"compared that way; pass --offset {offset} if that is expected"
    )


def _judge_end(run: Run, outcome: Outcome, missing: int, partial: bool) -> None:
    """`missing` beats of the model are not in the capture; below 0, the capture has that many more."""
    total = len(run.expected)
    hangs = list(_hangs(run, missing))
    if hangs:
        outcome.problems.append(f"hung: {hangs[0]}; pass a larger --max-idle if that is expected")
    elif not len(run.seen):
        outcome.problems.append(f"short file: it has none of the {total:,} beats")
    elif not outcome.compared:
        outcome.problems.append(f"no beat is left to compare at offset {outcome.offset}")
    elif missing:
        short = f"short file: it ends after {total - missing:,} of {total:,} beats"
        length = short if missing > 0 else f"long file: {-missing:,} beat(s) follow the last one"
        if not partial:
            outcome.problems.append(f"{length}; pass --partial if that is expected")
        elif missing > 0 and (waited := run.waiting.silent + run.waiting.blocked):
            outcome.notes.append(f"{length}, and {waited:,} clock(s) without a beat")
        else:
            outcome.notes.append(length)


def _hangs(run: Run, missing: int) -> Iterator[str]:
    silent, refused, blocked = run.waiting.silent, run.waiting.refused, run.waiting.blocked
    if missing > 0 and silent > run.max_idle:
        yield f"{missing:,} beat(s) never came, though the sink was ready for the last {silent:,} clocks"
    if refused > run.max_idle:
        yield f"the module refused an input, and sent nothing, for the last {refused:,} clocks"
    if blocked > run.max_idle:
        yield f"a beat waited for m_axis_tready for the last {blocked:,} clocks"


def misread_hint(expected: Array, seen: Array, significant: int) -> str | None:
    """How the capture's fields would equal the model's, where one simple difference explains them all."""
    if np.array_equal(expected, seen):
        return None
    for bits in range(significant, 32):
        if np.array_equal(expected % (1 << bits), seen):
            return (
                f"the words have {bits} bits and are not sign-extended; if so meant, pass --field-bits {bits}"
            )
    for shift in range(1, 25):
        if np.array_equal(expected << shift, seen):
            return f"the words stand {shift} bits higher; if so meant, pass --msb-align or give the bundle"
        if np.array_equal(expected, seen << shift):
            return f"the words stand {shift} bits lower than MSB-aligned ones; check the options"
    if np.array_equal(expected, seen[:, ::-1]):
        return "the fields are in reverse order; the first belongs in the low bits, or in the first column"
    return None
