"""The list files of ModelSim and Questa: a row for each change, under names that stand on several lines."""

import re
from collections.abc import Iterator
from dataclasses import replace

from cubeshape.golden.formats.rows import LineError

from .logs import END_OF_RUN, content
from .sheet import Findings, Row, Sheet, sheet_of
from .text import Text

_START = re.compile(r"\s*(?:[fpnum]s|sec)(?:-\.)?\s[^,;]*")
_ROW = re.compile(r"\s*\d")
# A net is listed with its strength.
_LEVELS = {f"{strength}{level}": level for strength in ("St", "Su", "Pu", "We") for level in "01X"}
_LEVELS["HiZ"] = "z"


def is_listing(text: Text) -> bool:
    """It starts with the unit of time, and has a delta column or the paths of signals."""
    lines = (line for _, line in content(text, Findings()))
    first = next(lines, "")
    return bool(_START.fullmatch(first) and re.search(r"\bdelta\b|\s/\w", f"{first} {next(lines, '')}"))


def read_listing(text: Text) -> Sheet:
    """A row for each time, with the values after its last delta cycle."""
    findings, header = Findings(), 0
    ends: list[tuple[int, str]] = []
    for number, line in content(text, findings):
        if _ROW.match(line):
            break
        header = number
        # Each name ends above the right edge of its column.
        ends += [(name.end(), name[0].removesuffix("-.")) for name in re.finditer(r"[^\s|]+", line)]
    names = [name for _, name in sorted(ends) if name != "v"]

    def read() -> Iterator[Row]:
        latest: Row | None = None
        for number, line in content(text, findings):
            if number <= header or line == END_OF_RUN:
                continue
            cells = [_LEVELS.get(cell, cell) for cell in line.split()]
            if len(cells) < len(names) and number == text.unfinished:
                findings.cut_off = f"line {number}"
                break
            if len(cells) != len(names):
                raise LineError(
                    number,
                    f"this row of a ModelSim list has {len(cells)} entries, not {len(names)}; "
                    "list only vectors and single bits, and write the list again",
                )
            if latest and latest[1][0] != cells[0]:
                yield latest
            latest = number, cells
        if latest:
            yield latest

    return replace(sheet_of(read, findings, names), time_steps=True)
