"""The variables of a text file. Every statement counts, or the file is refused."""

import re

import numpy as np

from cubeshape.support.errors import InputError

from .dialects import common_notation
from .grammar import Value
from .json_text import json_variables, parse_json
from .number import plain, quoted
from .octave import is_octave_text, octave_variables
from .rows import LineError, Piece, Variable, check_array, is_matrix
from .statements import Statement, skip_titles, statements

# Far beyond 16x16 entries of any precision; they bound the work of every pattern that follows.
_MAX_LINE = 1 << 15
_MAX_LINES = 10_000
_UNKNOWN = "not understood"


def text_variables(text: str, chosen: str | None, notes: list[str]) -> dict[str, Variable]:
    """Each variable by name; "" is a matrix without one. Unless one is `chosen`, all must be understood."""
    if text.startswith("%%MatrixMarket"):  # its indices would pass for entries
        raise LineError(1, "Matrix Market lists entries, not rows; save the full matrix as .mat, .npy or CSV")
    text = plain(text)
    if is_octave_text(text):
        return octave_variables(text)
    if (document := parse_json(text)) is not None:
        return json_variables(document)
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _MAX_LINE or (number > _MAX_LINES and line):
            raise LineError(number, "the text is too large for a matrix of at most 16x16; check the file")
    script, found = _Script(notes), statements(common_notation(text))
    if len(found) == 1 and not found[0].name and found[0].titles == found[0].lines:
        found[0].value({}, notes)  # words alone: this names the first of them
    last_answer = max((each.line for each in found if each.printed), default=0)
    for statement in found:
        script.take(statement, before_an_answer=statement.line < last_answer)
    if "" in script.variables:  # a number beside a matrix without a name may be its factor
        skip_titles([Piece(s.line, f"{s.name} = {s.lines[0].text}") for s in found if s.name and s.lines], [])
    faults = [each.matrix for each in script.variables.values() if each.kind == _UNKNOWN]
    if chosen is None and faults:
        usable = [name for name, each in script.variables.items() if isinstance(each.matrix, np.ndarray)]
        cure = f", or pass --variable {usable[0]} for that matrix as it stands" if any(usable[:1]) else ""
        raise InputError(f"{faults[0]}{cure}")
    return script.variables


class _Script:
    """What is known after each statement."""

    def __init__(self, notes: list[str]) -> None:
        self.variables: dict[str, Variable] = {}
        self._values: dict[str, Value | None] = {}
        self._notes = notes

    def take(self, statement: Statement, *, before_an_answer: bool) -> None:
        name, lines = statement.name, statement.lines
        matrices = [each for each, found in self.variables.items() if found.matrix is not None]
        if not name and len(lines) == 1 and lines[0].text.strip() in self._values:
            return  # it shows a variable
        if not name and not matrices and not statement.typed and statement.titles == lines:
            skip_titles(lines, self._notes)
            self._values = dict.fromkeys(self._values)
            return
        try:
            value: Value = statement.value(self._values, self._notes)
        except InputError as error:
            if not (statement.is_contained or statement.typed):
                raise
            # One that is no plain assignment may have changed anything.
            self._values |= dict.fromkeys([name] if statement.is_contained else self._values)
            if statement.typed and before_an_answer and not matrices:
                return  # what the console prints later is true, whatever was typed to get there
            for each in [name] if statement.is_contained else (matrices or [""]):
                self._fail(each, error)
            return
        if (matrices and not name) or ("" in matrices and is_matrix(np.shape(value))):
            raise LineError(
                statement.line, "this follows a matrix, and text is never run; keep one, or name each"
            )
        self._assign(statement, value, matrices)

    def _assign(self, statement: Statement, value: Value, matrices: list[str]) -> None:
        name, line, shape = statement.name, statement.line, np.shape(value)
        earlier = [each for each in matrices if _overlap(each, name)]
        if earlier and name == "ans" and not is_matrix(shape):
            return  # the answer to a later question, such as its size
        if earlier and (name == "ans" or not statement.printed):
            error = LineError(
                line, f"{quoted(name)} is assigned again, and text is never run; keep one value"
            )
            for each in (*earlier, name):
                self._fail(each, error)
            return
        if any(size.isdecimal() and size != str(n) for size, n in zip(statement.size, shape, strict=False)):
            raise LineError(line, "the entries do not fill the declared size; write them all")
        self._values[name] = value.item() if np.size(value) == 1 and shape else value
        kind = f"{'x'.join(map(str, shape))} on line {line}" if shape else f"line {line}"
        if is_matrix(shape) or not name:
            what = f"the matrix on line {line}" if name else f"line {line}: the matrix"
            self.variables[name] = Variable.read(kind, check_array, np.atleast_2d(value), what)
        else:
            self.variables[name] = Variable(kind)

    def _fail(self, name: str, error: InputError) -> None:
        for each in {name, *(each for each in self.variables if _overlap(each, name))}:
            self.variables[each], self._values[each] = Variable(_UNKNOWN, error), None


def _overlap(a: str, b: str) -> bool:
    """Whether one is the other or a part of it, as `cfg.G` is of `cfg`, and `W(:,:,2)` of `W`."""
    short, long = sorted((a.replace(" ", ""), b.replace(" ", "")), key=len)
    return bool(re.match(rf"{re.escape(short)}(?:$|[.({{])", long))
