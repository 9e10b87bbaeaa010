"""From the text in a stream's columns to the numbers of its beats."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cubeshape.golden.formats.number import quoted
from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from ..readers.sheet import Sheet
from ..readers.tokens import digit_count, find_radix, has_prefixes, literal_bits, parse_values
from ..streams import Stream
from .blocks import UNKNOWN, Block
from .columns import Columns
from .integers import Number, cut, joined
from .packings import Packing, packings, shown_packing, stated_packing
from .signals import Signal

_MAX_FIELD = 32


@dataclass(frozen=True, kw_only=True)
class Told:
    """What the user says of a file that does not show it. `radix_option` is how a user gives the radix."""

    radix: int | None = None
    radix_option: str = "--radix"
    word_bits: int | None = None
    field_bits: int | None = None
    msb_align: bool = False


class Decoder:
    """Reads the beats of one stream. A beat's row holds its fields, its sidebands and tdata's padding.

    Args:
        sheet: The file.
        stream: The end of the core.
        columns: Where that is in the file.
        survey: Each column's different texts in the first beats, which show its radix and its width.
        told: What the user adds to that.

    Attributes:
        field_bits: The bits that are read of each field.
        ignores_bits: Whether the file has more bits of a field than those.
        may_hide_sidebands: Whether the words could have sidebands on top that are always 0.
        present: The sideband ports that the file is known to hold. The rest read as 0.
    """

    def __init__(
        self, sheet: Sheet, stream: Stream, columns: Columns, survey: Mapping[int, set[str]], told: Told
    ) -> None:
        self._sheet, self._stream, self._survey, self._told = sheet, stream, survey, told
        self._packing: Packing | None = None
        self._data_columns = [column for signal in columns.data for column in signal.columns]
        self._has_fields = len(columns.data) > 1
        if self._has_fields:
            unstated = self._unstated_field_bits(columns.data)
            widths = [min(signal.bits or unstated, _MAX_FIELD) for signal in columns.data]
            self._data = [
                self._numbers(signal, bits) for signal, bits in zip(columns.data, widths, strict=True)
            ]
        else:
            self._packing = packing = self._find_packing(columns)
            widths = [packing.pitch] * len(stream.beat.names)
            self._data = [self._numbers(columns.data[0], packing.total, packing.spare)]
        self.field_bits = np.minimum(widths, _MAX_FIELD if told.msb_align else told.field_bits or _MAX_FIELD)
        self.ignores_bits = bool((self.field_bits < widths).any())
        self._beside = {
            port: self._sideband(columns.beside[port], port)
            for port in stream.ports
            if port in columns.beside
        }
        self.may_hide_sidebands = bool(self._packing and self._packing.spare)
        self.present = {*self._beside, *list(stream.ports)[: self._packing.ports if self._packing else 0]}

    def decode(self, block: Block) -> Array:
        """(N, fields + sidebands + 1), with UNKNOWN for what has an x or a z."""
        stream, fields = self._stream, len(self._stream.beat.names)
        rows = np.zeros((len(block), fields + len(stream.sidebands) + 1), np.int64)
        if self._packing is None:
            for k, numbers in enumerate(self._data):
                rows[:, k : k + 1] = cut(joined(numbers, block), [(0, _MAX_FIELD)])
        else:
            rows[:] = cut(joined(self._data[0], block), self._places_in_word(self._packing))
            above = rows[:, fields:-1][:, self._absent()]
            if ((above != 0) & (above != UNKNOWN)).any():  # a leading x runs on beyond any word
                self.present = set(stream.ports)
        for port, numbers in self._beside.items():
            pieces = {k: (s.low, s.bits) for k, s in enumerate(stream.sidebands, fields) if s.port == port}
            rows[:, list(pieces)] = cut(joined(numbers, block), list(pieces.values()))
        values = rows[:, :fields] & (1 << self.field_bits) - 1
        if stream.beat.signed:
            values -= values >> self.field_bits - 1 << self.field_bits
        rows[:, :fields] = np.where(rows[:, :fields] == UNKNOWN, UNKNOWN, values)
        return rows

    def _absent(self) -> list[bool]:
        return [sideband.port not in self.present for sideband in self._stream.sidebands]

    def _places_in_word(self, packing: Packing) -> list[tuple[int, int]]:
        """The lowest bit and the width of each entry of a row."""
        used, low = packing.pitch * len(self._stream.beat.names), packing.data
        places = [(first, packing.pitch) for first in range(0, used, packing.pitch)]
        for sideband in self._stream.sidebands:
            places.append((low, sideband.bits if low < packing.total + packing.spare else 0))
            low += sideband.bits
        return [*places, (used, packing.data - used)]

    def _find_packing(self, columns: Columns) -> Packing:
        (signal,), stream = columns.data, self._stream
        texts, split = self._texts(signal.columns), len(signal.parts) > 1
        bits = signal.bits or self._told.word_bits or (stream.beat.width if split else literal_bits(texts))
        if bits:
            return stated_packing(stream, bits)
        widths = [
            packing.total
            for packing in packings(stream)
            if packing.pitch in (stream.beat.bits, stream.significant)
        ]
        radix = self._radix(signal.columns[0], _binary_width(texts, widths) or stream.beat.width)
        packing = shown_packing(stream, texts, radix, self._told.field_bits)
        return replace(packing, spare=0) if stream.ports.keys() & columns.beside.keys() else packing

    def _unstated_field_bits(self, signals: Sequence[Signal]) -> int:
        """A field that is printed with fewer digits than its whole width needs has no sign extension."""
        full, least, told = self._stream.beat.bits, self._stream.significant, self._told.field_bits
        texts = self._texts(self._data_columns)
        if bits := literal_bits(texts) or _binary_width(texts, range(least, full + 1)):
            return bits
        if told:
            return told if self._told.msb_align else max(told, full)
        lengths = {digit_count(text) for text in texts}
        bits = 4 * lengths.pop() if len(lengths) == 1 else full
        if not least <= bits < full or self._radix(signals[0].columns[0], bits) != 16:
            return full
        return bits if max(parse_values(list(texts), 16) or [1 << least]) >> least else least

    def _sideband(self, signal: Signal, port: str) -> list[Number]:
        bits = self._stream.ports[port]
        if signal.bits not in (None, bits):
            name = self._stream.port(port)
            raise InputError(
                f"{quoted(signal.name)} has {signal.bits} bits, where {name} has {bits}; give the bundle in "
                f"place of the design, or pass --column {name}=COLUMN, with no COLUMN if it was not captured"
            )
        return self._numbers(signal, bits)

    def _numbers(self, signal: Signal, bits: int, spare: int = 0) -> list[Number]:
        """The parts of a signal. Those whose width is not stated share what is left of `bits` equally."""
        unstated = [column for column, width in signal.parts if not width]
        left = bits - sum(width or 0 for _, width in signal.parts)
        if unstated and (left <= 0 or left % len(unstated)):
            raise InputError(
                f"the parts of {quoted(signal.name)} cannot share {bits} bits; give each a range"
            )
        widths = [(column, width or left // len(unstated)) for column, width in signal.parts]
        if len(widths) == 1:
            widths = [(signal.columns[0], bits)]
        return [
            Number(
                column, width, self._radix(column, width), has_prefixes(self._texts([column]), width), spare
            )
            for column, width in widths
        ]

    def _texts(self, columns: Collection[int]) -> set[str]:
        return set[str]().union(*(self._survey.get(column, ()) for column in columns))

    def _radix(self, column: int, bits: int) -> int:
        """What the file states comes first. The columns of the data share one radix."""
        sheet, told = self._sheet, self._told
        if stated := (sheet.radixes and sheet.radixes[column]) or told.radix or (bits == 1 and 16):
            return stated
        usual = 10 if self._has_fields and sheet.names else sheet.usual_radix
        texts = self._texts([column] if column not in self._data_columns else self._data_columns)
        if column not in self._data_columns and usual is None:
            usual = self._data[0][0].radix
        return find_radix(texts, bits, usual=usual, option=told.radix_option)


def _binary_width(texts: Collection[str], widths: Collection[int]) -> int | None:
    """The length of these texts, if they are all strings of bits of one of the `widths`."""
    lengths = {len(text) if not text.strip("01xXzZuU") else 0 for text in texts}
    return lengths.pop() if len(lengths) == 1 and lengths <= set(widths) and min(lengths) > 2 else None
