"""Memory images: $readmemh with addresses, ModelSim's `mem save`, Xilinx .coe and Intel .mif."""

import re
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import cycle, islice

from cubeshape.golden.formats.number import quoted
from cubeshape.golden.formats.rows import LineError
from cubeshape.support.errors import InputError

from .logs import content
from .sheet import Findings, Row, Sheet, sheet_of
from .text import Text
from .tokens import radix_named

_Cell = tuple[int, int, str]  # address, line, word

_MAX_FILLED = 1 << 22  # addresses that the ranges of a .mif may fill
_MAX_ENTRY = 1 << 20  # characters
_ADDRESSED = re.compile(r"[\s\w']*(?<!\S)@[0-9a-fA-F_]+(?:\s[\s\w'@]*)?")
_MEM_SAVE_RADIXES = {"h": 16, "d": 10, "u": 10, "o": 8, "b": 2, "s": 2}


def has_addresses(text: Text) -> bool:
    """Whether any line has an `@address`."""
    if not any(re.search(r"(?<!\S)@[0-9a-fA-F_]+(?!\S)", chunk) for chunk in text.chunks()):
        return False
    lines = content(text, Findings(), word_list=True)
    return any("@" in line and _ADDRESSED.fullmatch(line) for _, line in lines)


def read_readmem(text: Text, stack: ExitStack) -> Sheet:
    """The words of `text` in the order of their addresses. `stack` closes the database that sorts them."""
    findings = Findings()
    return _in_order(_readmem_cells(text, findings), findings, stack)


def read_mem_save(text: Text, header: str, stack: ExitStack) -> Sheet:
    """As `read_readmem`, for a file with the comment `format=mti addressradix=h ...` as its `header`."""
    keys, findings = dict(re.findall(r"(\w+)=(\w+)", header)), Findings()
    radixes = [_MEM_SAVE_RADIXES.get(keys.get(key, "h")[0]) for key in ("addressradix", "dataradix")]
    if not radixes[0] or not radixes[1]:
        raise InputError("its addressradix or dataradix is unknown; run `mem save` with hex for both")
    # A memory that is declared from high to low is saved that way, also along each line.
    starts = [line.partition(":")[0] for _, line in islice(content(text, findings), 2) if ":" in line]
    addresses = [_address(1, start.strip(), radixes[0]) for start in starts]
    step = -1 if addresses != sorted(addresses) else 1
    sheet = _in_order(_readmem_cells(text, findings, radixes[0], step), findings, stack)
    return replace(sheet, radixes=[radixes[1]])


def _readmem_cells(text: Text, findings: Findings, radix: int = 16, step: int = 1) -> Iterator[_Cell]:
    address = 0
    for number, line in content(text, findings, word_list=True):
        for word in line.replace(":", ": ").split():
            if word[0] == "@" or word[-1] == ":":
                address = _address(number, word.strip("@:"), radix)
            else:
                yield address, number, word
                address += step


def read_coe(text: Text) -> Sheet:
    """The words of a .coe file."""
    radix = None
    for _, line in _coe_lines(text):
        if found := re.search(r"memory_initialization_radix\s*=\s*(2|10|16)\s*;", line, re.IGNORECASE):
            radix = int(found[1])
            break
    findings = Findings()

    def read() -> Iterator[Row]:
        started = False
        for number, line in _coe_lines(text):
            if not started and (key := re.search(r"memory_initialization_vector\s*=", line, re.IGNORECASE)):
                started, line = True, line[key.end() :]
            if started:
                yield from ((number, (word,)) for word in line.rstrip(";").replace(",", " ").split())
                if line.endswith(";"):
                    return
        if not started or not radix:
            raise InputError("a .coe needs memory_initialization_radix (2, 10 or 16) and _vector; add them")

    return replace(sheet_of(read, findings), radixes=[radix], usual_radix=16)


def _coe_lines(text: Text) -> Iterator[tuple[int, str]]:
    """A semicolon ends a statement, and what follows it on the line is a comment."""
    for number, line in text.lines(word_list=True):
        statement, end, _ = line.partition(";")
        if statement.strip():
            yield number, statement + end


