"""A capture against the model: the first differences, an offset in time, a short or a long file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.golden.roles import ROLES, SIDEBAND, layout, respond, role_named
from cubeshape.support.arrays import Array
from cubeshape.support.files import PathLike

from ..mismatch import Mismatch
from .alignment import agreement, find_shift
from .capture import UNKNOWN, Capture
from .columns import PORTS
from .tokens import RADIXES

_SHOWN = 10


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Counts of beats. Beat k of the model was compared with beat k + `offset` of the capture."""

    role: str
    expected: int
    captured: int
    compared: int
    differing: int
    offset: int
    sideband_checked: bool
    problems: tuple[str, ...]
    mismatches: tuple[Mismatch, ...]  # the first few

    @property
    def passed(self) -> bool:
        return self.compared > 0 and not self.problems

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "passed": self.passed, "mismatches": [m.to_json() for m in self.mismatches]}


def check_capture(
    design: Design,
    capture: PathLike,
    stimulus: PathLike | None = None,
    *,
    role: str | None = None,
    columns: Mapping[str, str] | None = None,
    radix: str | None = None,
    stimulus_radix: str | None = None,
    offset: int = 0,
    partial: bool = False,
) -> Comparison:
    """Compare the output beats in `capture` with the model's answer to the input beats in `stimulus`.

    Without `stimulus`, the capture must have the inputs too. `offset` is the beats that it has ahead of
    the model's first, negative if it starts later. With `partial`, it may end early or run on.
    """
    columns = columns or {}
    for port in columns.keys() - set(PORTS):
        raise InputError(f"there is no standard port {port!r}; choose from {', '.join(PORTS)}")
    for name in {radix, stimulus_radix} - {None, *RADIXES}:
        raise InputError(f"unknown radix {name!r}; choose from {', '.join(RADIXES)}")
    output = Capture(
        capture, "capture", {p: c for p, c in columns.items() if p[0] == "m" or stimulus is None}
    )
    source = _source(output, stimulus, {port: name for port, name in columns.items() if port[0] == "s"})
    role = _role(design, role, source, output)
    beat_in, beat_out = layout(design, role)
    if source is output and output.columns(beat_in, None, "s") == output.columns(beat_out, None, "m"):
        raise InputError(f"{output.path} has only one stream; give the inputs with --stimulus FILE")
    given = _inputs(
        design, role, source, RADIXES.get(stimulus_radix or (radix if source is output else "") or "")
    )
    due, side = respond(design, role, given)
    if not len(due):
        raise InputError(f"{source.path} holds no whole input, so nothing can be compared; check the file")
    seen = output.beats(beat_out, SIDEBAND[role], "m", RADIXES.get(radix or ""), "--radix")
    due = np.column_stack([due, np.zeros(len(due), np.int64), *[side] * seen.has_side])

    problems, offset = _timing(due, seen.values, offset, partial)
    beats, equal = agreement(due, seen.values, offset)
    wrong = beats[~equal]
    if len(wrong):
        problems.append(f"{len(wrong):,} of {len(beats):,} beats differ from the model")
    names, group = [*beat_out.names, "padding", SIDEBAND[role]], role_named(role).beats_together(design)
    mismatches = []
    for beat in wrong[:_SHOWN].tolist():
        actual = seen.values[beat + offset]
        k, first = int(np.argmax(actual != due[beat])), beat - beat % group
        mismatches.append(
            Mismatch(
                module=f"{output.path}, {output.sheet.unit} {seen.lines[beat + offset]}",
                beat=beat,
                field=names[k],
                expected=int(due[beat, k]),
                actual="x or z" if actual[k] == UNKNOWN else int(actual[k]),
                inputs=tuple(map(tuple, given[first : first + group].tolist())),
            )
        )
    return Comparison(
        role=role,
        expected=len(due),
        captured=len(seen.values),
        compared=len(beats),
        differing=len(wrong),
        offset=offset,
        sideband_checked=seen.has_side,
        problems=tuple(problems),
        mismatches=tuple(mismatches),
    )


