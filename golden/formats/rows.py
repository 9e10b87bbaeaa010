"""What every form is reduced to: rows of entries with their lines, checked to be a square matrix."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from .number import is_number, parse_number, quoted

MAX_SIZE = 16

_REAL = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+|inf|nan|na)(?:e[-+]?\d+)?"
_PAIR = re.compile(rf"\(\s*({_REAL})\s*,\s*({_REAL})\s*\)", re.IGNORECASE)
_SIGNED_IMAGINARY = re.compile(r"[-+].*[ij]", re.IGNORECASE)


class LineError(InputError):
    """A fault at a line of the file; `read_matrix` adds the file's name."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")


@dataclass
class Row:
    """Entries still as text, and the line of each: a printed row may wrap."""

    cells: list[str]
    lines: list[int]

    @classmethod
    def at(cls, line: int, cells: Sequence[str]) -> "Row":
        return cls(list(cells), [line] * len(cells))

    def extend(self, other: "Row") -> None:
        self.cells += other.cells
        self.lines += other.lines


def join_pairs(text: str) -> str:
    """`(re,im)`, as Octave and C++ write a complex number, with its comma out of the way."""
    return _PAIR.sub(lambda pair: f"({pair[1]}+{pair[2]}i)" + "\n" * pair[0].count("\n"), text)


def split_spaces(text: str) -> list[str]:
    """Entries between spaces. As in MATLAB, `1 - 2i` is one entry and `1 -2i` is two."""
    cells: list[list[str]] = []
    depth = 0
    for word in text.split():
        if cells and (depth > 0 or cells[-1][-1][-1] in "+-*/" or word in ("+", "-") or word[0] in "*/"):
            cells[-1].append(word)
        else:
            cells.append([word])
        depth += word.count("(") - word.count(")")
    return [" ".join(words) for words in cells]


def number_at(line: int, text: str) -> complex:
    if not text:
        raise LineError(line, "an entry is empty; write 0 if that is meant")
    try:
        return parse_number(text)
    except InputError as error:
        raise LineError(line, str(error)) from None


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
    with np.errstate(all="ignore"):
        matrix = np.array(array, complex, order="C")
    for row, column in np.argwhere(~np.isfinite(matrix))[:1] + 1:
        raise InputError(
            f"row {row}, column {column} of {what} is not finite; replace it with a finite number"
        )
    return matrix


def square(rows: Sequence[Row]) -> Array:
    """The matrix of these rows."""
    rows = _join_padded([row for row in rows if row.cells])
    if not rows:
        raise InputError("it holds no numbers; give a file with one square matrix")
    # A stray word explains a wrong count better than the count does, so entries come first.
    values = [
        [number_at(line, cell) for line, cell in zip(row.lines, row.cells[: 2 * MAX_SIZE], strict=False)]
        for row in rows[: 2 * MAX_SIZE]
    ]
    widths = [len(row.cells) for row in rows]
    usual = len(rows) if len(rows) in widths else widths[0]
    for row in rows:
        if len(row.cells) != usual:
            raise LineError(
                row.lines[0],
                f"the rows are ragged: this one has {len(row.cells)} entries, and the one on line "
                f"{rows[widths.index(usual)].lines[0]} has {usual}; give every row the same number",
            )
    try:
        check_size((len(rows), usual))
    except InputError as error:
        raise LineError(rows[0].lines[0], str(error)) from None
    return np.array(values, complex)


def choose(matrices: Mapping[str, str], variable: str | None, others: Mapping[str, str] | None = None) -> str:
    """The name of the matrix to read. Both maps give a short description for each variable's name."""
    everything = {**matrices, **(others or {})}
    if variable is None and len(matrices) == 1:
        return next(iter(matrices))
    if variable in everything:
        return variable
    if not matrices:
        found = f", only {_listing(everything)}" if everything else ""
        raise InputError(f"it holds no numeric matrix{found}; save the generator as a full matrix of its own")
    cause = "it holds several matrices" if variable is None else f"it has no variable {quoted(variable)}"
    raise InputError(f"{cause}; choose one with --variable NAME: {_listing(matrices)}")


def refuse_variable(variable: str | None) -> None:
    if variable is not None:
        raise InputError(
            f"its matrix has no name, so it has no variable {quoted(variable)}; leave out --variable"
        )


def _listing(variables: Mapping[str, str]) -> str:
    items = [f"{name if name.isidentifier() else quoted(name)} ({kind})" for name, kind in variables.items()]
    return ", ".join(items[:20]) + (f" and {len(items) - 20} more" if len(items) > 20 else "")


def _join_padded(rows: list[Row]) -> list[Row]:
    """NumPy pads real parts, as in `1.  +0.5j`: join the halves if every entry is cut that way, or whole."""
    if len(rows) > 2 * MAX_SIZE or all(len(row.cells) == len(rows) for row in rows):
        return rows
    joined = []
    for row in rows:
        whole = Row([], [])
        for line, cell in zip(row.lines, row.cells, strict=True):
            if whole.cells and whole.cells[-1][-1:] not in "ij" and _SIGNED_IMAGINARY.fullmatch(cell):
                whole.cells[-1] += cell
            else:
                whole.extend(Row.at(line, [cell]))
        if not all(cell[-1:] in "ij" and re.search(r"[\d.nf][-+]", cell) for cell in whole.cells):
            return rows
        joined.append(whole)
    return joined


def split_commas(text: str) -> list[str]:
    """Entries between commas, or between spaces where there are none; MATLAB allows both in a row."""
    parts = [part.strip().strip("\"'") for part in text.strip().removesuffix(",").split(",")]
    if len(parts) == 1:
        return split_spaces(parts[0])
    if len(parts) > 2 * MAX_SIZE:
        return parts
    cells = []
    for part in parts:
        pieces = split_spaces(part)
        cells += pieces if pieces and not is_number(part) and all(map(is_number, pieces)) else [part]
    return cells