def read_mif(text: Text, stack: ExitStack) -> Sheet:
    """As `read_readmem`, for a .mif file."""
    entries, keys = _mif_entries(text), {}
    for _, entry in entries:
        if entry.upper() == "BEGIN":
            break
        if found := re.search(r"\b(\w{1,20})\s*=\s*(\w{1,9})$", entry.upper()):
            keys[found[1]] = found[2]
    else:
        raise InputError("a .mif file needs CONTENT BEGIN before its words; add it")
    address_radix, radix = (radix_named(keys.get(key, "HEX")) for key in ("ADDRESS_RADIX", "DATA_RADIX"))
    if not address_radix or not radix:
        raise InputError("its ADDRESS_RADIX or DATA_RADIX is unknown; use BIN, OCT, DEC, UNS or HEX")
    # As in Quartus, a later entry replaces an earlier one.
    sheet = _in_order(_mif_cells(entries, address_radix), Findings(), stack, overwrite=True)
    return replace(
        sheet, radixes=[radix], width=int(keys["WIDTH"]) if keys.get("WIDTH", "").isdecimal() else None
    )


def _mif_entries(text: Text) -> Iterator[tuple[int, str]]:
    """What stands between semicolons, with its first line and without comments. BEGIN is an entry too."""
    entry, first, in_comment = "", 0, False
    for number, line in text.lines():
        if in_comment or "%" in line or "--" in line:
            line = re.sub(r"--.*|%[^%]*%", " ", "%" * in_comment + line)
            line, opened, _ = line.partition("%")
            in_comment = bool(opened)
        if "n" in line or "N" in line:
            line = re.sub(r"(?i)\bBEGIN\b", ";BEGIN;", line)
        for k, part in enumerate(line.split(";")):
            if k and entry:
                yield first, entry
                entry = ""
            first = first if entry else number
            entry = f"{entry} {part}".strip()
        if len(entry) > _MAX_ENTRY:
            raise LineError(first, "this entry is too long; write ADDRESS : WORD; for each word")
    if entry:
        yield first, entry


def _mif_cells(entries: Iterable[tuple[int, str]], radix: int) -> Iterator[_Cell]:
    filled = 0
    for line, entry in entries:
        if entry.upper() == "END":
            return
        where, _, rest = entry.partition(":")
        ends = [_address(line, end.strip(), radix) for end in where.strip("[] \t").split("..")]
        words = rest.split()
        stop = ends[0] + len(words) if len(ends) == 1 else ends[-1] + 1
        filled += max(stop - ends[0] - len(words), 0)
        if not words or filled > _MAX_FILLED:
            raise LineError(line, f"{quoted(entry)} has no word, or too wide a range; write ADDRESS : WORD;")
        for address, word in zip(range(ends[0], stop), cycle(words)):
            yield address, line, word


def _address(line: int, text: str, radix: int) -> int:
    try:
        if 0 <= (address := int(text.replace("_", "") if len(text) < 70 else "", radix)) < 1 << 62:
            return address
    except ValueError:
        pass
    raise LineError(line, f"{quoted(text)} is not an address; correct it")


def _in_order(
    cells: Iterable[_Cell], findings: Findings, stack: ExitStack, *, overwrite: bool = False
) -> Sheet:
    """Addresses may come in any order, so the words are sorted on disk, in a temporary database."""
    database = stack.enter_context(closing(sqlite3.connect("")))
    latest: _Cell = (0, 0, "")

    def watched() -> Iterator[_Cell]:
        nonlocal latest
        for cell in cells:
            latest = cell
            yield cell

    try:
        database.execute("CREATE TABLE words (address INTEGER PRIMARY KEY, line INTEGER, word TEXT)")
        database.executemany(f"{'REPLACE' if overwrite else 'INSERT'} INTO words VALUES (?, ?, ?)", watched())
    except sqlite3.IntegrityError:
        address, line, _ = latest
        raise LineError(line, f"address {address:x} is written twice, which is ambiguous; keep one") from None
    except sqlite3.OperationalError as error:
        raise InputError(f"cannot sort its words ({error}); set TMPDIR to a folder with room") from None
    first = database.execute("SELECT MIN(address) FROM words").fetchone()[0] or 0
    if first:
        findings.notes["address"] = f"the words start at address {first:#x}, not 0; that is taken as beat 0"

    def read() -> Iterator[Row]:
        words = database.execute("SELECT * FROM words ORDER BY address")
        for expected, (address, line, word) in enumerate(words, first):
            if address != expected:
                raise LineError(line, f"no word has the address {expected:#x}; give beats without gaps")
            yield line, (word,)

    return replace(sheet_of(read, findings), usual_radix=16)
