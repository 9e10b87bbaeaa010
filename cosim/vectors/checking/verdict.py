"""The verdict on a run in words: what differs, which columns were read, and what was not checked."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

from ...mismatch import Mismatch
from ..streams import FLAGS, Sideband, streams_of
from .blocks import UNKNOWN
from .capture import Capture, Tap
from .compare import Outcome, compare, misread_hint
from .comparison import Comparison
from .run import NO_BEAT, Run

if TYPE_CHECKING:
    from cubeshape.rtl.interface import Interface

# A file and its stream, unless the file is empty.
End: TypeAlias = tuple[Capture, Tap | None]

_HINT_BEATS = 256
_LISTED = 12


def verdict(
    core: "Interface", run: Run, inputs: End, outputs: End, *, offset: int, partial: bool
) -> Comparison:
    """Compare a `run` of `core` that was read from these two ends."""
    (source, _), (output, tap) = inputs, outputs
    stream = streams_of(core)[1]
    unchecked = {
        sideband: why for sideband in stream.sidebands if (why := _why_not(core, sideband, inputs, tap))
    }
    names = [*stream.beat.names, *(sideband.name for sideband in stream.sidebands), "padding"]
    skipped = {sideband.name for sideband in unchecked}
    entries = [k for k, name in enumerate(names) if name not in skipped]
    outcome = compare(run, entries, offset, partial)
    problems = [*outcome.problems, *_hint(core, run, outcome), *run.problems.values()]
    notes = [*dict.fromkeys(unchecked.values() if len(run.seen) else ()), *outcome.notes, *run.notes.values()]
    for file in dict.fromkeys((output, source)):
        findings, whose = file.sheet.findings, "" if file is output else f"{file.path}: "
        problems += [whose + problem for problem in findings.problems.values()]
        notes += [whose + note for note in findings.notes.values()]
        if findings.cut_off:
            cut = f"{whose}cut off: the file stops in the middle of {findings.cut_off}"
            (notes if partial else problems).append(
                cut if partial else f"{cut}; pass --partial if that is expected"
            )
    return Comparison(
        role=core.role.name,
        expected=len(run.expected),
        captured=len(run.seen),
        compared=outcome.compared,
        differing=outcome.differing,
        offset=outcome.offset,
        sideband_checked=bool(stream.sidebands) and not unchecked,
        problems=tuple(problems),
        mismatches=tuple(
            _mismatch(run, output, names, entries, beat, outcome.offset) for beat in outcome.first
        ),
        columns={
            **dict(_columns(outputs)),
            **dict(_columns(inputs, "" if source is output else " of the stimulus")),
        },
        notes=(*notes, *_reading_notes(core, output, tap)),
    )


def _why_not(core: "Interface", sideband: Sideband, inputs: End, tap: Tap | None) -> str | None:
    """Why a piece of the output's sidebands cannot be checked, if it cannot."""
    port = sideband.port
    if tap is None or port not in tap.decoder.present:
        width = core.beat_out.width + sum(streams_of(core)[1].ports.values())
        above = (
            f", or pass --word-bits {width} if it stands above tdata"
            if tap and tap.decoder.may_hide_sidebands
            else ""
        )
        cure = f"name its column with --column {streams_of(core)[1].port(port)}=COLUMN{above}"
        return f"the capture has no {port}, so that was not checked; {cure}"
    is_own = port in (core.role.sideband, *FLAGS) and sideband.low == 0
    if not is_own and not (inputs[1] and port in inputs[1].decoder.present):
        return f"the stimulus has no {port}, so what is passed through on m_axis_{port} was not checked"
    return None


def _mismatch(
    run: Run, output: Capture, names: list[str], entries: list[int], beat: int, offset: int
) -> Mismatch:
    (expected,), (actual,) = (
        run.expected.read(beat, beat + 1),
        run.seen.read(beat + offset, beat + offset + 1),
    )
    module = f"{output.path}, {output.sheet.place(int(actual[-1]))}"
    if expected[0] == NO_BEAT:
        return Mismatch(module=module, beat=beat, problem="no input accounts for this beat")
    k = next(k for k in entries if actual[k] != expected[k])
    return Mismatch(
        module=module,
        beat=beat,
        field=names[k],
        expected=int(expected[k]),
        actual="x or z" if actual[k] == UNKNOWN else int(actual[k]),
        **run.explain(beat),
    )


def _hint(core: "Interface", run: Run, outcome: Outcome) -> Iterator[str]:
    if outcome.differing and core.beat_out.signed:
        start, fields = max(-outcome.offset, 0), len(core.beat_out.names)
        stop = start + min(outcome.compared, _HINT_BEATS)
        expected = run.expected.read(start, stop)[:, :fields]
        seen = run.seen.read(start + outcome.offset, stop + outcome.offset)[:, :fields]
        if hint := misread_hint(expected, seen, streams_of(core)[1].significant):
            yield hint


def _columns(end: End, whose: str = "") -> Iterator[tuple[str, str]]:
    file, tap = end
    for port, signal in file.taken.items():
        if not whose or port not in ("clk", "rst", "rst_n"):
            name = signal.name if file.sheet.names and signal.name else f"column {signal.columns[0] + 1}"
            parts = f" in {len(signal.parts)} columns" if len(signal.parts) > 1 else ""
            yield port, f"{name.removesuffix('[0:0]')}{parts}{whose}"
    if tap:
        for port in tap.stream.ports:
            if port in tap.decoder.present and port not in tap.columns.beside:
                yield tap.stream.port(port), f"above tdata in each word{whose}"


def _reading_notes(core: "Interface", output: Capture, tap: Tap | None) -> Iterator[str]:
    if tap is None:
        return
    if output.sheet.stamp:
        yield "the capture has the stamp of the expected output that `cubeshape vectors` writes"
    for signal in tap.columns.data:
        if signal.is_reference:
            yield f"{signal.name!r} was read as you asked, but it is named like a reference"
    bits = sorted(set(tap.decoder.field_bits.tolist()))
    if tap.stream.beat.signed and bits != [tap.stream.beat.bits]:
        rest = "; any bits above those were not checked" if tap.decoder.ignores_bits else ""
        yield f"the fields were read as words of {' and '.join(map(str, bits))} bits{rest}"
    beside, packets = tap.columns.beside.keys(), core.role.takes_packets
    if packets and not {"underflow", "tvalid", "tlast"} <= beside:
        yield "underflow was not checked: that needs columns for it, for tvalid and for tlast"
    if core.realigns and core.layers > 1:
        yield "short_codeword was not checked"
    if core.options.interval > 1 and not packets:
        yield "the interval between the beats was not checked"
    if core.options.zero_idle and not packets and "tvalid" not in beside:
        yield "the capture has no tvalid, so the zeros while idle were not checked"
    if "tvalid" in beside and "tready" not in beside and core.has_ready:
        yield "the capture has no tready, so it was taken to be always high"
    if unread := [repr(signal.name[-80:]) for signal in output.unread(tap.columns)]:
        yield f"not read, so not checked: {', '.join(unread[:_LISTED])}{', ...' * (len(unread) > _LISTED)}"
