"""NumPy's .npy arrays: a row for each beat."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from cubeshape.golden.formats.binary import npy_header
from cubeshape.golden.formats.number import quoted
from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from ..stamp import find_stamp
from .sheet import Findings, Row, Sheet, sheet_of

MAGIC = b"\x93NUMPY"
_BLOCK = 1 << 16  # values


def read_npy(path: Path) -> Sheet:
    """Four axes are codewords, as `Design.transmit` gives them."""
    with path.open("rb") as file:
        shape, fortran, dtype = npy_header(file)
        start, size = file.tell(), math.prod(shape) * dtype.itemsize
        each = math.prod(shape[1:])
        if dtype.kind not in "biuf" or not shape or each > _BLOCK:
            raise InputError(
                f"it holds {quoted(str(dtype))} of shape {shape}; save integers, a row for each beat"
            )
        if path.stat().st_size < start + size:
            raise InputError("it is cut short; save it again")
        file.seek(start + size)
        stamp = find_stamp(file.read(4096).decode("latin-1"))
    if not size:
        return Sheet()
    columns = math.prod(shape[2:]) if len(shape) == 4 else each

    def blocks() -> Iterator[Array]:
        with path.open("rb") as file:

            def values(first: int, count: int) -> Array:
                file.seek(start + first * dtype.itemsize)
                return np.frombuffer(file.read(count * dtype.itemsize), dtype)

            for first in range(0, shape[0], _BLOCK // each):
                count = min(_BLOCK // each, shape[0] - first)
                if fortran:  # the file holds one column after another
                    parts = [values(k * shape[0] + first, count) for k in range(each)]
                    yield np.concatenate(parts).reshape(count, *shape[1:], order="F")
                else:
                    yield values(first * each, count * each)

    def read() -> Iterator[Row]:
        number = 0
        for block in blocks():
            distinct, index = np.unique(block + 0, return_inverse=True)
            texts = ["x" if math.isnan(v) else str(v).removesuffix(".0") for v in distinct.tolist()]
            rows = np.array(texts, object)[index.reshape(-1, columns)].tolist()
            yield from enumerate(rows, number)
            number += len(rows)

    return replace(sheet_of(read, Findings()), radixes=[10] * columns, stamp=stamp, place="row {}".format)
