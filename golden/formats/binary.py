"""NumPy's .npy and .npz, and MATLAB's .mat. Sizes are checked before any data is unpacked."""

import io
import json
import math
import os
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from ..codes import MAX_SIZE
from .number import quoted
from .rows import Variable, check_array, check_size, is_matrix

_MAT_SECONDS = 60


def npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Shape, Fortran order and type of the .npy array that starts here; its data comes next."""
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = npy.read_magic(file)
            length = file.read(2 if major == 1 else 4)
            header = io.BytesIO(length + file.read(min(int.from_bytes(length, "little"), 1 << 16)))
            shape, fortran, dtype = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(
                header
            )
    except Exception:  # NumPy's header parser and zipfile's decompressors each raise a dozen kinds
        raise InputError("its .npy header is damaged; save it again") from None
    if dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded; save a numeric array")
    if any(size < 0 for size in shape):
        raise InputError("its .npy header is damaged; save it again")
    return shape, fortran, dtype


def read_npy(file: IO[bytes]) -> Array:
    shape, fortran, dtype = npy_header(file)
    if dtype.kind not in "biufc":
        raise InputError(f"it holds {quoted(str(dtype))}, not numbers; save a real or complex array")
    check_size(shape)
    size = math.prod(shape) * dtype.itemsize
    if len(data := file.read(size)) < size:
        raise InputError("it is cut short; save it again")
    return check_array(np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C"))


def npz_variables(content: bytes) -> dict[str, Variable]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {m.filename[:-4]: m for m in archive.infolist() if m.filename.endswith(".npy")}
            if not members:
                raise InputError("it is a workbook or a zip archive; save the matrix as CSV, .mat or .npy")
            # Only deflate is unpacked a piece at a time.
            if len(members) > 1000 or any(m.compress_type > zipfile.ZIP_DEFLATED for m in members.values()):
                raise InputError("it is not an .npz file of a few arrays; save the matrix with numpy.save")
            return {name: _member(archive, member) for name, member in members.items()}
    except InputError:
        raise
    except Exception:  # as above
        raise InputError("it is a damaged zip archive; save it again") from None


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Variable:
    try:
        shape = npy_header(archive.open(member))[0]
    except InputError:
        return Variable("pickled or damaged")
    kind = "x".join(map(str, shape)) or "scalar"
    return Variable.read(kind, read_npy, archive.open(member)) if is_matrix(shape) else Variable(kind)


def mat_variables(content: bytes) -> dict[str, Variable]:
    """SciPy's and HDF5's readers can crash or hang on a damaged file, so they get a process of their own."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("mat_process.py")), str(MAX_SIZE)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=_MAT_SECONDS, env=environment
        )
        entries = json.loads(done.stdout)
    except (subprocess.TimeoutExpired, ValueError):
        raise InputError(
            "it is a damaged .mat file, or unpacks to far more than a matrix; save the matrix again, alone"
        ) from None
    variables = {}
    for name, shape, kind, numeric, pairs in entries:
        described = f"{'x'.join(map(str, shape))} {kind}".strip()
        if numeric and is_matrix(shape):
            variables[name] = Variable.read(
                described, _from_pairs, shape, pairs, f"the variable {quoted(name)}"
            )
        else:
            variables[name] = Variable(described)
    return variables


def _from_pairs(shape: list[int], pairs: Any, what: str) -> Array:
    check_size(shape, what)
    return check_array(np.array(pairs).view(complex)[..., 0], what)
