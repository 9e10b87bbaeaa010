"""The counts of finished blocks, appended to a file a line at a time, so that even a kill loses nothing."""

import zlib
from pathlib import Path
from typing import Self

from cubeshape.support.errors import InputError, require
from cubeshape.support.files import MARK, decode_text, read_bytes, write_file

from .trials import Counts

_KIND = f"# {MARK}: error-rate checkpoint, version "
_HEADER = f"{_KIND}1"
_LIMIT = 1 << 30


class Checkpoint(dict[str, Counts]):
    """Counts by block key. A line whose checksum fails is passed over, and its block is run again."""

    def __init__(self, path: Path) -> None:
        self.path = path
        require(path.is_file() or not path.exists(), f"{path} is not a regular file; name a checkpoint file")
        text = decode_text(read_bytes(path, "checkpoint", _LIMIT)) if path.exists() else ""
        header, *lines = [line.strip() for line in text.strip().split("\n")]
        if header not in ("", _HEADER):
            cause = (
                "is from another release" if header.startswith(_KIND) else "exists and is not a checkpoint"
            )
            raise InputError(f"{path} {cause}; remove it, or choose another name")
        for line in lines:
            body, _, checksum = line.rpartition(" ")
            key, *counts = body.split(" ")
            is_whole = len(counts) == len(Counts._fields) and all(map(str.isdecimal, counts))
            if checksum == _checksum(body) and is_whole:
                self[key] = Counts(*map(int, counts))
        self.loaded = set(self)
        self._start = "\n".join([_HEADER, *(_line(key, counts) for key, counts in self.items()), ""])

    def __enter__(self) -> Self:
        write_file(self.path, self._start, force=True)  # without torn lines, and in our encoding
        self._file = self.path.open("a", encoding="ascii", buffering=1)
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()

    def record(self, key: str, counts: Counts) -> None:
        self[key] = counts
        self._file.write(_line(key, counts) + "\n")


def _line(key: str, counts: Counts) -> str:
    body = " ".join([key, *map(str, counts)])
    return f"{body} {_checksum(body)}"


def _checksum(body: str) -> str:
    return f"{zlib.crc32(body.encode()):08x}"
