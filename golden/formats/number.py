"""One number, in an option or in an entry of a matrix."""

import re
from functools import lru_cache

from cubeshape.support.errors import InputError

from .grammar import Constant, Fault, Names

CONTINUED = "\v"  # stands for a line break that does not end a statement or a row
NON_FINITE = r"inf(?:inity)?|nan|na|complexinfinity|indeterminate|\u221e"
_NON_FINITE = re.compile(rf"(?<![a-z])(?:{NON_FINITE})(?:im|[ij])?(?![a-z])", re.IGNORECASE)
_NAMED = re.compile(r"(?!im)[a-z]{2}|e *[*^]|[\u03c0\u221a]", re.IGNORECASE)
_DATE_OR_CODE = re.compile(r"\s*\d+(?:/\d+/|\*\*)\d+\s*$")
# Minus signs, spaces and imaginary units that come with pasted text.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\f\v", " ")
    | dict.fromkeys("\u2148\uf74e", "I")
    | dict.fromkeys("\u200b\ufeff\x1a", "")
)


def plain(text: str) -> str:
    """`text` with ASCII for its typographic signs and spaces."""
    return text.translate(_TYPOGRAPHY)


def quoted(text: str) -> str:
    """A user's text, short and printable, for a message."""
    text = re.sub(rf"{CONTINUED} *", "", text)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def parse_number(text: str, names: Names | None = None) -> complex:
    """A finite constant, such as `2`, `-1j`, `0.5+0.866i`, `1.*^-5 + 2 I` or `exp(i*pi/4)`.

    Args:
        text: The constant. Anything else raises InputError.
        names: The variables of the script that it stands in. Outside a script, `1-2` and `1/2/24`
            are refused, since they are more likely a range or a date than arithmetic.
    """
    constant, shown = Constant(plain(text).strip(), names or {}), quoted(text.strip())
    try:
        value = constant.value()
        is_range = constant.adds_like_terms and not _NAMED.search(text)
        if not isinstance(value, complex) or (names is None and (is_range or _DATE_OR_CODE.match(text))):
            raise Fault(0)
    except (Fault, ArithmeticError) as error:
        if not isinstance(error, Fault) or _NON_FINITE.search(text):
            raise InputError(f"{shown} is not finite; replace it with a finite number") from None
        raise InputError(
            f"{shown} is not a number: it {error}; write one such as -1.5e-3, 0.5+0.866i or exp(i*pi/4)"
        ) from None
    return value


@lru_cache(maxsize=1024)  # telling rows from titles asks about the same words again and again
def is_number(text: str) -> bool:
    try:
        parse_number(text)
    except InputError:
        return False
    return True
