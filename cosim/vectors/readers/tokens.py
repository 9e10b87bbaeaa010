"""The values in a capture: their radix, their spelling, and their unknown bits."""

import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from itertools import repeat

from cubeshape.golden.formats.number import quoted
from cubeshape.support.errors import InputError

RADIXES = {"hex": 16, "dec": 10, "bin": 2}
_NAMED = {"hex": 16, "dec": 10, "uns": 10, "sig": 10, "bin": 2, "oct": 8}
_LETTERS = {"h": 16, "x": 16, "d": 10, "o": 8, "b": 2}
# Verilog's x and z, and VHDL's uninitialised and weak unknown.
_UNKNOWN = "xzuw?"
_DIGITS = f"[0-9a-f_{_UNKNOWN}]{{1,1200}}"
_BASED = re.compile(rf"([-+]?)(?:\d{{0,4}}'s?([hdob])({_DIGITS})|([xb])\"({_DIGITS})\")")
_BARE = re.compile(rf"([-+]?)({_DIGITS})")
_PLAIN = {
    2: re.compile(r"[01]{1,1200}"),
    10: re.compile(r"-?[0-9]{1,1200}"),
    16: re.compile(r"[0-9a-fA-F]{1,1200}"),
}
_PLAIN_LINES = {radix: re.compile(rf"(?:{form.pattern}\n)*+") for radix, form in _PLAIN.items()}
# VHDL's weak levels, and what a spreadsheet or Python makes of a bit.
_LEVELS = {"l": 0, "h": 1, "false": 0, "true": 1}
_DECORATION = re.compile(r"^0x|^\d*'s?[hdob]|^[xb]\"|[_\"]", re.IGNORECASE)
_DECIMAL_POINT = re.compile(r"[-+]?\d{1,40}(?:[.,]\d{0,40}(?:e[-+]?\d{1,3})?|e[-+]\d{1,3})", re.ASCII)
# Hex digits that are all below ten by chance, once in a million files.
_ENOUGH_DIGITS = 30


def radix_named(text: str) -> int | None:
    """From an entry of Vivado's radix row, or a .mif's radix."""
    return _NAMED.get(re.sub(r"^radix\s*[-:=]?\s*", "", text.lower())[:3])


def is_value(text: str) -> bool:
    """A value in any radix, or a time."""
    text = text.lower()
    return any(form.fullmatch(text) for form in (_BARE, _BASED, _DECIMAL_POINT))


def digit_count(text: str) -> int:
    """Without a prefix and underscores."""
    return len(_DECORATION.sub("", text))


