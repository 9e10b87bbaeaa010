"""Which columns of a capture hold a stream's data, its handshake and its sidebands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from cubeshape.support.errors import InputError

from ..readers.sheet import Sheet
from ..readers.tokens import is_value
from ..streams import FLAGS, Stream
from .header import Header
from .packings import packings
from .signals import Signal

_CONTROLS = ("tvalid", "tready", "tkeep", "tlast", "tuser")
_STREAMS = [f"{end}_axis_{signal}" for end in "ms" for signal in ("tdata", *_CONTROLS)]
PORTS = (*(port for port in _STREAMS if port != "m_axis_tkeep"), *FLAGS, "clk", "rst", "rst_n")

# From a port or a field to its column. tdata may have a column for each field, and "" is no column.
Chosen: TypeAlias = Mapping[str, str | Sequence[str]]


@dataclass
class Columns:
    """The signals of one stream.

    Attributes:
        data: One signal of whole words, or one for each field.
        beside: Those of tvalid, tready, the sidebands and underflow that are there.
        copies: Signals of the data's name in other scopes, each with the one that it must always equal.
    """

    data: list[Signal]
    beside: dict[str, Signal] = field(default_factory=dict)
    copies: list[tuple[Signal, Signal]] = field(default_factory=list)


class Finder:
    """Finds the ports of a core in a `sheet`: those that the user has `chosen`, and the rest by name."""

    def __init__(self, sheet: Sheet, chosen: Chosen) -> None:
        self._sheet, self._chosen, self.header = sheet, chosen, Header(sheet)

    def stream(self, stream: Stream, near: Columns | None) -> Columns:
        """Raises InputError unless it is plain which column is which. `near` is the core's other stream."""
        columns = self._chosen_data(stream) or self._named_data(stream, near) or self._unnamed_data(stream)
        for kind in ("tvalid", "tready", *stream.ports, *["underflow"] * ("clipped" in stream.ports)):
            if signal := self.beside(columns, stream.port(kind), [kind], stream.end):
                columns.beside[kind] = signal
            elif stream.port(kind) in self._chosen:
                columns.beside.pop(kind, None)
        return columns

    def beside(self, columns: Columns, port: str, kinds: Sequence[str], end: str | None) -> Signal | None:
        """The signal for `port`: the chosen one, else the one of these `kinds` that is nearest the data."""
        if port in self._chosen:
            return self.header.lookup(self._chosen[port]) if self._chosen[port] else None
        data = [columns.data[0], *(copy for copy, _ in columns.copies)]
        scopes = [signal.scope for signal in data]
        found = [s for s in self._named(kinds, end) if s.kind in ("tkeep", "tuser") or s.bits in (None, 1)]
        found = [signal for signal in found if signal.kind != "clk" or self._toggles(signal)]
        if self._sheet.whole_design:  # a name in another module means something else
            found = [s for s in found if any(s.scope == scope[: len(s.scope)] for scope in scopes)]
        twin = port.rpartition("_t")[2].join(data[0].leaf.rsplit("data", 1))  # dac_valid for dac_data

        def distance(signal: Signal) -> tuple[bool, int, bool, bool]:
            scope = scopes.index(signal.scope) if signal.scope in scopes else 1000 - len(signal.scope)
            is_twin = signal.leaf == twin and signal.scope in scopes
            return not is_twin, scope, signal.end != end, not signal.is_standard

        best = min(map(distance, found), default=None)
        nearest = [signal for signal in found if distance(signal) == best]
        if len(nearest) > 1:
            raise self.header.unsettled(
                f"{len(nearest)} columns may be {port}, which is ambiguous", port, nearest
            )
        return nearest[0] if nearest else None

    def _toggles(self, clock: Signal) -> bool:
        """A clock that is logged at its own edge is constant, and each row is then a clock."""
        levels = {row[clock.columns[0]] for row in self._sheet.sample} - set("xXzZuU")
        return self._sheet.time_steps or levels == {"0", "1"}

    def _named(self, kinds: Sequence[str], end: str | None) -> list[Signal]:
        found = [signal for signal in self.header.signals if signal.kind in kinds and not signal.is_reference]
        return [signal for signal in found if end is None or signal.end in (None, end)]

    def _chosen_data(self, stream: Stream) -> Columns | None:
        names, words = stream.beat.names, self._chosen.get(stream.port("tdata"))
        fields = {name: self._chosen[name] for name in names if name in self._chosen}
        if words and fields:
            raise InputError(
                f"both {stream.port('tdata')} and {next(iter(fields))} are given a column; give one"
            )
        if words and isinstance(words, str):
            return Columns([self.header.lookup(words)])
        if words and len(words) != len(names):
            raise InputError(
                f"{stream.port('tdata')} is given {len(words)} columns; give one, or one for each of "
                f"{', '.join(names)}, or a word's parts as {stream.port('tdata')}=HIGH,LOW"
            )
        fields = dict(zip(names, words, strict=True)) if words else fields
        return self._fields(stream, fields) if fields else None

    def _fields(self, stream: Stream, chosen: Chosen) -> Columns:
        columns, named = Columns([]), self._named(["field"], None)
        for name in stream.beat.names:
            found = (
                [self.header.lookup(chosen[name])] if name in chosen else [s for s in named if s.leaf == name]
            )
            if not found:
                raise self.header.unsettled(f"no column is given for the field {name}", name)
            self._take(columns, found, name)
        return columns

    def _named_data(self, stream: Stream, near: Columns | None) -> Columns | None:
        port, found = stream.port("tdata"), self._named(["tdata"], stream.end)
        fitting = [signal for signal in found if self._fits(signal, stream)]
        standard = [signal for signal in fitting if signal.is_standard]
        standard = [signal for signal in standard if near and signal.scope == near.data[0].scope] or standard
        if not standard and set(stream.beat.names) <= {
            signal.leaf for signal in self._named(["field"], None)
        }:
            return self._fields(stream, {})
        found = standard or [signal for signal in fitting if signal.end] or fitting or found
        if not found:
            return None
        # A name such as `data` or `dout` is a guess, which holds only if nothing else could be the data.
        if not standard:
            found += [
                signal
                for signal in self.header.signals
                if signal not in found and self._is_rival(signal, stream)
            ]
        columns = Columns([])
        self._take(columns, found, port)
        return columns

    def _take(self, columns: Columns, found: list[Signal], port: str) -> None:
        """Of one name in several scopes, the outermost is taken, and the others must equal it."""
        first, *others = sorted(found, key=lambda signal: len(signal.scope))
        if any(other.leaf != first.leaf or len(other.parts) != len(first.parts) for other in others):
            raise self.header.unsettled(
                f"{len(found)} columns may be the data, which is ambiguous", port, found
            )
        columns.data.append(first)
        columns.copies += [(other, first) for other in others]

    def _fits(self, signal: Signal, stream: Stream) -> bool:
        return signal.bits is None or any(packing.total == signal.bits for packing in packings(stream))

    def _is_rival(self, signal: Signal, stream: Stream) -> bool:
        if signal.kind not in (None, "tdata") or signal.is_reference or signal.end not in (None, stream.end):
            return False
        numbers = not self._sheet.sample or any(
            is_value(row[signal.columns[0]]) for row in self._sheet.sample
        )
        return numbers and self._fits(signal, stream)

    def _unnamed_data(self, stream: Stream) -> Columns:
        """Columns go by position only where no name, and no choice of the user, says anything."""
        port, signals = stream.port("tdata"), self.header.signals
        references = [repr(signal.name[-80:]) for signal in signals if signal.is_reference]
        named = any(signal.leaf and signal.kind not in (None, *stream.ports) for signal in signals)
        chosen = any(self._chosen.get(stream.port(kind)) for kind in _CONTROLS)
        if references or named or chosen or self._sheet.time_steps:
            aside = f" ({references[0]} looks like a reference)" if references else ""
            raise self.header.unsettled(
                f"no column is named like {port} or {stream.beat.names[0]}{aside}", port
            )
        return Columns(*self.header.by_position(stream))
