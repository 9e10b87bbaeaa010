"""Run as a script: a .mat file on stdin, and its variables as JSON on stdout.

Each is [name, shape, class, whether it is numeric, values]. Values are unpacked only for square
matrices of at most the size given as the argument.
"""

import io
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

_NUMERIC = {"double", "single", "logical"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}
_CPU_SECONDS = 8
_MEMORY = 400 << 20
_MAX_VARIABLES = 10_000
_MAX_DEPTH = 8  # of structs within structs
_MAX_ELEMENTS = 64  # a larger cell or struct array is not searched

Entries = Iterator[list[Any]]


def _entry(name: str, shape: Any, kind: str, load: Callable[[], Any] | None = None) -> list[Any]:
    """`load` gives a numeric variable's array."""
    shape, pairs = [int(size) for size in shape], None
    if load and shape in ([n, n] for n in range(2, int(sys.argv[1]) + 1)):
        array = load()
        if hasattr(array, "toarray"):
            array = array.tocsc()
            array.check_format()
            array = array.toarray()
        values = array["real"] + 1j * array["imag"] if array.dtype.names else array.astype(complex)
        pairs = np.stack([values.real, values.imag], -1).tolist()
    return [name, shape, kind, bool(load), pairs]


def _classic(file: Any) -> Entries:
    """Versions 4 to 7. Each variable is read on its own, so that an object does not hide the others."""
    from scipy.io import loadmat, matlab, whosmat

    parts: Any = matlab.varmats_from_mat(file) if matlab.matfile_version(file)[0] else [("", file)]
    for _, part in parts:
        try:
            listed = whosmat(part, chars_as_strings=False)
        except TypeError:  # a string, a table or another object has no shape
            continue
        for name, shape, kind in listed:

            def load(name: str = name, part: Any = part) -> Any:
                return loadmat(part, variable_names=[name])[name]

            if kind in ("struct", "cell") and np.prod(shape) <= _MAX_ELEMENTS:
                try:
                    yield from list(_members(name, load(), 0))
                except Exception:  # too large, or it holds what SciPy cannot read
                    yield _entry(name, shape, f"unreadable {kind}")
            elif not name.startswith("__"):
                yield _entry(name, shape, kind, load if kind in _NUMERIC or kind == "sparse" else None)


def _members(name: str, array: Any, depth: int) -> Entries:
    """What a struct or a cell holds, under MATLAB's names: `cfg.G`, `s(2).G`, `c{1}`."""
    if array.dtype.kind in "biufc":
        yield _entry(name, array.shape, "complex" if array.dtype.kind == "c" else "real", lambda: array)
    elif type(array) is not np.ndarray or not array.dtype.hasobject:
        yield _entry(name, (), "text or object")
    elif depth >= _MAX_DEPTH or array.size > _MAX_ELEMENTS:
        yield _entry(name, array.shape, "struct or cell")
    else:
        for k, item in enumerate(array.ravel("F"), 1):
            element = name if array.size == 1 else f"{name}({k})"
            for field in array.dtype.names or ():
                yield from _members(f"{element}.{field}", item[field], depth + 1)
            if not array.dtype.names and item is not None:
                yield from _members(f"{name}{{{k}}}", item, depth + 1)


def _hdf5(group: Any, prefix: str = "") -> Entries:
    """Version 7.3, which stores the transpose, and a struct as a group."""
    import h5py

    for name in group:
        # Links and external storage would read other files.
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        item = group[name]
        kind = item.attrs.get("MATLAB_class", b"double")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if isinstance(item, h5py.Dataset):
            numeric = kind in _NUMERIC and not (item.external or item.is_virtual or item.dtype.hasobject)
            yield _entry(
                prefix + name, item.shape[::-1], kind, partial(np.transpose, item) if numeric else None
            )
        elif kind == "struct" and prefix.count(".") < _MAX_DEPTH:
            yield from _hdf5(item, f"{prefix}{name}.")
        else:
            yield _entry(prefix + name, (), "sparse" if "MATLAB_sparse" in item.attrs else kind)


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (_CPU_SECONDS, _CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    content = sys.stdin.buffer.read()
    if content[512:516] == b"\x89HDF":
        import h5py

        entries = _hdf5(h5py.File(io.BytesIO(content), "r"))
    else:
        entries = _classic(io.BytesIO(content))
    print(json.dumps(list(islice(entries, _MAX_VARIABLES))))


if __name__ == "__main__":
    main()
