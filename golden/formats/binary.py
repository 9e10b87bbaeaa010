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

from .number import quoted
from .rows import MAX_SIZE, check_array, check_size, choose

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


def read_npz(content: bytes, variable: str | None) -> Array:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {m.filename[:-4]: m for m in archive.infolist() if m.filename.endswith(".npy")}
            if not members:
                raise InputError("it is a workbook or a zip archive; save the matrix as CSV, .mat or .npy")
            # Only deflate is unpacked a piece at a time.
            if len(members) > 1000 or any(m.compress_type > zipfile.ZIP_DEFLATED for m in members.values()):
                raise InputError("it is not an .npz file of a few arrays; save the matrix with numpy.save")
            matrices: dict[str, str] = {}
            others = {}
            for name, member in members.items():
                try:
                    shape = npy_header(archive.open(member))[0]
                except InputError:
                    others[name] = "pickled or damaged"
                else:
                    (matrices if _is_matrix(shape) else others)[name] = "x".join(map(str, shape)) or "scalar"
            return read_npy(archive.open(members[choose(matrices, variable, others)]))
    except InputError:
        raise
    except Exception:  # as above
        raise InputError("it is a damaged zip archive; save it again") from None


def read_mat(content: bytes, variable: str | None) -> Array:
    """SciPy's and HDF5's readers can crash or hang on a damaged file, so they get a process of their own."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("mat_process.py")), str(MAX_SIZE)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=_MAT_SECONDS, env=environment
        )
        variables = json.loads(done.stdout)
    except (subprocess.TimeoutExpired, ValueError):
        raise InputError(
            "it is a damaged .mat file, or unpacks to far more than a matrix; save the matrix again, alone"
        ) from None
    described = {
        name: f"{'x'.join(map(str, found['shape']))} {quoted(found['kind'])[1:-1]}".strip()
        for name, found in variables.items()
    }
    matrices = {
        name: described[name]
        for name, found in variables.items()
        if found["numeric"] and _is_matrix(found["shape"])
    }
    name = choose(matrices, variable, described)
    found, what = variables[name], f"the variable {quoted(name)}"
    if not found["numeric"]:
        raise InputError(f"{what} is a {described[name]}; save the generator as a full matrix of its own")
    check_size(found["shape"], what)
    return check_array(np.array(found["values"]).view(complex)[..., 0], what)


def _is_matrix(shape: Any) -> bool:
    """Scalars and vectors are saved beside a matrix, and are never what is meant."""
    return sum(size > 1 for size in shape) >= 2
