"""A constant with matrices in brackets: `[1 2; 3 4] / 2`, `array([[1, 2], [3, 4]])`, `{{1, 2}, {3, 4}}`."""

import re

from cubeshape.support.arrays import Array

from .grammar import MATRIX, ROW, Constant, Fault, Names, Value
from .number import quoted
from .rows import LineError, Piece, split_entries, to_array


def has_brackets(text: str) -> bool:
    return bool(re.search(r"[][{}]", text))


def evaluate(source: Piece, names: Names) -> Value:
    """The number or array that `source` stands for."""
    if re.fullmatch(rf"(?:{ROW})(?:[\s,;]+(?:{ROW}))+", source.text):  # rows, with no brackets around all
        source = Piece(source.line, f"[{source.text}]")
    try:
        return Constant(source.text, names, lambda a, b: _matrix(source.part(a + 1, b - 1), names)).value()
    except Fault as fault:
        line, rest = source.part(fault.position)
        if rest.startswith(("[", "{")) and not re.match(MATRIX, rest):
            raise LineError(
                line, f"{rest[0]!r} is never closed, or brackets nest too deep; give one whole matrix"
            ) from None
        reason = "is a transpose" if rest.startswith(("'", ".'", ".T")) else fault
        shown = quoted(call[0] if (call := re.match(r"[\w.]+\(", rest)) else rest)
        place = " after the matrix" if has_brackets(source.text[: fault.position]) else ""
        raise LineError(line, f"{shown}{place} {reason}, and text is never run; give the numbers") from None
    except ArithmeticError:
        raise LineError(source.line, "the value is not finite; check its factors") from None


def _matrix(inside: Piece, names: Names) -> Array:
    if not has_brackets(inside.text):
        return to_array([split_entries(row) for row in inside.split("[;\n]")], names)
    if re.search(r",[^][,]*\] +\[", inside.text):
        raise LineError(inside.line, "in Julia, [[1, 3] [2, 5]] lists columns; write rows, as in [1 2; 3 5]")
    inside = Piece(inside.line, inside.text.replace("][", "],["))
    rows = [row for row in inside.split(r"[\s,;]+") if row.text]
    for row in rows:
        if not re.fullmatch(ROW, row.text):
            raise LineError(row.line, f"{quoted(row.text)} is not a row in brackets; give one whole matrix")
    return to_array([split_entries(row.part(1, -1)) for row in rows], names)
