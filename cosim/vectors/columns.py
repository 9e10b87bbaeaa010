"""Which columns of a capture hold a stream's data, its handshake and its sideband."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from cubeshape.golden.formats.number import quoted
from cubeshape.golden.packing import Beat
from cubeshape.support.errors import InputError

from .sheet import Sheet

PORTS = tuple(
    f"{end}_axis_{signal}"
    for end, signals in (("m", "tdata tvalid tready tuser tlast"), ("s", "tdata tvalid tready"))
    for signal in signals.split()
)
_BUS = re.compile(r"\s*\[(\d{1,5})(?::|\.\.)(\d{1,5})\]$")
# What synthesis adds to the name of a net.
_ADDED = re.compile(r"(?<=[a-z])(?:_[io]buf|_reg|_\d+)+$")
_KNOWN = re.compile(r".*(?:data|valid|ready)|d(?:in|out)|symbol\d+|(?:point|ant)\d+_[iq]")
_ENDS = {
    "s": re.compile(r"(?:^|_)(?:s\d*_axis|s|in|input|din|i)(?:_|$)"),
    "m": re.compile(r"(?:^|_)(?:m\d*_axis|m|out|output|dout|o)(?:_|$)"),
}


@dataclass(frozen=True)
class Columns:
    """Indices. `data` is one column of words, or a column for each field."""

    data: list[int]
    side: int | None = None
    handshake: tuple[int, ...] = ()


def leaf(name: str) -> str:
    """A signal's name without its hierarchy and its range."""
    return re.split(r"[/.|]", _BUS.sub("", name).lower())[-1].strip().replace(" ", "_")


def is_known(name: str) -> bool:
    return " " not in _BUS.sub("", name) and bool(_KNOWN.fullmatch(_ADDED.sub("", leaf(name))))


def declared_bits(sheet: Sheet, column: int) -> int | None:
    bus = _BUS.search(sheet.names[column]) if sheet.names else None
    return abs(int(bus[1]) - int(bus[2])) + 1 if bus else sheet.width


def find_columns(sheet: Sheet, beat: Beat, side: str | None, end: str, chosen: Mapping[str, str]) -> Columns:
    """`end` is "s" for a module's input and "m" for its output. `chosen` maps a port to a column."""
    count = len(sheet.names or sheet.rows[0])
    given = {
        port.removeprefix(f"{end}_axis_"): _lookup(sheet, count, name) if name else None
        for port, name in chosen.items()
        if port.startswith(end)
    }
    leaves = [_ADDED.sub("", leaf(name)) for name in sheet.names or ()]
    if (column := given.get("tdata")) is not None:
        data = [column]
    elif all(leaves.count(name) == 1 for name in beat.names):
        data = [leaves.index(name) for name in beat.names]
    elif words := _words(sheet, leaves, beat, end):
        data = words
    elif not given and not any(is_known(name) for name in leaves):
        return _by_position(sheet, count, beat, side, end)
    else:
        raise _unsettled(
            sheet, f"no column is named like {end}_axis_tdata or {beat.names[0]}", f"{end}_axis_tdata"
        )

    def beside(signal: str) -> int | None:
        return given[signal] if signal in given else _beside(sheet, leaves, data[0], signal, end)

    handshake = tuple(k for k in map(beside, ("tvalid", "tready")) if k is not None)
    return Columns(data, beside(side) if side else None, handshake)


def _lookup(sheet: Sheet, count: int, wanted: str) -> int:
    names = sheet.names or []
    for spelled in (str, lambda name: _BUS.sub("", name), leaf):
        found = [k for k, name in enumerate(names) if spelled(name).lower() == wanted.lower()]
        if len(found) == 1:
            return found[0]
    if re.fullmatch(r"[0-9]{1,6}", wanted) and 1 <= int(wanted) <= count:
        return int(wanted) - 1
    raise InputError(f"{quoted(wanted)} is not one of its columns; choose from {_listing(sheet)}")


def _ours(leaves: list[str], pattern: str, end: str) -> list[int]:
    """Columns of that name, without those of the stream's other end."""
    other = _ENDS["m" if end == "s" else "s"]
    found = [k for k, name in enumerate(leaves) if re.search(pattern, name)]
    return [k for k in found if _ENDS[end].search(leaves[k])] or [
        k for k in found if not other.search(leaves[k])
    ]


def _words(sheet: Sheet, leaves: list[str], beat: Beat, end: str) -> list[int]:
    found = _ours(leaves, r"data(?:_(?:in|out|i|o))?$|^d(?:in|out)$", end)
    if len(found) > 1:
        found = [k for k in found if declared_bits(sheet, k) in (None, beat.width)] or found
    if len(found) > 1:
        raise _unsettled(
            sheet, f"{len(found)} columns may be the data, which is ambiguous", f"{end}_axis_tdata"
        )
    return found


def _beside(sheet: Sheet, leaves: list[str], data: int, signal: str, end: str) -> int | None:
    """The column named like the data's, with `signal` for tdata; else the only one that may be it."""
    names = [_BUS.sub("", name).lower() for name in sheet.names or ()]
    if names and "data" in leaves[data]:
        twin = signal[1:].join(names[data].rsplit("data", 1))
        if names.count(twin) == 1:
            return names.index(twin)
    found = _ours(leaves, rf"(?:^|_)t?{signal[1:]}(?:_(?:in|out|i|o))?$", end)
    if len(found) > 1:
        raise _unsettled(
            sheet, f"{len(found)} columns may be {signal}, which is ambiguous", f"{end}_axis_{signal}"
        )
    return found[0] if found else None


def _by_position(sheet: Sheet, count: int, beat: Beat, side: str | None, end: str) -> Columns:
    fields = len(beat.names)
    # An unshaper of two symbols has two columns either way; there the words are told by their length.
    words = count == 2 and (fields != 2 or all(len(row[0]) == beat.width // 4 > 2 for row in sheet.rows))
    last_is_bit = all(len(row[-1]) == 1 and row[-1] not in "23456789" for row in sheet.rows)
    if side and last_is_bit and (words or count == fields + 1):
        return Columns(list(range(count - 1)), count - 1)
    if count in (1, fields):
        return Columns(list(range(count)))
    raise _unsettled(
        sheet, f"it has {count} columns, where a beat is one word or {fields} fields", f"{end}_axis_tdata"
    )


def _unsettled(sheet: Sheet, cause: str, port: str) -> InputError:
    return InputError(f"{cause}; check --role, or pass --column {port}=COLUMN with one of {_listing(sheet)}")


def _listing(sheet: Sheet) -> str:
    if not sheet.names:
        return f"1 to {len(sheet.rows[0])}"
    return ", ".join(repr(name[-80:]) for name in sheet.names[:40])
