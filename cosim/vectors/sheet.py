"""A vector or capture file as rows of text. What the rows mean is decided in capture.py."""

import csv
import io
import math
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from cubeshape.golden.formats.binary import npy_header
from cubeshape.golden.formats.number import plain, quoted
from cubeshape.golden.formats.rows import LineError
from cubeshape.support.errors import InputError
from cubeshape.support.files import decode_text

from .memories import read_coe, read_mif, read_readmem
from .stamp import Stamp, find_stamp
from .tokens import is_value, radix_named

# A capture is held in memory. The largest files of `cubeshape vectors` are within these limits.
MAX_ROWS = 3_000_000
_MAX_CELLS = 30_000_000
_MAX_LINE = 1 << 16
_COMMENT = re.compile(
    r"""(?=[-/%`;\#]) (?: /\*.*?(?:\*/|\Z)
    | (?: // | (?<![^\s,;])--[ \t] | (?<!\S)% | ^``` | ^;[ ](?![^\n]*;)
        | (?<![^\s,;]) \# (?![A-Z/0]+[!?] | N/A | \#+[,;])  # but a sheet's #DIV/0! is an entry
      ) [^\n]* )""",
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)
_FINISH = re.compile(r"^(?:- )?\S+: (?:Verilog )?\$finish.*(?:\n- .*)*", re.MULTILINE)
_RADIX = re.compile(r"(?:radix\s*[-:=]?\s*)?(?:hex|(?:un)?signed|binary|octal|ascii)", re.IGNORECASE)
_NAME = re.compile(r"[A-Za-z_/\\]")


