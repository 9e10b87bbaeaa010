"""The one grammar of constants, as MATLAB, Python, Julia, C, Mathematica and people write them.

sum     = product (("+" | "-") product)*
product = factor (["*" | "/"] factor)*
factor  = sign* [root sign] atom [("^" | "**") sign* atom]
atom    = literal | name | "(" sum ")" | function "(" sum ["," sum] ")"

Matrices may be scaled and added, and no more: the languages disagree on the rest.
"""

import cmath
import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeAlias

import numpy as np

Value: TypeAlias = Any  # a complex number, or a two-dimensional array of them
Names: TypeAlias = Mapping[str, Value | None]  # None for a variable whose value is unknown

MAX_LENGTH = 400
MAX_DEPTH = 20
MAX_EXPONENT = 1000

CONSTANTS = {"i": 1j, "j": 1j, "im": 1j, "pi": math.pi, "\u03c0": math.pi, "m_pi": math.pi}
CONSTANTS |= {"m_sqrt2": math.sqrt(2), "m_sqrt1_2": math.sqrt(0.5)}
FUNCTIONS: dict[str, Callable[..., complex]] = {
    **{name: getattr(cmath, name) for name in ("sqrt", "exp", "cos", "sin", "tan", "atan")},
    **dict.fromkeys(("complex", "cmplx", "complex64", "complex128", "float32", "float64"), complex),
    "conj": complex.conjugate,
    "abs": abs,
}
_CONSTRUCTORS = ("array", "asarray", "matrix", "asmatrix", "mat", "tensor", "matrixform")

# Mathematica marks precision with ` and an exponent with *^. C marks a float with f.
_LITERAL = r"(\d+\.?\d*|\.\d+)(?:``?[\d.]*)?(?:(?:[edf]|\*\^)([-+]?\d+))?(?:f\b)?((?:im|[ij])(?![a-z]))?"
_NAME = r"(?:(j?np|numpy|c?math|sp|sympy|torch)\.)?([a-z_]\w*(?:\.[a-z]\w*)*|\u03c0)"
_POWER = r"\.?\^|\*\*"
_AMBIGUOUS = "is ambiguous without parentheses"


class Fault(ValueError):
    """The text from `position` on cannot be worked out. The message is the predicate of a sentence."""

    def __init__(self, position: int, message: str = "is not understood") -> None:
        super().__init__(message)
        self.position = position


