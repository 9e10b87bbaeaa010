"""Tables of text: CSV, columns of a log, `name=value` lines, and what Vivado's ILA and SignalTap export."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, pairwise

from cubeshape.golden.formats.number import quoted
from cubeshape.golden.formats.rows import LineError

from .logs import END_OF_RUN, content
from .sheet import Findings, Row, Sheet, sheet_of
from .text import Text
from .tokens import is_value, radix_named

_RADIX = re.compile(r"(?:radix\s*[-:=]?\s*)?(?:hex|(?:un)?signed|binary|octal|ascii)", re.IGNORECASE)
_NAME = re.compile(r"[A-Za-z_/\\]")
_LETTERS = re.compile(r"[g-tvyG-TVY]")  # of no number, and of no unknown value
_PAIR = re.compile(r"(?<![\w./|])([A-Za-z_][\w./|]*(?:\[[\d:.]+\])?) *[=:] *([^\s,;=:]+)(?![^\s,;]| *[=:])")
_SIGNALTAP = re.compile(
    r'^[ "]*time unit: \w+"? *[,;\t][ "]*\w|[,;\t][ "]*time unit: \w+"? *$', re.IGNORECASE | re.MULTILINE
)


@dataclass(frozen=True, kw_only=True)
class _Layout:
    """The rows start after line `header`. `split` gives the `count` cells of a line that is a row."""

    header: int
    count: int | None
    split: Callable[[int, str], list[str]]
    names: list[str] | None = None
    radixes: list[int | None] | None = None


def read_table(text: Text, is_column: Callable[[str], bool]) -> Sheet:
    """The table in `text`. `is_column` recognises a header by one of its names."""
    findings = Findings()
    lines = (line for line in content(text, findings) if line[1] != END_OF_RUN)
    has_groups = re.match(r"\W*Groups:", text.head, re.IGNORECASE)  # which may be longer than the head
    signaltap = any(map(_SIGNALTAP.search, text.chunks() if has_groups else [text.head]))
    layout = _signaltap_layout(lines) if signaltap else _find_layout(lines, is_column)
    if layout is None:
        return Sheet(findings=findings)

    def read() -> Iterator[Row]:
        rows = _rows(text, layout, findings)
        # A chip has no x: SignalTap writes such rows where it has no sample.
        return (row for row in rows if _has_sample(row[1])) if signaltap else rows

    ragged = None if layout.names else partial(_rows, text, replace(layout, count=None), findings)
    sheet = sheet_of(read, findings, layout.names, ragged)
    return replace(sheet, radixes=layout.radixes, half_clocks=signaltap)


def _has_sample(cells: Sequence[str]) -> bool:
    """Whether any cell beside the time is known."""
    return sum(bool(cell.strip("Xx")) for cell in cells) > 1


def _signaltap_layout(lines: Iterator[tuple[int, str]]) -> _Layout | None:
    """Its groups of signals come first, and then the header."""
    for number, line in lines:
        if _SIGNALTAP.search(line):
            names = _cells(_delimiter(line), 0, number, line)
            split = partial(_cells, _delimiter(line), len(names))
            return _Layout(header=number, count=len(names), split=split, names=names)
    return None


def _find_layout(lines: Iterator[tuple[int, str]], is_column: Callable[[str], bool]) -> _Layout | None:
    """Passes over titles, up to the header or the first row."""
    first_title, title = None, (0, "")
    for (number, line), (next_number, following) in pairwise(chain(lines, [(0, "")])):
        delimiter = _delimiter(line)
        cells = _cells(delimiter, 0, number, line)
        filled = [cell for cell in cells if cell]
        if all(map(is_value, filled)):
            header = _cells(delimiter, 0, *title)
            named = len(header) == len(cells) and any(header) and all(map(_NAME.match, filter(None, header)))
            split = partial(_cells, delimiter, len(cells))
            return _Layout(header=number - 1, count=len(cells), split=split, names=header if named else None)
        if layout := _pairs_layout(number, line, following, is_column):
            return layout
        below = _cells(delimiter, 0, next_number, following)
        known = [is_column(cell) for cell in filled]
        # A title may mention tdata too, but among words and spaces.
        heads = delimiter or len(below) == len(cells) <= 2 * sum(map(is_value, below))
        if all(known) or (any(known) and heads) or _is_radix_row(below):
            split = partial(_cells, delimiter, len(cells))
            layout = _Layout(header=number, count=len(cells), split=split, names=cells)
            if not _is_radix_row(below):
                return layout
            if len(below) != len(cells):
                raise LineError(next_number, "the radix row lacks an entry for each column; export it again")
            return replace(layout, header=next_number, radixes=[radix_named(cell) for cell in below])
        title = number, line
        first_title = first_title or title
    if first_title:
        number, line = first_title
        raise LineError(number, f"{quoted(line.strip())} is not a beat, nor is any later line")
    return None


def _pairs_layout(number: int, line: str, following: str, is_column: Callable[[str], bool]) -> _Layout | None:
    """For lines such as `OUT t=10 tdata=1f tlast=0`. The words around the pairs become their scope."""
    label, keys, values = _pairs(line)
    repeated = _pairs(following)[:2] == (label, keys)
    known = any(is_column(key) and is_value(value) for key, value in zip(keys, values, strict=True))
    if not (known or (repeated and any(map(is_value, values)))):
        return None

    def split(number: int, line: str) -> list[str]:
        found = _pairs(line)
        if found[:2] == (label, keys):
            return found[2]
        if any(map(is_column, found[1])):
            raise LineError(number, f"{quoted(line)} is not like the first beat; log one kind of line a file")
        return []

    names = [f"{label}/{key}" if label else key for key in keys]
    return _Layout(header=number - 1, count=len(keys), split=split, names=names)


def _pairs(line: str) -> tuple[str, list[str], list[str]]:
    """The line's other words, its keys and their values."""
    pairs = _PAIR.findall(line) if len(line) < 1 << 14 else []
    label = "_".join(re.findall(r"\b[A-Za-z]\w*", _PAIR.sub(" ", line))) if pairs else ""
    return label, [key for key, _ in pairs], [value for _, value in pairs]


