"""A matrix with a row on each line: CSV, sheets with or without labels, and what consoles print."""

import csv
import re
from collections.abc import Sequence

from cubeshape.support.arrays import Array

from .grammar import CONSTANTS, FUNCTIONS
from .number import NON_FINITE, is_number, quoted
from .rows import LineError, Piece, Row, number_at, split_entries, split_spaces, to_array

COLUMNS = re.compile(r"Columns? (\d{1,6})(?: (?:through|and|to) (\d{1,6}))?:?")
SCALE = re.compile(r"([^*].*)\*|Common scale factor is(.*)|([-\d(s\u221a].*?) ?(?:[\u00d7\ufffd]|(?<= )x)")
_NOTATION = re.compile(
    "|".join([NON_FINITE, *FUNCTIONS, *sorted(CONSTANTS, reverse=True), r"[-+*/^`.,;()\"'\s\ded\u221a]"]),
    re.I,
)
_LABEL = re.compile(r"[\s,;\"']*[^\W\d](?:[^,;\t]*[,;\t]|\S*\s)")
_ACCOUNTING = re.compile(r"\([\d.]+(?:[eE][-+]?\d+)?\)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+")


def count_numbers(text: str) -> int:
    """About how many numbers start this line. 0 if it has words, as a title has."""
    if _NOTATION.sub("", text[:1000]):
        return 0
    return sum(map(is_number, re.split(r"[\s,;\"'()]+", text[:200])[:8]))


def is_labelled_row(text: str) -> bool:
    label = _LABEL.match(text)
    return bool(label and count_numbers(text[label.end() :]) > 1)


def read_table(lines: Sequence[Piece], header: str, notes: list[str]) -> Array:
    """The array on these lines. `header` is the title just above them; `notes` is told of any labels."""
    scale = complex(1)
    if match := SCALE.fullmatch(lines[0].text.strip()):
        factor = Piece(lines[0].line, re.sub(r"[{}]", "", match[1] or match[2] or match[3] or "").strip())
        if match[3] and re.fullmatch(r"10-?\d+", factor.text):  # a pasted superscript falls to the line
            raise LineError(factor.line, f"the factor {factor.text} is ambiguous: write it as in 1e3 *")
        scale, lines = number_at(factor), lines[1:]
    if not lines:
        raise LineError(factor.line, "no rows follow this factor; paste all of the output")
    if COLUMNS.fullmatch(lines[0].text.strip()):
        rows = _column_blocks(lines)
    elif len(lines) == 1 and re.search(
        r"[\s,].*;", lines[0].text.strip()
    ):  # MATLAB's rows, without their brackets
        rows = [split_entries(row) for line in lines for row in line.split(";")]
    else:
        rows = _sheet(lines, header, notes)
    return scale * to_array(rows)


def _column_blocks(lines: Sequence[Piece]) -> list[Row]:
    """A console prints a wide matrix in blocks, each under `Columns 1 through 4`."""
    starts = [(k, match) for k, line in enumerate(lines) if (match := COLUMNS.fullmatch(line.text.strip()))]
    rows: list[Row] = []
    done = 0
    for (start, heading), stop in zip(starts, [k for k, _ in starts[1:]] + [len(lines)], strict=True):
        line, block = lines[start].line, [split_spaces(row.part(0)) for row in lines[start + 1 : stop]]
        if int(heading[1]) != done + 1:
            raise LineError(line, f"column {done + 1} should come next; paste all of the output")
        rows, width = rows or [[] for _ in block], int(heading[2] or heading[1]) - done
        if len(block) != len(rows) or any(len(row) != width for row in block):
            to_array(block)  # names a faulty row, if there is one
            raise LineError(line, "the columns are ragged: this block does not fit; paste all of the output")
        rows, done = [row + more for row, more in zip(rows, block, strict=True)], done + width
    return rows


def _sheet(lines: Sequence[Piece], header: str, notes: list[str]) -> list[Row]:
    delimiter = _delimiter([re.sub(r'"[^"]*"', "0", text).strip(" ;,\t") for _, text in lines])
    head, *rows = (_cells(line, delimiter) for line in (Piece(lines[0].line - 1, header), *lines))
    # A sheet's export has the same empty columns on every row.
    used = [k for row in rows for k, cell in enumerate(row) if cell.text]
    head, *rows = (row[min(used, default=0) : max(used, default=0) + 1] for row in (head, *rows))
    if _numbers_the_columns(rows[0], rows[1:]):
        notes.append(f"line {lines[0].line} was taken as column numbers")
        head, *rows = rows
    if _has_labels(head, rows):
        notes.append("the first column was taken as row labels")
        head, *rows = (row[1:] for row in (head, *rows))
    if len(head) == len(rows[0]) == len(rows) + 1 and any(is_number(cell.text) for cell in head):
        rows.insert(0, head)  # a first row with a slip in it passes for a title
    for line, text in (cell for row in rows for cell in row if _ACCOUNTING.fullmatch(cell.text)):
        raise LineError(line, f"{quoted(text)} is ambiguous: in a sheet it is negative; use a sign")
    return _with_decimal_points(rows, delimiter)


