"""Octave's text format, which its `save` writes by default, even to a file named .mat."""

import re

import numpy as np

from cubeshape.support.arrays import Array

from .dialects import join_pairs
from .rows import LineError, Piece, Row, Variable, check_size, to_array

_KEY = re.compile(r"[#%] (name|type|rows|columns|ndims|length): *(.*)")
_MATRIX = re.compile(r"(global )?(float |u?int\d+ |bool )?(complex )?(diagonal )?matrix")


def is_octave_text(text: str) -> bool:
    return bool(re.search(r"^[#%] name: .*\n\s*[#%] type: ", text[:4096], re.MULTILINE))


def octave_variables(text: str) -> dict[str, Variable]:
    records: list[tuple[int, dict[str, str], list[Row]]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if (key := _KEY.fullmatch(line)) and key[1] == "name":
            records.append((number, {}, []))
        if key and records:
            records[-1][1][key[1]] = key[2]
        elif records and line and line[0] not in "#%":
            records[-1][2].append([Piece(number, word) for word in join_pairs(line).split()])
    variables: dict[str, Variable] = {}
    prefixes: list[str] = []  # one for each field of a struct that is still to come
    for number, keys, rows in records:
        name, kind = (prefixes.pop() if prefixes else "") + keys["name"], keys.get("type", "")
        size = [keys[key] for key in ("rows", "columns") if key in keys]
        if "ndims" in keys and rows:
            size = [word.text for word in rows.pop(0)]
        if kind.endswith("scalar struct") and re.fullmatch("[0-9]{1,3}", keys.get("length", "")):
            prefixes += [f"{name[:200]}."] * int(keys["length"])
        elif "cell" in kind and len(size) == 2 and re.fullmatch("[0-9]{1,3} [0-9]{1,2}", " ".join(size)):
            prefixes += [f"{name[:200]}."] * int(size[0]) * int(size[1])
        name, described = (
            f"{name}@{number}" if name in variables else name,
            f"{'x'.join(size)} {kind}".strip(),
        )
        if kind.endswith("matrix") and "1" not in size:
            variables[name] = Variable.read(described, _matrix, number, kind, size, rows, "ndims" in keys)
        else:
            variables[name] = Variable(described)
        del prefixes[:-10_000]
    return variables


def _matrix(line: int, kind: str, size: list[str], rows: list[Row], by_columns: bool) -> Array:
    if not _MATRIX.fullmatch(kind) or not all(re.fullmatch(r"[0-9]{1,9}", each) for each in size):
        raise LineError(line, "cannot use this kind of matrix; save a numeric one, after full()")
    check_size([int(each) for each in size], f"line {line}: the matrix")
    n, diagonal = int(size[0]), "diagonal" in kind
    shape = (n * n if by_columns else n, 1 if by_columns or diagonal else n)
    if len(rows) != shape[0] or (array := to_array(rows)).shape != shape:
        raise LineError(line, f"{shape[0]} lines of numbers should follow, {shape[1]} on each; save it again")
    return np.diag(array[:, 0]) if diagonal else array.reshape(n, n, order="F")