def _rows(text: Text, layout: _Layout, findings: Findings) -> Iterator[Row]:
    """A bench's last words may stand between the rows and the end of the run, but not among the rows."""
    stray: LineError | None = None
    ended = False
    for number, line in content(text, findings):
        if number <= layout.header:
            continue
        if line == END_OF_RUN:
            if stray:
                findings.notes.setdefault(
                    "stray", f"skipped before the end of the run: {str(stray).partition(';')[0]}"
                )
            ended, stray = True, None
            continue
        cells = layout.split(number, line)
        count = layout.count or len(cells)
        values = sum(map(is_value, cells)) if _LETTERS.search(line) else len(cells)
        if len(cells) == count and values and not (ended and 2 * values < len(cells)):
            if stray:
                raise stray
            yield number, cells
        elif number == text.unfinished and 0 < values == len(cells) < count:
            findings.cut_off = f"line {number}"
        elif cells and values == len(cells):
            raise _not_a_row(number, line, len(cells), count)
        elif not ended:
            stray = stray or _not_a_row(number, line, len(cells), count)
    if stray:
        raise stray


def _not_a_row(number: int, line: str, found: int, count: int) -> LineError:
    cause = f"has {found} entries, not {count}" if found != count else "is not a beat"
    return LineError(number, f"{quoted(line.strip())} {cause}; correct it, or remove the line")


def _is_radix_row(cells: Sequence[str]) -> bool:
    """Vivado's ILA writes one under its header: `Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX`."""
    return 2 * sum(bool(_RADIX.fullmatch(cell)) for cell in cells) > len(cells)


def _delimiter(line: str) -> str | None:
    """None is any run of spaces and tabs."""
    inner = re.sub(r'"[^"]*"', "0", line).strip()
    found = next((mark for mark in ";," if mark in inner), None)
    return found or ("\t" if "\t" in inner and re.search(r"[A-Za-z] [A-Za-z(\[]", inner) else None)


def _cells(delimiter: str | None, count: int, number: int, line: str) -> list[str]:
    """Without empty cells after the first `count`."""
    if '"' in line and not re.search(r'[xXbB]"[\w-]+"', line):
        try:
            cells = next(csv.reader([line], delimiter=delimiter or "\t", skipinitialspace=True))
        except csv.Error as error:
            raise LineError(number, f"this is not CSV ({error}); save the file again") from None
    elif delimiter is None:
        return line.split()
    else:
        cells = line.split(delimiter)
    while len(cells) > max(count, 1) and not cells[-1].strip():
        cells.pop()
    return list(map(str.strip, cells))
