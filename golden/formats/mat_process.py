"""Run as a script: a .mat file on stdin, and its variables as JSON on stdout.

Values are unpacked only for square matrices of at most the size given as the argument.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any

import numpy as np

_NUMERIC = {"double", "single", "logical"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}
_CPU_SECONDS = 8
_MEMORY = 400 << 20


def _entry(shape: Any, kind: str, numeric: bool) -> dict[str, Any]:
    return {"shape": [int(size) for size in shape], "kind": kind, "numeric": numeric}


def _wanted(entry: dict[str, Any], limit: int) -> bool:
    return bool(entry["numeric"] and entry["shape"] in ([n, n] for n in range(2, limit + 1)))


def _pairs(array: Any) -> Any:
    values = np.asarray(array, complex)
    return np.stack([values.real, values.imag], -1).tolist()


def _classic(file: Any, limit: int) -> dict[str, Any]:
    """Versions 4 to 7."""
    from scipy.io import loadmat, whosmat

    variables = {
        name: _entry(shape, kind, kind in _NUMERIC or kind == "sparse")
        for name, shape, kind in whosmat(file, chars_as_strings=False)
        if not name.startswith("__")
    }
    names = [name for name, entry in variables.items() if _wanted(entry, limit)]
    arrays: Any = loadmat(file, variable_names=names) if names else {}
    for name in names:
        array = arrays[name]
        if hasattr(array, "toarray"):
            array = array.tocsc()
            array.check_format()
            array = array.toarray()
        variables[name]["values"] = _pairs(array)
    return variables


def _hdf5(file: io.BytesIO, limit: int) -> dict[str, Any]:
    """Version 7.3, which stores the transpose."""
    import h5py

    variables = {}
    with h5py.File(file, "r") as root:
        for name in root:
            # Links and external storage would read other files.
            if name.startswith("#") or not isinstance(root.get(name, getlink=True), h5py.HardLink):
                continue
            item = root[name]
            kind = item.attrs.get("MATLAB_class", b"double")
            kind = kind.decode() if isinstance(kind, bytes) else str(kind)
            if not isinstance(item, h5py.Dataset):
                variables[name] = _entry((), "sparse" if "MATLAB_sparse" in item.attrs else "struct", False)
                continue
            numeric = kind in _NUMERIC and not item.external and not item.is_virtual
            variables[name] = _entry(item.shape[::-1], kind, numeric)
            if _wanted(variables[name], limit):
                data = item[()].T
                if data.dtype.names:
                    data = data["real"] + 1j * data["imag"]
                variables[name]["values"] = _pairs(data)
    return variables


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (_CPU_SECONDS, _CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    content = sys.stdin.buffer.read()
    read = _hdf5 if content[512:516] == b"\x89HDF" else _classic
    print(json.dumps(read(io.BytesIO(content), int(sys.argv[1]))))


if __name__ == "__main__":
    main()
