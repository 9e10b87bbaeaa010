"""The columns of a capture, looked up by name, by number or by position."""

import re
from collections.abc import Iterable, Sequence

from cubeshape.golden.formats.number import quoted
from cubeshape.support.errors import InputError

from ..readers.sheet import Sheet
from ..readers.tokens import digit_count
from ..streams import Stream
from .signals import Signal, join_parts, stated_bits, without_range


class Header:
    """The columns of `sheet`. In `signals`, the parts of one signal are joined."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        names = sheet.names or [str(k + 1) for k in range(sheet.count)]
        self._columns = [
            Signal(name, ((k, stated_bits(name) or sheet.width),)) for k, name in enumerate(names)
        ]
        self.signals = join_parts(self._columns)

    def lookup(self, wanted: str | Sequence[str]) -> Signal:
        """A column by name or number, or several as `{high,low}`. A range after a name gives its width."""
        if not isinstance(wanted, str):
            raise InputError(f"a port is given {len(wanted)} columns, {', '.join(wanted)}; give it one")
        if signal := self._one(wanted):
            return signal
        parts = [self._one(part.strip()) for part in wanted.strip("{}").split(",")]
        if not all(parts):
            raise InputError(f"{quoted(wanted)} is not one of its columns; choose from {self._listing()}")
        return Signal(wanted, tuple(piece for part in parts if part for piece in part.parts))

    def unsettled(self, cause: str, port: str, among: Iterable[Signal] = ()) -> InputError:
        """The error that asks for the column of `port`."""
        return InputError(f"{cause}; pass --column {port}=COLUMN with one of {self._listing(among)}")

    def _one(self, wanted: str) -> Signal | None:
        def ends_so(signal: Signal) -> bool:
            name = without_range(signal.name).lower()
            return name.endswith(tuple(mark + wanted.lower() for mark in "/.|"))

        for signals in (self.signals, self._columns):
            for matches in (
                lambda signal: signal.name == wanted,
                lambda signal: wanted.lower() in (signal.name.lower(), without_range(signal.name).lower()),
                ends_so,
            ):
                if len(found := list(filter(matches, signals))) == 1:
                    return found[0]
        if re.fullmatch(r"[0-9]{1,6}", wanted) and 1 <= int(wanted) <= len(self._columns):
            return self._columns[int(wanted) - 1]
        bits = stated_bits(wanted)
        if bits and (signal := self._one(without_range(wanted))) and not signal.bits:
            return Signal(wanted, ((signal.columns[0], bits),))
        return None

    def by_position(self, stream: Stream) -> tuple[list[Signal], dict[str, Signal]]:
        """The data and the sidebands of a row that is a word or its fields, and then perhaps those."""
        port, beat, sample = stream.port("tdata"), stream.beat, self._sheet.sample
        count, fields, pieces = len(self._columns), len(beat.names), len(stream.sidebands)
        # An unshaper of two symbols has two columns either way; there the words are told by their length.
        has_words = all(digit_count(row[0]) == beat.width // 4 > 2 for row in sample)
        for data in (1, fields) if has_words or count != fields else (fields,):
            beside = self._sidebands_from(stream, data) if count == data + pieces else None
            if beside is not None or count == data:
                return self._columns[:data], beside or {}
        cause = f"it has {count} columns, where a beat is one word or {fields} fields"
        raise self.unsettled(cause, port)

    def _sidebands_from(self, stream: Stream, first: int) -> dict[str, Signal] | None:
        """The columns from `first` on, one for each piece. None if what should be a bit is not one."""
        parts: dict[str, list[tuple[int, int | None]]] = {port: [] for port in stream.ports}
        for column, sideband in enumerate(stream.sidebands, first):
            cells = {row[column] for row in self._sheet.sample}
            if sideband.bits == 1 and not all(re.fullmatch(r"(?:1'[bhd])?[^2-9]", cell) for cell in cells):
                return None
            parts[sideband.port].insert(0, (column, sideband.bits))
        return {
            port: Signal(",".join(self._columns[k].name for k, _ in pieces), tuple(pieces))
            for port, pieces in parts.items()
        }

    def _listing(self, among: Iterable[Signal] = ()) -> str:
        if not self._sheet.names:
            return f"1 to {self._sheet.count}"
        signals = list(among) or self.signals
        return ", ".join(repr(signal.name[-80:]) for signal in signals[:40]) + ", ..." * (len(signals) > 40)
