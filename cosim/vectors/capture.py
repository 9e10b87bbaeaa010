"""The beats in a vector or capture file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from cubeshape.golden.formats.number import quoted
from cubeshape.golden.packing import Beat
from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError
from cubeshape.support.files import PathLike, read_bytes

from .columns import Columns, declared_bits, find_columns, is_known, leaf
from .sheet import Sheet, check_size, read_sheet
from .tokens import digit_count, find_radix, has_prefixes, parse_value

MAX_FILE = 128 << 20
# In place of a field that has an x or a z; no field can have this value.
UNKNOWN = 1 << 62


@dataclass(frozen=True)
class Beats:
    """`values` has a row for each beat: its fields, its padding and, if `has_side`, its sideband bit."""

    values: Array
    lines: list[int]
    has_side: bool


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            f"{path}{', ' if str(error).startswith(('line ', 'row ')) else ': '}{error}"
        ) from None


class Capture:
    """A file, read once. `columns` maps a standard port to the name or number of its column."""

    def __init__(self, path: PathLike, what: str, columns: Mapping[str, str]) -> None:
        self.path, self._chosen = Path(path), columns
        content = read_bytes(path, what, MAX_FILE)
        wanted = {leaf(name) for name in columns.values() if not name.isdecimal()}
        with _naming(path):
            self.sheet = read_sheet(content, lambda name: is_known(name) or leaf(name) in wanted)

    def columns(self, beat: Beat, side: str | None, end: str) -> Columns:
        with _naming(self.path):
            return find_columns(self.sheet, beat, side, end, self._chosen)

    def beats(self, beat: Beat, side: str | None, end: str, radix: int | None, option: str) -> Beats:
        """The beats at the end "s" or "m" of a module. `option` is how a user gives the `radix`."""
        if not self.sheet.rows:
            return Beats(np.zeros((0, len(beat.names) + 1), np.int64), [], False)
        with _naming(self.path):
            sheet = self.sheet if self._chosen else _word_by_word(self.sheet, beat)
            _check_rows(sheet)
            columns = find_columns(sheet, beat, side, end, self._chosen)
            sheet, doubtful = _transfers(sheet, columns.handshake)
            bits = [_bits(sheet, k, beat, side, len(columns.data)) for k in columns.data]
            if radix is None and not (sheet.radixes and all(sheet.radixes[k] for k in columns.data)):
                texts = {row[k] for row in sheet.rows for k in columns.data}
                radix = find_radix(texts, bits[0], usual=self._usual_radix(columns), option=option)
            if len(columns.data) == 1:
                values = _words(
                    sheet, columns.data[0], beat, bits[0], bool(side) and columns.side is None, radix
                )
            else:
                fields = [
                    _field(sheet, k, b, beat.signed, radix) for k, b in zip(columns.data, bits, strict=True)
                ]
                values = np.column_stack([*fields, np.zeros(len(sheet.rows), np.int64)])
            if columns.side is not None:
                values = np.column_stack([values, _field(sheet, columns.side, 1, False, 16)])
        values[doubtful] = UNKNOWN
        return Beats(values, sheet.lines, values.shape[1] > len(beat.names) + 1)

    def _usual_radix(self, columns: Columns) -> int | None:
        if len(columns.data) > 1 and self.sheet.names:
            return 10
        memory = (
            self.sheet.stamp or self.sheet.radixes == [None] or self.path.suffix.lower() in (".hex", ".mem")
        )
        return 16 if memory else None


def _word_by_word(sheet: Sheet, beat: Beat) -> Sheet:
    """$readmemh allows several words on a line. They are told from fields by having a word's length."""
    digits = beat.width // 4
    if sheet.names or sheet.radixes or all(len(row) == 1 for row in sheet.rows):
        return sheet
    if digits == 2 and all(len(row) == len(beat.names) for row in sheet.rows):
        return sheet
    if not all(digit_count(cell) in (digits, digits + 1) for row in sheet.rows for cell in row):
        return sheet
    check_size(sum(map(len, sheet.rows)))
    lines = [line for line, row in zip(sheet.lines, sheet.rows, strict=True) for _ in row]
    return replace(sheet, rows=[(cell,) for row in sheet.rows for cell in row], lines=lines)


