"""Octave's text format, which its `save` writes by default, even to a file named .mat."""

import re
from dataclasses import dataclass, field

import numpy as np

from cubeshape.support.arrays import Array

from .number import quoted
from .rows import LineError, Row, check_size, choose, join_pairs, square

_KEY = re.compile(r"[#%] (name|type|rows|columns|ndims): *(.*)")
_MATRIX = re.compile(r"(global )?(float |u?int\d+ |bool )?(complex )?(diagonal )?matrix")


@dataclass
class _Variable:
    line: int
    keys: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)

    @property
    def size(self) -> list[str]:
        if "ndims" in self.keys:
            return self.rows[0].cells if self.rows else []
        return [self.keys[key] for key in ("rows", "columns") if key in self.keys]

    @property
    def description(self) -> str:
        return quoted(f"{'x'.join(self.size)} {self.keys.get('type', '')}".strip())[1:-1]


def is_octave_text(text: str) -> bool:
    return bool(re.search(r"^[#%] name: .*\n\s*[#%] type: ", text[:4096], re.MULTILINE))


def read_octave_text(text: str, variable: str | None) -> Array:
    variables = _variables(text)
    matrices = {
        name: found.description
        for name, found in variables.items()
        if found.keys.get("type", "").endswith("matrix") and "1" not in found.size
    }
    found = variables[choose(matrices, variable, {name: v.description for name, v in variables.items()})]
    kind = _MATRIX.fullmatch(found.keys.get("type", ""))
    if not kind or not all(re.fullmatch(r"[0-9]{1,9}", size) for size in found.size):
        raise LineError(found.line, f"cannot use a {found.description}; save a numeric matrix, after full()")
    shape = [int(size) for size in found.size]
    try:
        check_size(shape)
    except ValueError as error:
        raise LineError(found.line, str(error)) from None
    n = shape[0]
    rows = found.rows[1:] if "ndims" in found.keys else found.rows
    expected = n * n if "ndims" in found.keys else n
    if len(rows) != expected:
        raise LineError(
            found.line, f"{expected} lines of numbers should follow, not {len(rows)}; save it again"
        )
    if not kind[4] and "ndims" not in found.keys:
        return square(rows)
    # One entry on each line: the diagonal, or the matrix by columns.
    entries = [Row.at(row.lines[0], [" ".join(row.cells)]) for row in rows]
    if kind[4]:
        return np.diag(square([Row(row.cells * n, row.lines * n) for row in entries])[:, 0])
    return square(
        [Row([e.cells[0] for e in entries[k::n]], [e.lines[0] for e in entries[k::n]]) for k in range(n)]
    )


def _variables(text: str) -> dict[str, _Variable]:
    variables: dict[str, _Variable] = {}
    current = _Variable(0)
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if (key := _KEY.fullmatch(line)) and key[1] == "name":
            current = _Variable(number)
            # Fields of two structs can share a name.
            variables[key[2] if key[2] not in variables else f"{key[2]}@{number}"] = current
        elif key:
            current.keys[key[1]] = key[2]
        elif line and line[0] not in "#%":
            current.rows.append(Row.at(number, join_pairs(line).split()))
    return variables