def _source(output: Capture, stimulus: PathLike | None, columns: Mapping[str, str]) -> Capture:
    """The file with the inputs. One that `vectors` wrote has them beside it."""
    stamp = output.sheet.stamp
    if stamp and stamp.end == "in":
        raise InputError(f"{output.path} is stimulus; give the module's output, and this file as --stimulus")
    if stimulus is None and stamp:
        beside = Path(output.path.parent, f"{stamp.role}_in{output.path.suffix}")
        stimulus = beside if beside.is_file() else None
    if stimulus is not None:
        return Capture(stimulus, "stimulus file", columns)
    if not (output.sheet.names or "s_axis_tdata" in columns) or not output.sheet.rows or stamp:
        raise InputError(f"{output.path} does not hold the inputs; give them with --stimulus FILE")
    return output


def _role(design: Design, role: str | None, source: Capture, output: Capture) -> str:
    for file in (source, output):
        stamp = file.sheet.stamp
        if stamp and stamp.design != design.digest:
            raise InputError(
                f"{file.path} was written for another design ({stamp.design[:12]}, not "
                f"{design.digest[:12]}); give that design, or run `cubeshape vectors` again"
            )
    due, given = output.sheet.stamp, source.sheet.stamp
    role = role or (due and due.role) or (given.role if given and given.end == "in" else None)
    if role is None:
        raise InputError(f"the files do not say which module they are from; pass --role {'|'.join(ROLES)}")
    beat = layout(design, role)[0]
    if due and due.role != role:
        raise InputError(f"{output.path} is the output of the {due.role}, not the {role}; check --role")
    if given and layout(design, given.role)[given.end == "out"] != beat:
        raise InputError(f"{source.path} is not an input of the {role}; give its {role}_in file")
    return role


def _inputs(design: Design, role: str, source: Capture, radix: int | None) -> Array:
    try:
        beats = source.beats(layout(design, role)[0], None, "s", radix, "--stimulus-radix")
    except InputError as error:
        raise InputError(f"{error} (reading the inputs)") from None
    fields, stamp = beats.values[:, :-1], source.sheet.stamp
    if stamp and stamp.beats != len(fields):
        raise InputError(
            f"{source.path} has {len(fields)} beats and was written with {stamp.beats}; write it again, "
            "or remove its cubeshape-vectors comment if you edited it"
        )
    for row in np.flatnonzero((fields == UNKNOWN).any(axis=1))[:1]:
        place = f"{source.sheet.unit} {beats.lines[row]}"
        raise InputError(
            f"{source.path}, {place}: an input is x or z, so it has no answer; give known inputs"
        )
    return fields


def _timing(due: Array, seen: Array, offset: int, partial: bool) -> tuple[list[str], int]:
    """What is wrong with the capture's start and length, and the offset to compare at."""
    problems = []
    shift = find_shift(due, seen, offset)
    if shift and shift.beat is None:
        offset = shift.offset
        where = f"has {offset} beat(s) ahead of" if offset > 0 else f"starts {-offset} beat(s) after"
        problems.append(
            f"offset in time: the capture {where if offset else 'starts with'} the model's first, and is "
            f"compared that way; pass --offset {offset} if that is expected"
        )
    elif shift:
        step = shift.offset - offset
        what = f"{step} extra beat(s)" if step > 0 else f"{-step} beat(s) missing"
        problems.append(f"{what} at beat {shift.beat}: from there on the capture is offset in time")
    missing = len(due) - max(len(seen) - (shift.offset if shift else offset), 0)
    if not len(seen):
        problems.append(f"short file: it has none of the {len(due):,} beats")
    elif not len(agreement(due, seen, offset)[0]):
        problems.append(f"no beat is left to compare at offset {offset}")
    elif missing > 0 and not partial:
        problems.append(
            f"short file: it ends after {len(due) - missing:,} of {len(due):,} beats; "
            "pass --partial if that is expected"
        )
    elif missing < 0 and not partial:
        problems.append(
            f"long file: {-missing:,} beat(s) follow the last one; pass --partial if that is expected"
        )
    return problems, offset