def _check_rows(sheet: Sheet) -> None:
    count = len(sheet.names or sheet.rows[0])
    for line, row in zip(sheet.lines, sheet.rows, strict=True):
        if len(row) != count:
            raise InputError(
                f"line {line}: {quoted(' '.join(row))} has {len(row)} entries, not {count}; correct it"
            )


def _transfers(sheet: Sheet, handshake: tuple[int, ...]) -> tuple[Sheet, Array]:
    """The rows where neither tvalid nor tready is low, and which of them have one that is unknown."""
    levels = np.array([_field(sheet, k, 1, False, 16) for k in handshake]).reshape(-1, len(sheet.rows))
    kept = np.flatnonzero(levels.all(axis=0))
    if handshake:
        sheet = replace(sheet, rows=[sheet.rows[k] for k in kept], lines=[sheet.lines[k] for k in kept])
    return sheet, (levels[:, kept] == UNKNOWN).any(axis=0)


def _bits(sheet: Sheet, column: int, beat: Beat, side: str | None, columns: int) -> int:
    """A probe on one field may leave out its sign extension, and one on tdata its padding."""
    declared = declared_bits(sheet, column)
    if columns > 1:
        return min(declared or beat.bits, 32)
    if declared and not len(beat.names) * beat.bits <= declared <= beat.width + bool(side):
        raise InputError(f"its words have {declared} bits, where this tdata has {beat.width}; check --role")
    return declared or beat.width


def _radix(sheet: Sheet, column: int, radix: int | None) -> int:
    """What the file declares comes first."""
    return (sheet.radixes and sheet.radixes[column]) or radix or 16


def _values(sheet: Sheet, column: int, bits: int, spare: int, radix: int) -> list[tuple[int, int]]:
    """Each row's value in `bits` + `spare` bits, and its unknown bits. A negative one is `bits` wide."""
    texts = [row[column] for row in sheet.rows]
    different = dict.fromkeys(texts, (0, 0))
    prefixes, size = has_prefixes(different, bits), 1 << bits + spare
    for text in different:
        try:
            value, unknown = parse_value(text, radix, prefixes=prefixes)
            if not -(1 << bits - 1) <= value < size:
                raise InputError(f"{quoted(text)} does not fit in {bits} bits; check --role and the radix")
        except InputError as error:
            raise InputError(f"{sheet.unit} {sheet.lines[texts.index(text)]}: {error}") from None
        if unknown and not unknown % size:
            unknown = -1  # an x beyond the word is still an x
        different[text] = (value % (1 << bits) if value < 0 else value), unknown % size
    return [different[text] for text in texts]


def _field(sheet: Sheet, column: int, bits: int, signed: bool, radix: int | None) -> Array:
    pairs = _values(sheet, column, bits, 0, _radix(sheet, column, radix))
    value, unknown = np.fromiter(chain.from_iterable(pairs), np.int64).reshape(-1, 2).T
    return np.where(unknown, UNKNOWN, value - (value >> bits - 1 << bits) * signed)


def _words(sheet: Sheet, column: int, beat: Beat, bits: int, side: bool, radix: int | None) -> Array:
    """With `side`, words may have that bit above tdata. They do if they are that long, or it is ever set."""
    spare = side and declared_bits(sheet, column) is None
    radix = _radix(sheet, column, radix)
    pairs = _values(sheet, column, bits, spare, radix)
    used = len(beat.names) * beat.bits

    def split(words: list[int]) -> Array:
        data = b"".join(word.to_bytes(beat.size + 1, "little") for word in words)
        rows = np.frombuffer(data, np.uint8).reshape(-1, beat.size + 1)
        padding = rows[:, -2].astype(np.int64) >> used - 8 * (beat.size - 1)
        return np.column_stack([beat.unpack(rows[:, :-1]), padding, rows[:, -1]])

    values = split([value for value, _ in pairs])
    longer = {16: beat.width // 4 + 1, 2: beat.width + 1}.get(radix)
    has_side = bits > beat.width or (
        spare and (values[:, -1].any() or any(digit_count(row[column]) == longer for row in sheet.rows))
    )
    if any(unknown for _, unknown in pairs):
        values[split([unknown for _, unknown in pairs]) != 0] = UNKNOWN
    return values if has_side else values[:, :-1]