class Parser:
    """Recursive descent in floating point. `value` raises Fault, or ArithmeticError beyond that range."""

    def __init__(self, text: str, names: Names) -> None:
        self.text, self.names = text, names
        self.adds_like_terms = False  # as 1-2 does, and 1-2i does not
        self.uses_a_name = False  # other than the imaginary unit
        self._at = self._depth = 0
        self._ends_open = False  # whether the last factor ends in a power or a root

    def value(self) -> Value:
        self._require(len(self.text) <= MAX_LENGTH, f"is over {MAX_LENGTH} characters long")
        value = self._sum()
        self._require(self._take(r"\Z"))
        return value

    def _sees(self, pattern: str) -> re.Match[str] | None:
        return _token(pattern).match(self.text, self._at)

    def _take(self, pattern: str) -> re.Match[str] | None:
        if match := self._sees(pattern):
            self._at = match.end()
        return match

    def _require(self, condition: object, message: str = "is not understood", at: int | None = None) -> None:
        if not condition:
            raise Fault(self._at if at is None else at, message)

    def _sum(self) -> Value:
        value = self._product()
        while sign := self._sees("[-+]"):
            term = self._product()
            if _is_array(value) or _is_array(term):
                self._require(np.shape(term) == np.shape(value), "is a sum of unlike sizes", sign.start())
            elif (value.real and term.real) or (value.imag and term.imag):
                self.adds_like_terms = True
            value = _finite(value + term)
        return value

    def _product(self) -> Value:
        value, divides = self._factor(), False
        while True:
            start = self._at
            operator = self._take(r"\.?([*/])|[\u00d7\u00b7]")
            if not operator and (_is_array(value) or not self._sees(r"[a-z_(\u221a\u03c0]")):
                return value
            # 1/2pi and 1/3i are one thing to a person and another to a program.
            touches = not operator and not self.text[start].isspace()
            self._require(not (touches and (divides or self._ends_open)), _AMBIGUOUS)
            divides = bool(operator and operator[1] == "/")
            self._require(not (divides and self._sees_imaginary()), _AMBIGUOUS, start)
            factor = self._factor()
            self._require(not (_is_array(factor) and (divides or _is_array(value))), at=start)
            value = _finite(value / factor if divides else value * factor)

    def _factor(self) -> Value:
        negative, start = self._sign(), self._at
        root = self._take("\u221a")
        self._require(not (root and self._sees_imaginary()), _AMBIGUOUS, start)
        value = self._atom()
        if power := self._take(_POWER):
            exponent = -self._atom() if self._sign() else self._atom()
            self._require(not _is_array(value) and not _is_array(exponent), at=power.start())
            self._require(abs(exponent) <= MAX_EXPONENT, f"is a power beyond {MAX_EXPONENT}", start)
            self._require(not self._sees(_POWER), _AMBIGUOUS, start)
            value = _finite(value**exponent)
        if root:
            self._require(not _is_array(value), at=start)
            value = cmath.sqrt(value)
        self._ends_open = bool(root or power)
        return 0 - value if negative else value

    def _sign(self) -> bool:
        """Whether the signs here make a minus. MATLAB's writers produce a+-bi."""
        signs = self._take(r"[-+][-+\s]*")
        return bool(signs and signs[0].count("-") % 2)

    def _sees_imaginary(self) -> bool:
        literal = self._sees(rf"[-+\s]*{_LITERAL}")
        return bool(literal and literal[3])

    def _atom(self) -> Value:
        start = self._at
        if literal := self._take(_LITERAL):
            size = float(f"{literal[1]}e{literal[2] or 0}")
            return _finite(complex(0, size) if literal[3] else complex(size))
        if self._take(r"\("):
            return self._arguments(1)[0]
        if not (name := self._take(_NAME)):
            raise Fault(start)
        key, called = name[2].lower(), self.text.startswith("(", self._at)
        self.uses_a_name |= CONSTANTS.get(key) != 1j
        if name[2] in self.names and not name[1]:
            self._require(self.names[name[2]] is not None and not called, at=start)
            return self.names[name[2]]
        if key in CONSTANTS:
            return complex(CONSTANTS[key])
        if key == "e" and (name[1] or self._sees(_POWER)):  # alone, it is more likely a slip
            return complex(math.e)
        self._require((key in FUNCTIONS or key in _CONSTRUCTORS) and self._take(r"[(\[]"), at=start)
        first, *second = self._arguments(2 if FUNCTIONS.get(key) is complex else 1)
        self._require(_is_array(first) == (key in _CONSTRUCTORS), at=start)
        self._require(not any(map(_is_array, second)), at=start)
        return first if key in _CONSTRUCTORS else _finite(FUNCTIONS[key](first, *second))

    def _arguments(self, most: int) -> list[Value]:
        """What stands between a bracket that was just taken and its partner."""
        self._depth += 1
        self._require(self._depth <= MAX_DEPTH, "nests too deep")
        values = [self._sum()]
        while len(values) < most and self._take(","):
            values.append(self._sum())
        self._require(self._take(r"[)\]]"))
        self._depth -= 1
        return values


@cache
def _token(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\s*(?:{pattern})", re.IGNORECASE | re.ASCII)


def _is_array(value: Value) -> bool:
    return isinstance(value, np.ndarray)


def _finite(value: Value) -> Value:
    if not (np.isfinite(value).all() if _is_array(value) else cmath.isfinite(value)):
        raise OverflowError
    return value + 0j  # turns -0 into 0, so that the root of a negative number is always +i
