"""A constant with matrices in brackets: `[1 2; 3 4] / 2`, `array([[1, 2], [3, 4]])`, `{{1, 2}, {3, 4}}`."""

import re

import numpy as np

from cubeshape.support.arrays import Array

from .grammar import Fault, Names, Parser, Value
from .number import quoted
from .rows import CONTINUED, LineError, Piece, split_entries, to_array

_ROW = r"[\[{][^][{}]*[\]}]"
_DTYPE = re.compile(r",\s*dtype ?= ?(?:\w+\.)?['\"]?<?(c|f|d|u|i)\w*['\"]?,?(?=\s*\))")


def has_brackets(text: str) -> bool:
    return bool(re.search(r"[][{}]", text))


def evaluate(source: Piece, names: Names) -> Value:
    """The number or array that `source` stands for. Each matrix goes to the grammar under a name."""
    if re.fullmatch(rf"{_ROW}(?:[\s,;]+{_ROW})+", source.text):  # rows, without brackets around them all
        source = Piece(source.line, f"[{source.text}]")
    known, text, done = dict(names), "", 0
    for start, stop in _outer_brackets(source):
        known[f"__{start}"] = matrix = _matrix(source.part(start + 1, stop - 1), names)
        if dtype := _DTYPE.match(source.text, stop):
            kept = {"c": matrix, "f": matrix.real, "d": matrix.real}.get(dtype[1], matrix.real.round())
            if not np.array_equal(kept, matrix):
                raise LineError(source.line, "the dtype would change the entries; remove it")
        breaks = CONTINUED * (source.part(stop - 1).line - source.part(start).line)
        text += f"{source.text[done:start]} __{start}{breaks} "
        done = dtype.end() if dtype else stop
    text += source.text[done:]
    try:
        return Parser(text, known).value()
    except Fault as fault:
        line, rest = Piece(source.line, text).part(fault.position)
        reason = "is a transpose" if rest.startswith(("'", ".'", ".T")) else fault
        call = re.match(r"[\w.]+\(", rest)
        shown = quoted(call[0] if call else re.sub(r" ?__\d+\s*", "[...]", rest or text))
        place = " after the matrix" if "__" in text[: fault.position] else ""
        raise LineError(line, f"{shown}{place} {reason}, and text is never run; give the numbers") from None
    except (ValueError, ArithmeticError):
        raise LineError(source.line, "the value is not finite; check its factors") from None


def _outer_brackets(source: Piece) -> list[tuple[int, int]]:
    spans, opened = [], []
    for bracket in re.finditer(r"[][{}]", source.text):
        at = bracket.start()
        if bracket[0] in "[{":
            opened.append(at)
        elif not opened or source.text[start := opened.pop()] + bracket[0] not in ("[]", "{}"):
            raise LineError(source.part(at).line, f"{bracket[0]!r} closes nothing; check the brackets")
        elif not opened:
            spans.append((start, at + 1))
        if len(opened) > 2 or len(spans) > 20:
            raise LineError(source.part(at).line, "brackets nest too deep, or are too many; give one matrix")
    if opened:
        line, text = source.part(opened[-1])
        raise LineError(line, f"{text[0]!r} is never closed; the file may be cut short")
    return spans


def _matrix(inside: Piece, names: Names) -> Array:
    if not has_brackets(inside.text):
        return to_array([split_entries(row) for row in inside.split("[;\n]")], names)
    if re.search(r",[^][,]*\] +\[", inside.text):
        raise LineError(inside.line, "in Julia, [[1, 3] [2, 5]] lists columns; write rows, as in [1 2; 3 5]")
    inside = Piece(inside.line, inside.text.replace("][", "],["))
    rows = [row for row in inside.split(r"[\s,;]+") if row.text]
    for row in rows:
        if not re.fullmatch(_ROW, row.text):
            raise LineError(row.line, f"{quoted(row.text)} is not a row in brackets; give one whole matrix")
    return to_array([split_entries(row.part(1, -1)) for row in rows], names)
