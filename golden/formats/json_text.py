"""JSON: rows of numbers, strings, [re, im] pairs or {"re", "im"} objects, bare or under names."""

import json
import json.decoder
import json.scanner
import re
from bisect import bisect
from typing import Any

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from .grammar import MAX_DEPTH
from .rows import LineError, Piece, Variable, check_array, to_array

_PARTS = (("re", "im"), ("real", "imag"), ("real", "imaginary"), ("r", "i"))


class _List(list[Any]):
    """A JSON array that knows the line it starts on."""

    line = 1


def parse_json(text: str) -> Any:
    """The document, with numbers left as text; None if `text` is not meant as JSON."""
    text = re.sub(r"(?m)^```\w*$|^[ \t]*//.*", "", text)
    breaks = [match.start() for match in re.finditer("\n", text)]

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
        if re.match(r'\s*\{\s*"', text):
            raise LineError(error.lineno, f"this is not valid JSON ({error.msg}); correct it") from None
        return None
    except RecursionError:
        raise InputError("its brackets nest too deep; give one two-dimensional matrix") from None
    return document if isinstance(document, list | dict) else None


def json_variables(value: Any, name: str = "") -> dict[str, Variable]:
    """The matrices in a document. One in a nested object has a name such as `cfg.G`."""
    rows = (_parts(value) or [value])[0]
    if isinstance(rows, list) and (not name or any(isinstance(row, list) for row in rows)):
        keys = [key for key in value if value[key] not in _parts(value)] if _parts(value) else []
        others = {f"{name}.{key}": Variable("no part of the matrix") for key in keys}
        return {name: Variable.read(f"{len(rows)} rows", _complex_matrix, value), **others}
    if not isinstance(value, dict) or name.count(".") > MAX_DEPTH:
        return {name: Variable("no matrix")}
    found = (json_variables(item, f"{name}.{key}" if name else key) for key, item in value.items())
    return {key: variable for each in found for key, variable in each.items()}


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(values := dict(pairs)) < len(pairs):
        raise InputError("an object has the same key twice, which is ambiguous; keep one")
    return values


def _parts(value: Any) -> list[Any]:
    """The real and the imaginary part, if `value` is an object that has them."""
    keys = {key.lower(): item for key, item in value.items()} if isinstance(value, dict) else {}
    return next(([keys[real], keys[imag]] for real, imag in _PARTS if real in keys and imag in keys), [])


def _complex_matrix(value: Any) -> Array:
    real, *imaginary = map(_matrix, _parts(value) or [value])
    if imaginary and imaginary[0].shape != real.shape:
        raise InputError("the real and imaginary parts differ in size; give both whole")
    return real + 1j * imaginary[0] if imaginary else real


def _matrix(rows: Any) -> Array:
    if not isinstance(rows, _List) or not all(isinstance(row, _List) and row for row in rows):
        raise InputError("this is not a square matrix; give a list of rows, such as [[1, 0], [0, 1]]")
    array = to_array([[Piece(row.line, _entry(value)) for value in row] for row in rows])
    return check_array(array, f"the matrix on line {rows.line}")


def _entry(value: Any) -> str:
    parts = _parts(value) or value
    if isinstance(parts, list) and len(parts) == 2 and all(isinstance(part, str) for part in parts):
        return f"complex({parts[0]}, {parts[1]})"
    if isinstance(value, list | dict):
        return "[...]" if isinstance(value, list) else "{...}"
    return value if isinstance(value, str) else json.dumps(value)
