"""A matrix in brackets: MATLAB's `[1 2; 3 4]`, Python's `[[1, 2], [3, 4]]`, Mathematica's braces."""

import re

from cubeshape.support.arrays import Array

from .number import quoted
from .rows import LineError, Row, join_pairs, number_at, split_commas, square

# What may stand around the brackets: a constructor, and one scalar factor.
_BEFORE = re.compile(r"(?:(?P<factor>[^*]+)\*)? ?(?:(?:\w+\.)?(?:as)?(?:array|matrix|mat|tensor) ?\()?", re.I)
_AFTER = re.compile(
    r"(?P<close>(?:, ?dtype ?= ?[\w.'\"<]+)? ?\))? ?(?:// ?MatrixForm)?"
    r"(?:\.?(?P<operator>[*/])(?P<factor>[^;]+))? ?;?"
)
_CALL = re.compile(r"(Sqrt|Complex)\[([^][]*)\]")
_CLOSING = {"[": "]", "{": "}"}


def has_brackets(text: str) -> bool:
    return bool(re.search(r"[][{}]", _CALL.sub("", text)))


def read_literal(text: str, line: int) -> Array:
    """The matrix in `text`, whose first line has the number `line`."""
    text = join_pairs(_CALL.sub(r"\1(\2)", text))
    # Mathematica breaks long lines anywhere, even inside a number.
    text = re.sub(r"\\\n([^\s,}]*)", r"\1\n", text)
    brackets = list(re.finditer(r"[][{}]", text))
    rows: list[Row] = []
    stack: list[tuple[str, int]] = []
    start = position = 0
    here = line
    nested = False
    for bracket in brackets:
        between, first = text[position : bracket.start()], here
        here += between.count("\n")
        position = bracket.end()
        if bracket[0] in _CLOSING:
            if len(stack) == 2:
                raise LineError(here, "brackets nest three deep; give one two-dimensional matrix")
            if stack or rows:
                _only_separators(between, first)
                nested = bool(stack)
            else:
                start = bracket.start()
            stack.append((bracket[0], here))
        elif not stack or _CLOSING[stack.pop()[0]] != bracket[0]:
            raise LineError(here, f"{bracket[0]!r} closes nothing; check the brackets")
        elif stack:
            rows.append(_wrapped_row(between, first))
        elif nested:
            _only_separators(between, first)
        else:
            rows += _matlab_rows(between, first)
    if stack:
        raise LineError(stack[-1][1], f"{stack[-1][0]!r} is never closed; the file may be cut short")
    return _scaled(square(rows), text[:start], line, text[position:], here)


def _only_separators(text: str, line: int) -> None:
    if stray := re.search(r"[^\s,;].*", text):
        raise LineError(
            line + text.count("\n", 0, stray.start()),
            f"{quoted(stray[0])} stands between the rows; give one whole matrix",
        )


def _wrapped_row(text: str, line: int) -> Row:
    """One row, over any number of lines."""
    row = Row([], [])
    position = 0
    for cell in split_commas(text):
        found = text.find(cell.split()[0], position) if cell else position
        line += text.count("\n", position, found)
        position = found + len(cell.split()[0]) if cell else position
        row.extend(Row.at(line, [cell]))
    return row


def _matlab_rows(text: str, line: int) -> list[Row]:
    """A semicolon or a new line ends a row, unless `...` continues it."""
    rows = []
    for piece in re.findall(r"(?:\.\.\.[^\n]*\n?|[^;\n])*[;\n]?", text):
        rows.append(_wrapped_row(re.sub(r"\.\.\.[^\n]*", "", piece).rstrip(";"), line))
        line += piece.count("\n")
    return rows


def _scaled(matrix: Array, before: str, first: int, after: str, last: int) -> Array:
    """Apply `c * [...]` or `[...] / c`. Anything else could change the matrix unseen, so it is refused."""
    head, tail = " ".join(before.split()), " ".join(after.split())
    prefix, suffix = _BEFORE.fullmatch(head), _AFTER.fullmatch(tail)
    if not prefix:
        raise LineError(
            first, f"{quoted(head)} is not understood, and text is never run; give the numbers alone"
        )
    if not suffix or head.endswith("(") != bool(suffix["close"]):
        last += after[: len(after) - len(after.lstrip(" \t\n;)"))].count("\n") if tail.strip(";)") else 0
        raise LineError(
            last,
            f"{quoted(tail)} after the matrix is not understood, and text is never run; remove it",
        )
    if prefix["factor"]:
        matrix = matrix * number_at(first, _one_term(prefix["factor"], first))
    if suffix["factor"]:
        matrix = matrix * number_at(last, "1" + suffix["operator"] + _one_term(suffix["factor"], last))
    return matrix


def _one_term(factor: str, line: int) -> str:
    """`1+2i * [...]` adds to the matrix; it does not scale it."""
    factor = re.sub(r"\b(?:np|numpy|math)\.", "", factor).strip().removesuffix(".")
    if re.search(r"[^ed^][-+]", re.sub(r"\([^()]*\)", "1", factor), re.IGNORECASE):
        raise LineError(line, f"the factor {quoted(factor)} is a sum; put it in parentheses")
    return factor
