"""JSON: rows of numbers, strings, [re, im] pairs or {"re", "im"} objects, bare or under a name."""

import json
import json.decoder
import json.scanner
from bisect import bisect
from typing import Any

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from .rows import LineError, Row, choose, refuse_variable, square

_PARTS = (("re", "im"), ("real", "imag"), ("real", "imaginary"), ("r", "i"))


class _List(list[Any]):
    """A JSON array that knows the line it starts on."""

    line = 1


def parse_json(text: str) -> Any:
    """The document, with numbers left as text; None if `text` is not meant as JSON."""
    breaks = [k for k, character in enumerate(text) if character == "\n"]

    def parse_array(state: tuple[str, int], scan: Any) -> tuple[_List, int]:
        values, end = json.decoder.JSONArray(state, scan)  # type: ignore[attr-defined]
        array = _List(values)
        array.line = 1 + bisect(breaks, state[1] - 1)
        return array, end

    decoder: Any = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique
    )
    decoder.parse_array = parse_array
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    try:
        document = decoder.decode(text)
    except json.JSONDecodeError as error:
        if text.lstrip().startswith("{") and text.lstrip("{ \t\n").startswith('"'):
            raise LineError(error.lineno, f"this is not valid JSON ({error.msg}); correct it") from None
        return None
    except RecursionError:
        raise InputError("its brackets nest too deep; give one two-dimensional matrix") from None
    return document if isinstance(document, list | dict) else None


def read_json(document: Any, variable: str | None) -> Array:
    if isinstance(document, dict) and not _parts(document):
        matrices = {name: _describe(value) for name, value in document.items() if _is_matrix(value)}
        document = document[
            choose(matrices, variable, dict.fromkeys(document.keys() - matrices, "no matrix"))
        ]
    else:
        refuse_variable(variable)
    if isinstance(document, dict) and (parts := _parts(document)):
        real, imaginary = (_matrix(part) for part in parts)
        if real.shape != imaginary.shape:
            raise LineError(parts[1].line, "the real and imaginary parts differ in size; give both whole")
        return real + 1j * imaginary
    return _matrix(document)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(values := dict(pairs)) < len(pairs):
        raise InputError("an object has the same key twice, which is ambiguous; keep one")
    return values


def _parts(value: dict[str, Any]) -> tuple[Any, Any] | None:
    keys = {key.lower(): item for key, item in value.items()}
    return next(((keys[re], keys[im]) for re, im in _PARTS if re in keys and im in keys), None)


def _is_matrix(value: Any) -> bool:
    if isinstance(value, dict) and (parts := _parts(value)):
        value = parts[0]
    return isinstance(value, list) and any(isinstance(row, list) for row in value)


def _describe(value: Any) -> str:
    return f"{len(value)} rows" if isinstance(value, list) else "real and imaginary parts"


def _matrix(rows: Any) -> Array:
    if not isinstance(rows, _List) or not all(isinstance(row, _List) for row in rows):
        where = f"line {rows.line}: " if isinstance(rows, _List) else ""
        raise InputError(f"{where}this is not a square matrix; give a list of rows, such as [[1, 0], [0, 1]]")
    for row in rows:
        if not row:
            raise LineError(
                row.line, "the rows are ragged: this one is empty; give every row the same number"
            )
    return square([Row.at(row.line, [_entry(value) for value in row]) for row in rows])


def _entry(value: Any) -> str:
    parts = _parts(value) if isinstance(value, dict) else value
    if isinstance(parts, list | tuple) and len(parts) == 2 and all(isinstance(part, str) for part in parts):
        return f"complex({parts[0]}, {parts[1]})"
    if isinstance(value, list | dict):
        return "[...]" if isinstance(value, list) else "{...}"
    return value if isinstance(value, str) else json.dumps(value)
