"""Which reader a file needs. That is told from its content, not from its name."""

import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from cubeshape.support.errors import InputError

from ..stamp import find_stamp
from .listing import is_listing, read_listing
from .memories import has_addresses, read_coe, read_mem_save, read_mif, read_readmem
from .npy import MAGIC, read_npy
from .sheet import Sheet
from .table import read_table
from .text import Text


def open_sheet(path: Path, is_column: Callable[[str], bool], stack: ExitStack) -> Sheet:
    """The file at `path`, whose rows can be read until `stack` closes.

    `is_column` recognises a table's header by one of its names.
    """
    hex_by_name = path.suffix.lower() in (".hex", ".mem")
    path = _readable_twice(path, stack)
    with path.open("rb") as file:
        if file.read(len(MAGIC)) == MAGIC:
            return read_npy(path)
    text = Text(path)
    stamp = find_stamp(text.head[:4096])
    sheet = _read_text(text, is_column, stack)
    return replace(sheet, stamp=stamp, usual_radix=16 if stamp or hex_by_name else sheet.usual_radix)


def _read_text(text: Text, is_column: Callable[[str], bool], stack: ExitStack) -> Sheet:
    def starts_a_line(pattern: str) -> re.Match[str] | None:
        return re.search(rf"^[ \t]*{pattern}", text.head, re.IGNORECASE | re.MULTILINE)

    if starts_a_line(r"\$(?:timescale|scope|var|enddefinitions)\b"):
        from .waveform import read_waveform  # only a VCD pays for pyvcd

        return read_waveform(text)
    if starts_a_line(r"memory_initialization_(?:radix|vector)"):
        return read_coe(text)
    if starts_a_line(r"(?:DEPTH|WIDTH)[ \t]*=[ \t]*\d+[ \t]*;"):
        return read_mif(text, stack)
    if header := starts_a_line(r"//+ *format=(?:mti|hex|bin) .*"):
        return read_mem_save(text, header[0], stack)
    if starts_a_line(r"@\d+ \+\d+\s+/"):
        raise InputError("it is a ModelSim list of events; use `write list` without -events, or write a VCD")
    if is_listing(text):
        return read_listing(text)
    return read_readmem(text, stack) if has_addresses(text) else read_table(text, is_column)


def _readable_twice(path: Path, stack: ExitStack) -> Path:
    """A pipe can be read only once, so it is copied to a temporary file."""
    if path.is_char_device():
        raise InputError("it is a device, which may never end; give a file or a pipe")
    if path.is_file():
        return path
    with path.open("rb") as source:
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cubeshape-")), "capture")
        with copy.open("wb") as target:
            shutil.copyfileobj(source, target)
    return copy
