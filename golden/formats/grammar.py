"""The one grammar of constants, as MATLAB, Python, Julia, C, Mathematica and people write them.

Matrices may be scaled and added, and no more: the languages disagree on the rest.
"""

import cmath
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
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
    **{name: getattr(cmath, name) for name in ("sqrt", "exp", "cos", "sin", "tan")},
    **dict.fromkeys(("complex", "cmplx", "complex64", "complex128", "float32", "float64"), complex),
    "atan": lambda z: math.inf if z in (1j, -1j) else cmath.atan(z),
    "conj": complex.conjugate,
    "abs": abs,
}
ROW = r"\[[^][{}]*\]|\{[^][{}]*\}"
MATRIX = rf"\[(?:[^][{{}}]|{ROW})*\]|\{{(?:[^][{{}}]|{ROW})*\}}"
_MODULE = r"(?:(?:j?np|numpy|c?math|sp|sympy|torch)\.)"
# Mathematica marks precision with ` and an exponent with *^. C marks a float with f.
_REAL = r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:``?[0-9.]*)?(?:(?:[edf]|\*\^)([-+]?[0-9]+))?(?:f\b)?"

# 1/2pi, 1/3i and 2^3^2 are one thing to a person and another to a program, so no rule yields them.
_GRAMMAR = rf"""
?sum:      product | sum term -> plus
term:      SIGN product -> signed
?product:  signed | product _TIMES signed -> times | product _OVER divisor -> over
         | product _SPACE factor -> beside | product matrix -> beside
?signed:   factor | SIGN factor -> signed
?divisor:  power | SIGN power -> signed
?factor:   power | imaginary | (atom | imaginary) suffix -> beside
?suffix:   symbol | root | symbol suffix -> beside | symbol _POWER exponent -> power
?power:    atom | root | atom _POWER exponent -> power
?exponent: atom | SIGN atom -> signed
?atom:     symbol | matrix | REAL -> real
?symbol:   NAME -> name | "(" sum ")" -> call | FUNCTION sum ["," sum] (")" | "]") -> call
         | ARRAY sum [DTYPE] (")" | "]") -> array
root:      "\u221a" atom
imaginary: IMAGINARY
matrix:    MATRIX

REAL:        /{_REAL}/i
IMAGINARY.2: /(?>{_REAL})(im|[ij])(?![a-z])/i
NAME:        /[a-z_][a-z_0-9]*(\.[a-z][a-z_0-9]*)*|\u03c0/i
FUNCTION.2:  /{_MODULE}?({"|".join(FUNCTIONS)})\s*[(\[]/i
ARRAY.2:     /{_MODULE}?((as)?array|(as)?matrix|mat|tensor|matrixform)\s*[(\[]/i
DTYPE.2:     /,\s*dtype ?= ?(\w+\.)?['"]?<?[cfdui]\w*['"]?,?/
MATRIX:      /{MATRIX}/
SIGN:        /[-+][-+\s]*/
_POWER.2:    /\.?\^|\*\*/
_TIMES:      /\.?\*|[\u00d7\u00b7]/
_OVER:       /\.?\//
_SPACE.2:    /(?<=[\w.`)\]])\s+(?=[a-z_(\u221a\u03c0])/i
%ignore      /\s+/
"""


class Fault(ValueError):
    """The text from `position` on cannot be worked out. The message is the predicate of a sentence."""

    def __init__(self, position: int, message: str = "is not understood") -> None:
        super().__init__(message)
        self.position = position


@dataclass
class Constant:
    """A text in the grammar, the variables it may use, and a reader for the matrix between two positions."""

    text: str
    names: Names
    read_matrix: Callable[[int, int], Value] | None = None
    adds_like_terms: bool = False  # as 1-2 does, and 1-2i does not

    def value(self) -> Value:
        """Raises Fault, or ArithmeticError beyond the range of floating point."""
        from lark import UnexpectedInput

        if len(re.sub(MATRIX, "[]", self.text)) > MAX_LENGTH:
            raise Fault(0, f"is over {MAX_LENGTH} characters long")
        try:
            tree = _parser().parse(self.text)
        except UnexpectedInput as error:
            kind = error.token.type if hasattr(error, "token") else ""
            position = 0 if kind == "$END" else error.pos_in_stream or 0
            if kind in ("NAME", "FUNCTION", "IMAGINARY", "LPAR", "_POWER"):
                raise Fault(position, "is ambiguous without parentheses") from None
            raise Fault(position) from None
        return self._value(tree, 0)

    def _value(self, node: Any, depth: int) -> Value:
        if isinstance(node, str):
            return node
        if (depth := depth + (node.data == "call")) > MAX_DEPTH:
            raise Fault(node.meta.start_pos, "nests too deep")
        value = self._apply(node, [self._value(child, depth) for child in node.children if child])
        if isinstance(value, complex | float) and not cmath.isfinite(value):
            raise OverflowError
        return value + 0j  # turns -0 into 0, so that the root of a negative number is always +i

    def _apply(self, node: Any, parts: list[Value]) -> Value:
        """Each case is a rule, with the operands that it allows; `complex()` matches a number."""
        start, end = node.meta.start_pos, node.meta.end_pos
        match node.data, *parts:
            case "real" | "imaginary" as kind, literal if digits := re.match(_REAL, literal, re.I):
                return float(f"{digits[1]}e{digits[2] or 0}") * (1 if kind == "real" else 1j)
            case "matrix", _ if self.read_matrix:
                return self.read_matrix(start, end)
            case "name", name if name in self.names:
                if self.names[name] is not None and not self.text.startswith(("(", "["), end):
                    return self.names[name]
            case "name", name if _key(name) in CONSTANTS:
                return CONSTANTS[_key(name)]
            case "name", name if _key(name) == "e":  # alone, it is more likely a slip
                if len(name) > 1 or re.match(r" *(\.?\^|\*\*)", self.text[end:]):
                    return math.e
            case "call", inside:
                return inside
            case "call", name, complex() as a if name[:-1] not in self.names:
                return FUNCTIONS[_key(name)](a)
            case "call", name, complex() as a, complex() as b if FUNCTIONS[_key(name)] is complex:
                return complex(a, b)
            case "array", _, np.ndarray() as a, *dtype:
                if dtype and not np.array_equal(a, _cast(a, dtype[0])):
                    raise Fault(start, "has entries that its dtype would change")
                return a
            case "signed", signs, a:  # MATLAB's writers produce a+-bi
                return -a if signs.count("-") % 2 else a
            case "plus", complex() as a, complex() as b:
                self.adds_like_terms |= bool((a.real and b.real) or (a.imag and b.imag))
                return a + b
            case "plus", a, b:
                if np.shape(a) != np.shape(b):
                    raise Fault(start, "is a sum of unlike sizes")
                return a + b
            case ("times" | "beside", complex() as a, b) | ("times", a, complex() as b):
                return a * b
            case "over", a, complex() as b:
                return a / b
            case "root", complex() as a:
                return cmath.sqrt(a)
            case "power", complex() as a, complex() as b:
                if abs(b) > MAX_EXPONENT:
                    raise Fault(start, f"is a power beyond {MAX_EXPONENT}")
                return a**b
        raise Fault(start)


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, start="sum", parser="lalr", propagate_positions=True)


def _key(name: str) -> str:
    """`sqrt` for `np.sqrt(` or `Sqrt[`."""
    return re.sub(rf"^{_MODULE}|[\s(\[]", "", name.lower())


def _cast(array: Value, dtype: str) -> Value:
    if re.search(r"\bc", dtype):
        return array
    return array.real if re.search(r"\b(f|d(?!type))", dtype) else array.real.round()
