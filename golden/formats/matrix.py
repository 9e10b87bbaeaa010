"""Tell the form of a file from its content, choose its matrix, and name the file in every refusal."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError
from cubeshape.support.files import PathLike, decode_text, read_bytes

from ..codes import MAX_SIZE
from .binary import mat_variables, npz_variables, read_npy
from .number import quoted
from .rows import Variable, check_array
from .text import text_variables

# A .mat may be a whole workspace.
MAX_BINARY = 64 << 20
MAX_TEXT = 1 << 20

_FOREIGN = {
    b"\x1f\x8b": "it is compressed with gzip; unpack it first",
    b"\xd0\xcf\x11\xe0": "it is a workbook; save the matrix as CSV",
    b"Octave-1-": "it is in Octave's binary format; save it with `save -v7`",
    b"\x89HDF": "it is plain HDF5, where rows cannot be told from columns; save it as .mat or .npy",
}


@dataclass(frozen=True, eq=False)
class FoundMatrix:
    """What `find_matrix` read.

    Attributes:
        matrix: Complex, finite and square, from 2x2 to 16x16.
        variable: Its name in the file, such as `G` or `cfg.G`. None if it has none.
        notes: What else the file holds that was left out: titles, labels and other variables.
    """

    matrix: Array
    variable: str | None
    notes: tuple[str, ...]


def find_matrix(path: PathLike, *, variable: str | None = None) -> FoundMatrix:
    """The square matrix in a file, with its name. A file that cannot be used raises InputError.

    Args:
        path: A text, JSON, .npy, .npz or .mat file. docs/own-matrix.md lists the forms.
        variable: The name of the matrix, where the file holds several.
    """
    content = read_bytes(path, "matrix file", MAX_BINARY)
    notes: list[str] = []
    try:
        with np.errstate(all="ignore"):  # a scale can overflow
            variables = _variables(content, Path(path).suffix.lower(), variable, notes)
            name = _choose(variables, variable)
            kind, matrix = variables.pop(name)
            if not isinstance(matrix, np.ndarray):
                raise matrix or InputError(f"{quoted(name)} ({kind}) is no numeric matrix; choose another")
            notes += [f"not read: {_listing(variables)}"] if variables else []
            return FoundMatrix(check_array(matrix), name or None, tuple(notes))
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def read_matrix(path: PathLike, *, variable: str | None = None) -> Array:
    """The complex array alone, of what `find_matrix` finds.

    Args:
        path: A text, JSON, .npy, .npz or .mat file.
        variable: The name of the matrix, where the file holds several.
    """
    return find_matrix(path, variable=variable).matrix


def _choose(variables: dict[str, Variable], wanted: str | None) -> str:
    matrices = {name: found for name, found in variables.items() if found.matrix is not None}
    if wanted in variables:
        return wanted
    if not matrices:
        found = f"numeric matrix, only {_listing(variables)}" if variables else "numbers"
        raise InputError(f"it holds no {found}; save the generator as a full square matrix")
    if wanted is None and len(matrices) == 1:
        return next(iter(matrices))
    if wanted is not None and "" in matrices:
        raise InputError(
            f"its matrix has no name, so it has no variable {quoted(wanted)}; leave out --variable"
        )
    cause = "it holds several matrices" if wanted is None else f"it has no variable {quoted(wanted)}"
    raise InputError(f"{cause}; choose one with --variable NAME: {_listing(matrices)}")


def _listing(variables: dict[str, Variable]) -> str:
    items = [f"{quoted(name)[1:-1]} ({quoted(found.kind)[1:-1]})" for name, found in variables.items()]
    return ", ".join(items[:20]) + (f" and {len(items) - 20} more" if len(items) > 20 else "")


def _variables(content: bytes, suffix: str, chosen: str | None, notes: list[str]) -> dict[str, Variable]:
    if content.startswith(b"\x93NUMPY"):
        return {"": Variable("", read_npy(io.BytesIO(content)))}
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return npz_variables(content)
    if re.match(rb"MATLAB \d\.\d MAT-file", content) or content[124:128] in (b"\0\1IM", b"\1\0MI"):
        return mat_variables(content)
    for magic, message in _FOREIGN.items():
        if content.startswith(magic):
            raise InputError(message)
    text = decode_text(content[:MAX_TEXT])
    if re.search(r"[\0-\x08]", text) or content.startswith(b"\0\0\0\0"):
        if suffix == ".mat":  # version 4 has no signature
            return mat_variables(content)
        raise InputError(
            "it is binary, but not .mat, .npy or .npz; save the matrix as one of those, or as text"
        )
    if len(content) > MAX_TEXT:
        raise InputError(
            f"it is too large: the limits are {MAX_TEXT >> 20} MiB of text and {MAX_SIZE}x{MAX_SIZE} entries"
        )
    return text_variables(text, chosen, notes)
