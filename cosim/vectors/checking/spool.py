"""Rows of integers that are kept on disk, so that a capture of any length takes the same memory."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

_BLOCK = 1 << 18  # values


class Spool:
    """A growing table of int64 with this many `columns`. `stack` removes its file."""

    def __init__(self, columns: int, stack: ExitStack) -> None:
        self._file = stack.enter_context(tempfile.SpooledTemporaryFile(8 * _BLOCK))  # noqa: SIM115
        self.columns, self._length = columns, 0

    def __len__(self) -> int:
        return self._length

    def append(self, rows: Array) -> None:
        """Add (N, columns) rows at the end."""
        try:
            self._file.seek(8 * self.columns * self._length)
            self._file.write(np.ascontiguousarray(rows, np.int64).tobytes())
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"cannot keep the beats: {error.strerror}; set TMPDIR to a folder with room"
            ) from None
        self._length += len(rows)

    def resize(self, length: int, filler: int) -> None:
        """Cut the table to `length` rows, or fill it up to that."""
        for start, stop in self.spans(self._length, length):
            self.append(np.full((stop - start, self.columns), filler))
        self._length = length

    def read(self, start: int, stop: int) -> Array:
        """Those of the rows from `start` up to `stop` that are there."""
        self._file.seek(8 * self.columns * start)
        content = self._file.read(8 * self.columns * max(min(stop, self._length) - start, 0))
        return np.frombuffer(content, np.int64).reshape(-1, self.columns)

    def spans(self, start: int, stop: int) -> Iterator[tuple[int, int]]:
        """This range in steps that are small enough to read at once."""
        step = max(_BLOCK // self.columns, 1)
        return ((first, min(first + step, stop)) for first in range(start, stop, step))
