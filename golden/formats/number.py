"""One real or complex number, as NumPy, MATLAB, Octave, Julia, Mathematica or a person spells it.

value  = term (sign term)*      without a sqrt, one real and one imaginary: `1 -2` and dates are not sums
term   = sign* factor (["*"] factor)* ["/" factor]
factor = literal | unit | "(" value ")" | "sqrt(" value ")" | "complex(" value "," value ")"
"""

import cmath
import re

from cubeshape.support.errors import InputError

MAX_LENGTH = 200
NON_FINITE = r"inf(?:inity)?|nan|na|complexinfinity|indeterminate|\u221e"
# Minus signs, spaces and imaginary units that come with pasted text.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\f\v", " ")
    | dict.fromkeys("\u2148\uf74e", "I")
    | dict.fromkeys("\u200b\ufeff\x1a", "")
)
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<mantissa>\d+(?:\.\d*)?|\.\d+) (?:``?[\d.]*)?     # Mathematica marks precision with `
        (?:(?:[ed]|\*\^)(?P<exponent>[-+]?\d+))? (?P<imaginary>im|[ij])?
        | (?P<word>sqrt|complex|im|[ij]|[-+*/,()])
    )""",
    re.VERBOSE | re.ASCII,
)
_NON_FINITE = re.compile(rf"(?<![a-z])(?:{NON_FINITE})(?:im|[ij])?(?![a-z])")
_UNITS = ("i", "j", "im")


def plain(text: str) -> str:
    """`text` with ASCII for its typographic signs and spaces."""
    return text.translate(_TYPOGRAPHY)


def quoted(text: str) -> str:
    """A user's text, short and printable, for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def parse_number(text: str) -> complex:
    """The finite number in `text`: `2`, `i`, `-1j`, `0.5+0.866i`, `1+-2i`, `1.*^-5 + 2 I`, `i/sqrt(2)`."""
    spelled = plain(text).strip().lower().replace("[", "(").replace("]", ")")
    try:
        value = _Parser(spelled).whole()
    except (ValueError, IndexError):
        if not _NON_FINITE.search(spelled):
            raise InputError(
                f"{quoted(text.strip())} is not a number; write one such as 2, -1.5e-3, i or 0.5+0.866i"
            ) from None
        value = cmath.nan
    except ArithmeticError:
        value = cmath.nan
    if not cmath.isfinite(value):
        raise InputError(f"{quoted(text.strip())} is not finite; replace it with a finite number")
    return value


def is_number(text: str) -> bool:
    try:
        parse_number(text)
    except InputError:
        return False
    return True


class _Parser:
    """Recursive descent over the grammar above. What does not fit raises ValueError or IndexError."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise ValueError
        self.tokens: list[str | complex] = []
        position = 0
        while position < len(text):
            if not (match := _TOKEN.match(text, position)):
                raise ValueError
            position = match.end()
            if match["word"]:
                self.tokens.append(match["word"])
            else:
                size = float(f"{match['mantissa']}e{match['exponent'] or 0}")
                self.tokens.append(complex(0, size) if match["imaginary"] else complex(size))
        self.tokens.reverse()
        self.surd = "sqrt" in self.tokens

    def whole(self) -> complex:
        value = self._value()
        if self.tokens:
            raise ValueError
        return value

    def _next_is(self, *words: str) -> bool:
        return bool(self.tokens) and self.tokens[-1] in words

    def _expect(self, word: str) -> None:
        if self.tokens.pop() != word:
            raise ValueError

    def _value(self) -> complex:
        value = self._term()
        for count in range(2, MAX_LENGTH):
            if not self._next_is("+", "-"):
                break
            other = self._term()
            if not self.surd and (count > 2 or (value.real and other.real) or (value.imag and other.imag)):
                raise ValueError
            value += other
        return value

    def _term(self) -> complex:
        negative = False
        for _ in range(2):  # MATLAB's writers produce a+-bi
            if self._next_is("+", "-"):
                negative ^= self.tokens.pop() == "-"
        value = self._factor()
        while self._next_is("*", "sqrt", *_UNITS):
            if self._next_is("*"):
                self.tokens.pop()
            value *= self._factor()
        if self._next_is("/"):
            self.tokens.pop()
            if isinstance(self.tokens[-1], complex) and self.tokens[-1].imag:
                raise ValueError  # 1/3i is i/3 to a person and -i/3 to MATLAB
            value /= self._factor()
        return 0 - value if negative else value

    def _factor(self) -> complex:
        token = self.tokens.pop()
        if isinstance(token, complex):
            return token
        if token in _UNITS:
            return 1j
        if token in ("sqrt", "complex"):
            self._expect("(")
        elif token != "(":
            raise ValueError
        value = self._value()
        if token == "complex":
            self._expect(",")
            value += 1j * self._value()
        self._expect(")")
        return cmath.sqrt(value) if token == "sqrt" else value