@dataclass
class Sheet:
    """Rows of cells, each with its line. `names` and `radixes` are per column, if the file has them."""

    rows: list[Sequence[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    names: list[str] | None = None
    radixes: list[int | None] | None = None
    width: int | None = None  # the bits of a word, where a memory file states them
    stamp: Stamp | None = None
    unit: str = "line"


def read_sheet(content: bytes, is_column: Callable[[str], bool]) -> Sheet:
    """`is_column` recognises a header by one of its names."""
    if content.startswith(b"\x93NUMPY"):
        return _read_npy(content)
    text = plain(decode_text(content))
    if re.search(r"[\0-\x08]", text):
        raise InputError("it is binary; save the capture as hex text, CSV or .npy")
    check_size(text.count("\n"), sum(map(text.count, ",;")))
    stamp = find_stamp(text[:4096])
    if re.search(r"^\s*\$(?:timescale|enddefinitions)\b", text[:4096], re.MULTILINE):
        raise InputError("it is a waveform; export the data and valid signals as CSV, a row for each clock")
    if re.search(r"^[ \t]*memory_initialization_(?:radix|vector)", text, re.IGNORECASE | re.MULTILINE):
        memory = read_coe(text)
    elif re.search(
        r"^[ \t]*(?:DEPTH|WIDTH)[ \t]*=[ \t]*\d+[ \t]*;", text[:8192], re.IGNORECASE | re.MULTILINE
    ):
        memory = read_mif(text)
    else:
        if "$finish" in text:  # a simulator's last words
            text = _FINISH.sub("", text)
        whole, text = text, _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
        if not text.strip() and re.search(r"^# +[0-9a-fA-F]+$", whole, re.MULTILINE):
            raise InputError("every line is a comment; if it is a simulator's transcript, remove the `# `")
        if not re.search(r"(?<!\S)@[0-9a-fA-F_]+(?!\S)", text):
            sheet = _read_table(text, is_column)
            sheet.stamp = stamp
            return sheet
        memory = read_readmem(text)
    return Sheet(list(zip(memory.words)), memory.lines, None, [memory.radix], memory.width, stamp)


def check_size(rows: int, cells: int = 0) -> None:
    if rows > MAX_ROWS or cells > _MAX_CELLS:
        raise InputError(f"it has over {MAX_ROWS:,} rows or {_MAX_CELLS:,} entries; check it in parts")


def _read_npy(content: bytes) -> Sheet:
    file = io.BytesIO(content)
    shape, fortran, dtype = npy_header(file)
    size = math.prod(shape) * dtype.itemsize
    if dtype.kind not in "biuf" or not shape:
        raise InputError(
            f"it holds {quoted(str(dtype))} of shape {shape}; save integers, a row for each beat"
        )
    if len(content) < file.tell() + size:
        raise InputError("it is cut short; save it again")
    array = np.frombuffer(file.read(size), dtype).reshape(shape, order="F" if fortran else "C")
    if not array.size:
        return Sheet(unit="row")
    if array.ndim == 4:  # codewords, as `Design.transmit` gives them
        array = array.reshape(-1, *shape[2:])
    check_size(len(array), array.size)
    values, index = np.unique(array + 0, return_inverse=True)
    texts = np.array(
        ["x" if math.isnan(value) else str(value).removesuffix(".0") for value in values.tolist()], object
    )
    rows = texts[index.reshape(len(array), -1)].tolist()
    stamp = find_stamp(file.read(4096).decode("latin-1"))
    return Sheet(rows, list(range(len(rows))), None, [10] * len(rows[0]), stamp=stamp, unit="row")


def _read_table(text: str, is_column: Callable[[str], bool]) -> Sheet:
    sheet, lines = Sheet(), _numbered(text)
    titles: list[tuple[int, str]] = []
    for number, line in lines:
        delimiter = _delimiter(line)
        cells = _cells(number, line, delimiter)
        filled = [cell for cell in cells if cell]
        if all(map(is_value, filled)) or (titles and _is_radix_row(filled)):
            sheet.rows, sheet.lines = [cells], [number]
            header = _cells(*titles[-1], delimiter) if titles else []
            if len(header) == len(cells) > 1 and all(_NAME.match(name) for name in header if name):
                sheet.names = header
            break
        # A title may mention tdata too, but among words and spaces.
        named = [is_column(cell) for cell in filled]
        if all(named) or (any(named) and (delimiter or _heads(cells, text, number))):
            sheet.names = cells
            break
        titles.append((number, line))
    else:
        if titles:
            raise LineError(
                titles[0][0], f"{quoted(titles[0][1].strip())} is not a beat, nor is any later line"
            )
        return sheet
    for number, line in lines:
        sheet.rows.append(tuple(_cells(number, line, delimiter, len(sheet.names or ()))))
        sheet.lines.append(number)
    if sheet.rows and _is_radix_row(sheet.rows[0]):
        number, row = sheet.lines.pop(0), sheet.rows.pop(0)
        sheet.radixes = [radix_named(cell) for cell in row]
        if len(row) != len(sheet.names or ()):
            raise LineError(number, "the radix row does not have an entry for each column; export it again")
    columns = len(sheet.names or sheet.rows[0])
    if sheet.rows and len(sheet.rows[-1]) < columns and delimiter and not text.endswith("\n"):
        del sheet.rows[-1], sheet.lines[-1]  # the writer was stopped in mid-row
    return sheet


def _is_radix_row(cells: Sequence[str]) -> bool:
    """Vivado's ILA writes one under its header: `Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX`."""
    return 2 * sum(bool(_RADIX.fullmatch(cell)) for cell in cells) > len(cells)


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(io.StringIO(text), 1):
        if len(line) > _MAX_LINE:
            raise LineError(number, "this line is too long; write a beat on each line")
        if line.strip(' \t\n,;"=-'):  # a rule under a header is as good as empty
            yield number, line


def _heads(cells: list[str], text: str, number: int) -> bool:
    """Whether the next line has as many values as these cells."""
    following = next((line for later, line in _numbered(text[: 1 << 20]) if later > number), "")
    words = following.split()
    return len(words) == len(cells) <= 2 * sum(map(is_value, words))


def _delimiter(line: str) -> str | None:
    """None is any run of spaces and tabs."""
    inner = re.sub(r'"[^"]*"', "0", line).strip()
    found = next((mark for mark in ";," if mark in inner), None)
    return found or ("\t" if "\t" in inner and re.search(r"[A-Za-z] [A-Za-z(\[]", inner) else None)


def _cells(number: int, line: str, delimiter: str | None, columns: int = 0) -> list[str]:
    """Without empty cells after the last of `columns`. Equal cells share one string, to save memory."""
    if '"' in line and not re.search(r'[xXbB]"[\w-]+"', line):
        try:
            cells = next(csv.reader([line.strip("\n")], delimiter=delimiter or "\t", skipinitialspace=True))
        except csv.Error as error:
            raise LineError(number, f"this is not CSV ({error}); save the file again") from None
    else:
        cells = line.split(delimiter)
    while len(cells) > max(columns, 1) and not cells[-1].strip():
        cells.pop()
    return list(map(sys.intern, map(str.strip, cells)))
