"""What every form is reduced to: variables, and rows of entries that know their line."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from ..codes import MAX_SIZE
from .grammar import Names
from .number import CONTINUED, is_number, parse_number

STRING = r""""[^"\n]*"|(?<![\w)\]}.'])'[^'\n]*'"""  # after a value, ' transposes
_MAX_ENTRIES = 4096
# As in MATLAB, `1 - 2i` is one entry and `1 -2i` is two.
_SPACES = r"(?<![-+*/^\s])\s+(?![\s*/^]|[-+]\s|\.[*/^])"
_PART = r"(?:[\d.]++(?:[eE][-+]?\d+)?|nan|inf)"
_PADDED = re.compile(rf"(?<!\S)[-+]?{_PART} ?[-+]{_PART}[ij](?!\S)")


class LineError(InputError):
    """A fault at a line of the file; `find_matrix` adds the file's name."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")


class Piece(NamedTuple):
    """A statement, a row or an entry, and the line that it starts on."""

    line: int
    text: str

    def part(self, start: int, stop: int | None = None) -> "Piece":
        """That slice of the text, without the space around it."""
        text = self.text[start:stop].lstrip()
        skipped = self.text[: len(self.text[:stop]) - len(text)]
        return Piece(self.line + skipped.count("\n") + skipped.count(CONTINUED), text.rstrip())

    def split(self, separator: str) -> list["Piece"]:
        """The parts between the separators that stand outside brackets and quotes."""
        parts = []
        line, start, depth = self.line, 0, 0
        for match in re.finditer(rf"{STRING}|([(\[{{])|([)\]}}])|({separator}|\Z)", self.text):
            depth = max(depth + bool(match[1]) - bool(match[2]), 0)
            if match[3] == "" or (match[3] and not depth):
                whole = self.text[start : match.end()]
                parts.append(Piece(line, whole).part(0, match.start() - start))
                line, start = line + whole.count("\n") + whole.count(CONTINUED), match.end()
        return parts


Row: TypeAlias = list[Piece]


class Variable(NamedTuple):
    """What a file holds under a name. A matrix that cannot be used is an error only if it is chosen."""

    kind: str
    matrix: Array | InputError | None = None  # None for scalars, vectors, text and objects

    @classmethod
    def read(cls, kind: str, read: Callable[..., Array], *arguments: Any) -> "Variable":
        try:
            return cls(kind, read(*arguments))
        except InputError as error:
            return cls(kind, error)


def is_matrix(shape: Sequence[int]) -> bool:
    """Scalars and vectors are saved beside a matrix, and are never what is meant."""
    return sum(size > 1 for size in shape) >= 2


def split_spaces(row: Piece) -> Row:
    return [Piece(line, text.strip("\"'")) for line, text in row.split(_SPACES) if text]


def split_entries(row: Piece) -> Row:
    """Entries between commas or spaces; MATLAB allows both in a row. Between commas, `1 +2i` is one."""
    groups = Piece(row.line, row.text.removesuffix(",")).split(",")
    entries = []
    for group in groups:
        words = split_spaces(group)
        whole = len(groups) > 1 and len(words) != 1 and (not words or is_number(group.text))
        entries += [group] if whole else words
    return entries


def number_at(entry: Piece, names: Names | None = None) -> complex:
    if not entry.text:
        raise LineError(entry.line, "an entry is empty; write 0 if that is meant")
    try:
        return parse_number(entry.text, names)
    except InputError as error:
        raise LineError(entry.line, str(error)) from None


def to_array(rows: Sequence[Row], names: Names | None = None) -> Array:
    """The array of these rows, which need not be square."""
    rows = [row for row in rows if row]
    if not rows:
        return np.zeros((0, 0), complex)
    if sum(map(len, rows)) > _MAX_ENTRIES:
        check_size((len(rows), max(map(len, rows))), f"line {rows[0][0].line}: the matrix")
    if any(len(row) != len(rows) for row in rows):
        rows = _join_padded(rows)
    # A stray word explains a wrong count better than the count does, so entries come first.
    values = [[number_at(entry, names) for entry in row] for row in rows]
    usual = next((row for row in rows if len(row) == len(rows)), rows[0])
    for row in rows:
        if len(row) != len(usual):
            raise LineError(
                row[0].line,
                f"the rows are ragged: this one has {len(row)} entries, and the one on line "
                f"{usual[0].line} has {len(usual)}; give every row the same number",
            )
    return np.array(values, complex)


def check_size(shape: Sequence[int], what: str = "the matrix") -> None:
    """Refuse all but a square of 2x2 to 16x16."""
    size = "x".join(map(str, shape)) or "a scalar"
    if len(shape) != 2:
        raise InputError(f"{what} is {size}, not two-dimensional; give one square matrix")
    if shape[0] != shape[1]:
        hint = "give a square generator"
        if shape[1] == 2 * shape[0] > 2:
            hint += ", with each complex entry in one piece, such as 0.5+2i"
        limit = f", and over the {MAX_SIZE}x{MAX_SIZE} limit" if max(shape) > 2 * MAX_SIZE else ""
        raise InputError(f"{what} is {size}, not square{limit}; {hint}")
    if not 2 <= shape[0] <= MAX_SIZE:
        cause = "too small" if shape[0] < 2 else "too large"
        raise InputError(f"{what} is {size}, which is {cause}; give one from 2x2 to {MAX_SIZE}x{MAX_SIZE}")


def check_array(array: Array, what: str = "the matrix") -> Array:
    """An array of any numeric type as a square, finite, complex matrix."""
    check_size(array.shape, what)
    matrix = np.array(array, complex, order="C")
    for row, column in np.argwhere(~np.isfinite(matrix))[:1] + 1:
        raise InputError(f"row {row}, column {column} of {what} is not finite; put a finite number there")
    return matrix


def _join_padded(rows: list[Row]) -> list[Row]:
    """NumPy pads real parts, as in `1.  +0.5j`: join the halves if every entry is cut that way, or whole."""
    texts = [" ".join(entry.text for entry in row) for row in rows]
    if any(_PADDED.sub("", text).strip() for text in texts):
        return rows
    return [
        [Piece(row[0].line, z) for z in _PADDED.findall(text)] for row, text in zip(rows, texts, strict=True)
    ]