def has_prefixes(texts: Collection[str], bits: int) -> bool:
    """Whether a leading 0x is a prefix. Among words of one length, it is a 0 and an unknown digit."""
    digits = -(-bits // 4)
    lengths = {len(text) for text in texts}
    plain = any(text[:2] not in ("0x", "0X") for text in texts)
    return not (len(lengths) == 1 and (plain or digits in lengths) and lengths <= {digits, digits + 1})


def find_radix(texts: Collection[str], bits: int, *, usual: int | None, option: str) -> int:
    """The radix of these different values of `bits` bits.

    `usual` is what the file's kind implies. It settles only what the digits themselves leave open.
    """
    lowered = [text.lower().replace("_", "") for text in texts]
    prefixed = has_prefixes(texts, bits) and any(text.lstrip("+-").startswith("0x") for text in lowered)
    bare = [text for text in lowered if _BARE.fullmatch(text) and text.strip(_UNKNOWN)]
    bare = [text for text in bare if not (prefixed and text.lstrip("+-").startswith("0x"))]
    if bare and all(re.fullmatch(f"(?:0b)?[01{_UNKNOWN}]{{{bits},{bits + 1}}}", text) for text in bare):
        return 2
    if any(len(text) > bits // 4 + 2 for text in bare) and all(re.fullmatch("0b[01]+", t) for t in bare):
        return 2  # too long for hex that happens to start with 0b
    letters = next((text for text in bare if re.search("[a-f]", text)), None)
    negative = next((text for text in bare if text[0] == "-"), None)
    if letters and negative:
        raise InputError(f"{quoted(letters)} is hex and {quoted(negative)} is decimal; write one radix")
    if letters or negative:
        return 16 if letters else 10
    long = [text for text in bare if len(text.lstrip("0+")) > 1]
    if not long:
        return 16
    digits = -(-bits // 4)
    padded = any(len(text) > 1 and text[0] == "0" for text in bare)
    if padded and {len(text) for text in bare} <= {digits, digits + 1} and usual != 10:
        return 16
    only_bits = not any(text.strip(f"01{_UNKNOWN}") for text in bare)
    if not (padded or only_bits) and sum(len(text) - 1 for text in long) >= _ENOUGH_DIGITS:
        return 10
    if usual is None:
        raise InputError(
            f"{quoted(long[0])} may be hex or decimal, which is ambiguous; pass {option} hex or dec"
        )
    return usual


def parse_value(text: str, radix: int, *, prefixes: bool = True) -> tuple[int, int]:
    """The value and a mask of its unknown bits, which is negative where it runs on to the left."""
    if radix in _PLAIN and _PLAIN[radix].fullmatch(text):
        return int(text, radix), 0
    lowered = text.lower()
    if based := _BASED.fullmatch(lowered):
        sign, digits, radix = based[1], based[3] or based[5], _LETTERS[based[2] or based[4]]
    elif bare := _BARE.fullmatch(lowered):
        sign, digits = bare[1], bare[2]
        if prefixes and len(digits) > 2 and digits[:2] in (("0x",) if radix == 16 else ("0x", "0b")):
            digits, radix = digits[2:], _LETTERS[digits[1]]
    else:
        return _whole_float(text), 0
    digits = digits.replace("_", "")
    unknown = 0
    if re.search(f"[{_UNKNOWN}]", digits):
        if radix == 10:
            return 0, -1
        step = radix.bit_length() - 1
        unknown = int("".join(("1" if digit in _UNKNOWN else "0") * step for digit in digits), 2)
        unknown -= (digits[0] in _UNKNOWN) << step * len(digits)
        digits = re.sub(f"[{_UNKNOWN}]", "0", digits)
    if not digits or int(max(digits), 16) >= radix:
        raise InputError(f"{quoted(text)} is not a number in radix {radix}; check the radix")
    return int(sign + digits, radix), unknown


def _whole_float(text: str) -> int:
    """`12.0`, or NumPy's `1.200000000000000000e+01`; but not what may have lost digits."""
    if not text:
        raise InputError("an entry is empty; give its value, or remove the line")
    if not _DECIMAL_POINT.fullmatch(text.lower()):
        raise InputError(f"{quoted(text)} is not a whole number; correct it, or remove the line")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text):
        raise InputError(
            f"{quoted(text)} is ambiguous, as its mark may group thousands; write plain integers"
        )
    value = Decimal(text.replace(",", "."))
    if int(value.as_tuple().exponent) > 0 or abs(value) > 2**53 or value != int(value):
        raise InputError(f"{quoted(text)} is not exact: a spreadsheet may have rounded it; write integers")
    return int(value)


def parse_values(texts: Sequence[str], radix: int) -> list[int] | None:
    """All the values at once if they are plain digits, as they nearly always are."""
    if radix in _PLAIN and _PLAIN_LINES[radix].fullmatch("\n".join(texts) + "\n"):
        return list(map(int, texts, repeat(radix)))
    return None


def parse_level(text: str) -> int | None:
    """A signal of one bit: 0, 1, or None if it is unknown."""
    level = _LEVELS.get(text.strip("'").lower())
    if level is not None:
        return level
    value, unknown = parse_value(text.strip("'") if text.endswith("'") else text, 16)
    if not -1 <= value <= 1:
        raise InputError(f"{quoted(text)} does not fit in 1 bit; check the columns")
    return None if unknown else abs(value)


def literal_bits(texts: Collection[str]) -> int | None:
    """The size that Verilog literals such as 65'h1f all state."""
    sizes = {int(found[1]) if (found := re.match(r"-?(\d{1,4})'", text)) else 0 for text in texts}
    return sizes.pop() if len(sizes) == 1 and 0 not in sizes else None
