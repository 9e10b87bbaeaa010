"""Memory images: $readmemh with addresses, Xilinx .coe and Intel .mif."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from cubeshape.golden.formats.number import quoted
from cubeshape.golden.formats.rows import LineError
from cubeshape.support.errors import InputError

from .tokens import radix_named

_MAX_DEPTH = 1 << 22


@dataclass(frozen=True)
class Memory:
    """Words in the order of their addresses, and the line of each."""

    words: list[str]
    lines: list[int]
    radix: int | None
    width: int | None = None


def read_readmem(text: str) -> Memory:
    """`text` is without its comments."""
    cells: dict[int, tuple[str, int]] = {}
    address = 0
    for line, word in _matches(r"\S+", text):
        if word.startswith("@"):
            address = _address(line, word[1:], 16)
        elif cells.setdefault(address, (word, line)) != (word, line):
            raise LineError(line, f"address {address:x} is written twice, which is ambiguous; keep one word")
        else:
            address += 1
    return _in_order(cells, None)


def read_coe(text: str) -> Memory:
    text = re.sub(r";[^\n]*", ";", re.sub(r"(?m)^[ \t]*;.*", "", text))
    radix = re.search(r"memory_initialization_radix\s*=\s*(2|10|16)\s*;", text, re.IGNORECASE)
    vector = re.search(r"memory_initialization_vector\s*=([^;]*)", text, re.IGNORECASE)
    if not radix or not vector:
        raise InputError("a .coe file needs memory_initialization_radix (2, 10 or 16) and _vector; add them")
    found = list(_matches(r"[^\s,]+", text[: vector.end()], vector.start(1)))
    return Memory([word for _, word in found], [line for line, _ in found], int(radix[1]))


def read_mif(text: str) -> Memory:
    text = re.sub(r"--[^\n]*|%[^%]*%", lambda comment: "\n" * comment[0].count("\n"), text)
    begin = re.search(r"\bCONTENT\s+BEGIN\b", text, re.IGNORECASE)
    if not begin:
        raise InputError("a .mif file needs CONTENT BEGIN before its words; add it")
    keys = dict(re.findall(r"\b(\w{1,20})\s*=\s*(\w{1,9})\s*;", text[: begin.start()].upper()))
    address_radix, radix = (radix_named(keys.get(key, "HEX")) for key in ("ADDRESS_RADIX", "DATA_RADIX"))
    if not address_radix or not radix:
        raise InputError("its ADDRESS_RADIX or DATA_RADIX is unknown; use BIN, OCT, DEC, UNS or HEX")
    cells: dict[int, tuple[str, int]] = {}
    written = 0
    for line, entry in _matches(r"[^\s;][^;]*", text, begin.end()):
        if entry.strip().upper() == "END":
            break
        where, _, content = entry.partition(":")
        ends = [_address(line, end.strip(), address_radix) for end in where.strip("[] \t").split("..")]
        words = content.split()
        stop = ends[0] + len(words) if len(ends) == 1 else ends[-1] + 1
        written += max(stop - ends[0], 0)
        if not words or written > _MAX_DEPTH:
            raise LineError(
                line, f"{quoted(entry)} has no word, or too many addresses; write ADDRESS : WORD;"
            )
        # As in Quartus, a later entry replaces an earlier one.
        cells.update(
            (address, (words[k % len(words)], line)) for k, address in enumerate(range(ends[0], stop))
        )
    return _in_order(cells, radix, int(keys["WIDTH"]) if keys.get("WIDTH", "").isdecimal() else None)


def _matches(pattern: str, text: str, start: int = 0) -> Iterator[tuple[int, str]]:
    line, position = 1, 0
    for match in re.compile(pattern).finditer(text, start):
        line += text.count("\n", position, match.start())
        position = match.start()
        yield line, match[0]


def _address(line: int, text: str, radix: int) -> int:
    try:
        return int(text.replace("_", "") if len(text) < 40 else "", radix)
    except ValueError:
        raise LineError(line, f"{quoted(text)} is not an address; correct it") from None


def _in_order(cells: dict[int, tuple[str, int]], radix: int | None, width: int | None = None) -> Memory:
    addresses = sorted(cells)
    for expected, address in enumerate(addresses, addresses[0] if addresses else 0):
        if address != expected:
            raise LineError(
                cells[address][1], f"no word has the address {expected:#x}; give beats without gaps"
            )
    return Memory([cells[k][0] for k in addresses], [cells[k][1] for k in addresses], radix, width)
