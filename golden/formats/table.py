"""A matrix with a row on each line: CSV, spreadsheets' exports, and MATLAB's and Octave's consoles."""

import csv
import re
import unicodedata
from typing import TypeAlias

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from .number import plain, quoted
from .rows import LineError, Row, join_pairs, number_at, split_commas, split_spaces, square

Lines: TypeAlias = list[tuple[int, str]]

COLUMNS = re.compile(r"Columns? (\d{1,6})(?: (?:through|and|to) (\d{1,6}))?:?")
SCALE = re.compile(r"(.*)\*|Common scale factor is(.*)|((?:[-\d(]|sqrt).*?) ?(?:[\u00d7\ufffd]|(?<= )x)")
_POWER = re.compile(r"10(?:\^\{?([-+]?\d+)\}?|([\u207a\u207b]?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+))")
_ACCOUNTING = re.compile(r"\([\d.]+(?:[eE][-+]?\d+)?\)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")


def read_table(lines: Lines, header: str = "") -> Array:
    """The matrix on these numbered lines, none of them empty. `header` is the title line above them."""
    scale = complex(1)
    if lines and (match := SCALE.fullmatch(lines[0][1].strip())):
        scale = _scale(lines[0][0], match)
        lines = lines[1:]
    lines = [(number, join_pairs(text)) for number, text in lines]
    if lines and COLUMNS.fullmatch(lines[0][1].strip()):
        return scale * square(_column_blocks(lines))
    if len(lines) == 1:  # MATLAB's rows, without their brackets
        return scale * square([Row.at(lines[0][0], split_commas(part)) for part in lines[0][1].split(";")])
    return scale * square(_rows(lines, header))


def _scale(line: int, match: re.Match[str]) -> complex:
    """The factor on a scale line. MATLAB's Live Editor shows a power of ten and a times sign."""
    text = (match[1] or match[2] or match[3] or "").strip()
    if power := _POWER.fullmatch(text):
        text = "1e" + plain(unicodedata.normalize("NFKC", power[1] or power[2]))
    elif match[3] and re.fullmatch(r"10-?\d+", text):
        raise LineError(line, f"the factor {text} is ambiguous: it may be a power; write it as in 1e3 *")
    return number_at(line, text)


def _column_blocks(lines: Lines) -> list[Row]:
    """A console prints a wide matrix in blocks, each under `Columns 1 through 4`."""
    blocks: list[tuple[int, int, list[Row]]] = []
    last = 0
    for number, text in lines:
        if match := COLUMNS.fullmatch(text.strip()):
            if int(match[1]) != last + 1:
                raise LineError(number, f"column {last + 1} should come next; paste all of the output")
            last = int(match[2] or match[1])
            blocks.append((number, last - int(match[1]) + 1, []))
            continue
        cells = split_spaces(text)
        heading, width, rows = blocks[-1]
        if len(cells) != width:
            for cell in cells[:width]:
                number_at(number, cell)
            raise LineError(
                number,
                f"the rows are ragged: this one has {len(cells)} entries, not the {width} of line {heading}",
            )
        rows.append(Row.at(number, cells))
    matrix = blocks[0][2]
    for heading, _, rows in blocks[1:]:
        if len(rows) != len(matrix):
            raise LineError(
                heading,
                f"the columns are ragged: this block has {len(rows)} rows and the first has {len(matrix)}; "
                "paste all of the output",
            )
        for row, more in zip(matrix, rows, strict=True):
            row.extend(more)
    return matrix


def _rows(lines: Lines, header: str) -> list[Row]:
    delimiter = _delimiter([re.sub(r'"[^"]*"', "0", text).strip(" ;,\t") for _, text in lines])
    rows = [Row.at(number, _cells(number, text, delimiter)) for number, text in lines]
    corner = _cells(lines[0][0], header, delimiter) if header and lines else []
    # pandas numbers the columns, so its header looks like a row.
    if len(rows) > 2 and rows[0].cells == ["", *map(str, range(len(rows) - 1))]:
        corner = rows.pop(0).cells
    labelled = len(corner) == len(rows) + 1 and not corner[0] and all(corner[1:])
    # A sheet's export has the same empty columns on every row.
    used = [k for row in rows for k, cell in enumerate(row.cells) if cell]
    first, last = max(min(used, default=0), labelled), max(used, default=0)
    rows = [Row(row.cells[first : last + 1], row.lines[first : last + 1]) for row in rows]
    _decimal_commas(rows, delimiter)
    for row in rows:
        for cell in filter(_ACCOUNTING.fullmatch, row.cells):
            raise LineError(
                row.lines[0], f"{quoted(cell)} is ambiguous: in a sheet it is negative; use a sign"
            )
    return rows


def _delimiter(texts: list[str]) -> str:
    """Semicolons and tabs come first, since commas beside them are decimal commas."""
    if any(";" in text for text in texts):
        return ";"
    commas = [text for text in texts if "," in text]
    if not commas:
        return "\t" if all("\t" in text for text in texts) and all(" " not in text for text in texts) else " "
    if any(re.search(r"(?<!\d),|,(?!\d)", text) for text in commas):
        return ","
    if all("\t" in text for text in commas):
        return "\t"
    return " " if all(re.search(r"[\dij)] +[-+(]?\d", text) for text in commas) else ","


def _cells(number: int, text: str, delimiter: str) -> list[str]:
    if delimiter != ";":
        text = text.rstrip().removesuffix(";")
    if delimiter == " ":
        return [cell.strip("\"'") for cell in split_spaces(text.strip(",; \t"))]
    if delimiter == "\t" and '"' not in text and "," not in text:
        return text.split()  # tabs that only align
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise LineError(number, f"this is not CSV ({error}); save the file again") from None
    return [cell.strip().strip("'") for cell in cells]


def _decimal_commas(rows: list[Row], delimiter: str) -> None:
    """Turn decimal commas into points, unless they might group thousands."""
    cells = [(line, cell) for row in rows for line, cell in zip(row.lines, row.cells, strict=True)]
    commas = [(line, cell) for line, cell in cells if "," in cell]
    if not commas:
        return
    line, cell = commas[0]
    if point := next(((n, text) for n, text in cells if "." in text), None):
        raise InputError(
            f"line {line}: {quoted(cell)} has a comma and {quoted(point[1])} on line {point[0]} a point, "
            "which is ambiguous; use one decimal mark, and no thousands separators"
        )
    if delimiter != ";" and all(_GROUPED.fullmatch(text) for _, text in commas):
        raise LineError(
            line, f"{quoted(cell)} is ambiguous: its comma may mark decimals or thousands; use a point"
        )
    for row in rows:
        row.cells = [text.replace(",", ".") for text in row.cells]
