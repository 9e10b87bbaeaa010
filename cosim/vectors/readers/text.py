"""A text file of any size, a piece at a time, whatever its encoding and line ends."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from cubeshape.golden.formats.number import plain
from cubeshape.golden.formats.rows import LineError
from cubeshape.support.errors import InputError

_CHUNK = 1 << 18  # characters
_MAX_LINE = 1 << 20
_CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x1a\x1b]")
_BINARY = re.compile(r"[\0-\x08]")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
# A list of words may be cut between any two of them, if no comment could be running.
_WORDS = re.compile(r"[\w\s,=@:]*;?\s*")


class Text:
    """UTF-8, UTF-16 or UTF-32. Bytes of a legacy code page are harmless in a comment, and fail in a number.

    Attributes:
        head: The start of the file, which tells its kind.
        unfinished: The number of the last line if no line end follows it, once `lines` has come that far.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            self._encoding = json.detect_encoding(file.read(4))
        self.head = next(self.chunks(), "")[: 1 << 16]
        self.unfinished: int | None = None

    def chunks(self) -> Iterator[str]:
        """Whole lines, many at once. Only the last line, or a piece of a very long one, lacks its end."""
        rest = ""
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            while more := file.read(_CHUNK):
                text = rest + _cleaned(more)
                end = text.rfind("\n") + 1
                if not end and len(text) > _MAX_LINE:
                    end = max(text.rfind(mark) for mark in " \t,") + 1 or len(text)
                if end:
                    yield text[:end]
                rest = text[end:]
        if rest:
            yield rest

    def lines(self, *, word_list: bool = False) -> Iterator[tuple[int, str]]:
        """Each line with its number. A `word_list` may have lines of any length, which come in pieces."""
        number = 1
        for chunk in self.chunks():
            *whole, rest = chunk.split("\n")
            yield from enumerate(whole, number)
            number += len(whole)
            if len(rest) > _MAX_LINE // 2 and not (word_list and _WORDS.fullmatch(rest)):
                raise LineError(number, "this line is too long; write a beat on each line")
            if rest:
                self.unfinished = number
                yield number, rest


def _cleaned(text: str) -> str:
    if text.isascii() and not _CONTROL.search(text):
        return text
    if _BINARY.search(text):
        raise InputError("it is binary; save the capture as VCD, hex text, CSV or .npy")
    return plain(_COLOUR.sub("", text))