def _delimiter(texts: list[str]) -> str:
    """Semicolons and tabs come first, since commas beside them are decimal commas."""
    if any(";" in text for text in texts):
        return ";"
    commas = [text for text in texts if "," in text]
    if any(re.search(r"(?<!\d),|,(?!\d)", text) for text in commas):
        return ","
    if all("\t" in text for text in commas or texts):
        return "\t"
    return " " if all(re.search(r"[\dij)] +[-+(]?\d", text) for text in commas) else ","


def _cells(row: Piece, delimiter: str) -> Row:
    line, text = row.line, row.text if delimiter == ";" else row.text.rstrip().removesuffix(";")
    if delimiter == " ":
        return split_spaces(Piece(line, text.strip(",; \t")))
    try:
        fields = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise LineError(line, f"this is not CSV ({error}); save the file again") from None
    cells = [Piece(line, field.strip().strip("'")) for field in fields]
    if delimiter == "\t" and not re.search('[",]', text):  # the tabs may only align
        return [word for cell in cells for word in ([cell] if _is_word(cell.text) else split_spaces(cell))]
    return cells


def _is_word(text: str) -> bool:
    return text[:1].isalpha() and not is_number(text) and not re.fullmatch(NON_FINITE, text, re.I)


def _stem(label: str) -> str:
    return re.sub(r"\d", "", label)


def _counts(cells: Row, starts: Sequence[int] = (0, 1)) -> bool:
    return any(all(cell.text == str(k) for k, cell in enumerate(cells, start)) for start in starts)


def _numbers_the_columns(head: Row, rows: list[Row]) -> bool:
    """Whether `head` is `,0,1` or `antenna,1,2`, above labelled rows."""
    n = len(rows)
    if n < 2 or any(len(row) != n + 1 for row in rows) or len(head) not in (n, n + 1):
        return False
    labels, corner = [row[0] for row in rows], head[0].text if len(head) > n else ""
    stems = {_stem(label.text) for label in labels}
    # Under a word in the corner, the labels must be a series that it is no part of.
    apart = not corner or (len(stems) == 1 and _stem(corner) not in stems)
    labelled = _counts(labels) or (apart and all(_is_word(label.text) for label in labels))
    from_pandas = len(head) > n and not corner and _counts(head[1:], [0])
    return from_pandas or (labelled and _counts(head[-n:]) and (not corner or _is_word(corner)))


def _has_labels(head: Row, rows: list[Row]) -> bool:
    """Words in the first column are labels. Numbers there are, only if the header leaves them out."""
    n = len(rows)
    labels = [cell for row in rows for cell in row[:1]]
    if len(labels) == n and all(_is_word(label.text) for label in labels):
        return True
    if any(len(row) != n + 1 for row in rows):
        return False
    stems = [_stem(cell.text) for cell in head if cell.text]
    is_series = len(stems) in (n, n + 1) and stems.count(stems[-1]) == n and stems[-n] == stems[-1]
    empty_corner = len(head) == n + 1 and len(stems) == n and not head[0].text
    return empty_corner or (is_series and _counts(labels))


def _with_decimal_points(rows: list[Row], delimiter: str) -> list[Row]:
    """Turn decimal commas into points, unless they might group thousands."""
    commas, points = ([cell for row in rows for cell in row if mark in cell.text] for mark in ",.")
    if commas and points:
        raise LineError(
            commas[0].line,
            f"{quoted(commas[0].text)} has a comma and {quoted(points[0].text)} on line {points[0].line} "
            "a point, which is ambiguous; use one decimal mark, and no thousands separators",
        )
    # Sheets with semicolons come from where the comma marks decimals, and the point thousands.
    unusual = points if delimiter == ";" else commas
    if unusual and all(_GROUPED.fullmatch(cell.text) for cell in unusual):
        line, text = unusual[0]
        cure = "a comma" if delimiter == ";" else "a point"
        raise LineError(
            line, f"{quoted(text)} is ambiguous: it may group thousands; mark decimals with {cure}"
        )
    return [[Piece(line, text.replace(",", ".")) for line, text in row] for row in rows]
