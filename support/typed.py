"""Numbers as people type them in options and settings. What could mean two things raises InputError."""

import math
import re
from decimal import Decimal, InvalidOperation

from .errors import InputError, require

_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[.,][0-9]{3})+")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+(?:e[-+]?[0-9]+)?", re.IGNORECASE)
_QAM = re.compile(r"(?:qam[-_ ]?)?([0-9]{1,9})(?:[-_ ]?qam)?")
_MAX_LENGTH = 100


def parse_whole(text: str, lo: int, hi: int) -> int:
    """A whole number, such as `1000` or `1e6`.

    Args:
        text: What was typed.
        lo: The least value allowed.
        hi: The greatest value allowed.
    """
    value = _decimal(text, lo, hi)
    if value is None or value != int(value):
        raise InputError(f"{text!r} is not a whole number from {lo} to {hi}")
    return int(value)


def parse_real(text: str, lo: float = -math.inf, hi: float = math.inf, what: str = "number") -> float:
    """A finite real number, such as `0.25` or `1e-4`.

    Args:
        text: What was typed.
        lo: The least value allowed.
        hi: The greatest value allowed.
        what: What a refusal calls the value.
    """
    value = _decimal(text, lo, hi)
    if value is None and _DECIMAL_COMMA.fullmatch(text.strip()):
        raise InputError(f"{text!r} has a decimal comma; write {text.strip().replace(',', '.')}")
    if value is None or not math.isfinite(value):
        limits = f" from {lo:g} to {hi:g}" if math.isfinite(hi - lo) else ""
        raise InputError(f"{text!r} is not a {what}{limits}")
    return float(value)


def parse_qam(text: str) -> int:
    """The size of a constellation. `Design.create` checks that there is such a size.

    Args:
        text: Such as `64`, `64QAM`, `64-QAM`, `qam64` or `QPSK`.
    """
    name = text.strip().lower()
    if name == "qpsk":
        return 4
    if not (match := _QAM.fullmatch(name)):
        raise InputError(f"{text!r} is no QAM size; write it as in 64 or 64-QAM")
    return int(match[1])


def _decimal(text: str, lo: float, hi: float) -> Decimal | None:
    """The exact value, or None if `text` is no number from `lo` to `hi`."""
    text = text.strip().replace("\u2212", "-")
    if len(text) > _MAX_LENGTH:
        return None
    if _GROUPED.fullmatch(text):
        digits = re.sub("[.,]", "", text)
        require(
            not lo <= int(digits) <= hi,
            f"{text!r} is ambiguous, as its mark may group thousands; write {digits} if that is meant",
        )
    try:
        value = Decimal(text)
    except InvalidOperation:
        return None
    return value if value.is_finite() and lo <= value <= hi else None
