"""`read_matrix`: tell the form of a file from its content, and name the file in every refusal."""

import io
import re
from pathlib import Path

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError
from cubeshape.support.files import PathLike, decode_text, read_bytes

from .binary import read_mat, read_npy, read_npz
from .rows import MAX_SIZE, check_array, refuse_variable
from .text import read_text

# A .mat may be a whole workspace.
MAX_BINARY = 64 << 20
MAX_TEXT = 1 << 20

_FOREIGN = {
    b"\x1f\x8b": "it is compressed with gzip; unpack it first",
    b"\xd0\xcf\x11\xe0": "it is a workbook; save the matrix as CSV",
    b"Octave-1-": "it is in Octave's binary format; save it with `save -v7`",
    b"\x89HDF": "it is plain HDF5, where rows cannot be told from columns; save it as .mat or .npy",
}


def read_matrix(path: PathLike, *, variable: str | None = None) -> Array:
    """The finite square matrix, 2x2 to 16x16, in a text, JSON, .npy, .npz or .mat file, as a complex array.

    `variable` names the matrix where the file holds several. Anything else raises InputError.
    """
    content = read_bytes(path, "matrix file", MAX_BINARY)
    try:
        with np.errstate(all="ignore"):  # a scale can overflow
            return check_array(_read(content, Path(path).suffix.lower(), variable))
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def _read(content: bytes, suffix: str, variable: str | None) -> Array:
    if content.startswith(b"\x93NUMPY"):
        refuse_variable(variable)
        return read_npy(io.BytesIO(content))
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_npz(content, variable)
    if re.match(rb"MATLAB \d\.\d MAT-file", content) or content[124:128] in (b"\0\1IM", b"\1\0MI"):
        return read_mat(content, variable)
    for magic, message in _FOREIGN.items():
        if content.startswith(magic):
            raise InputError(message)
    text = decode_text(content[:MAX_TEXT])
    if re.search(r"[\0-\x08]", text) or content.startswith(b"\0\0\0\0"):
        if suffix == ".mat":  # version 4 has no signature
            return read_mat(content, variable)
        raise InputError(
            "it is binary, but not .mat, .npy or .npz; save the matrix as one of those, or as text"
        )
    if len(content) > MAX_TEXT:
        raise InputError(
            f"it is too large: the limits are {MAX_TEXT >> 20} MiB of text and {MAX_SIZE}x{MAX_SIZE} entries"
        )
    return read_text(text, variable)
