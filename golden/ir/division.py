"""Exact floor division by a constant, in fixed point, with just enough fraction bits.

For an integer N, floor(N / D) = floor((N 2^F + E) / (D 2^F)) whenever 0 <= E < 2^F. Both methods
below bound the error E over the operands' whole ranges, and take the first F at which that holds.
"""

from collections.abc import Sequence
from itertools import count

from ..format_constants import CHUNK_BITS
from .graph import Graph, Value

# The shared reciprocal is three times as wide as its operand; beyond this it would pass 64 bits.
RECIPROCAL_BITS = 20


def chunks(g: Graph, value: Value, name: str) -> list[Value]:
    """A value that is not negative, as its digits in base 2**CHUNK_BITS."""
    digits = -(-g.range(value)[1].bit_length() // CHUNK_BITS)
    return g.fields(value, CHUNK_BITS, [f"{name}_chunk{k}" for k in range(digits)])


def floor_div(g: Graph, value: Value, divisor: int, name: str) -> Value:
    """floor(value / divisor), from each term's coefficient divided ahead of time."""
    if divisor.bit_count() == 1 or not value.terms:
        return (
            g.floor(value, divisor.bit_length() - 1, name)
            if value.terms
            else Value({}, value.const // divisor)
        )
    ranges = {k: g.range(Value({k: 1})) for k in value.terms}
    for frac in count(divisor.bit_length() - 1):
        scaled = {k: ((c << frac) + divisor // 2) // divisor for k, c in value.terms.items()}
        errors = [
            [(scaled[k] * divisor - (c << frac)) * x for x in ranges[k]] for k, c in value.terms.items()
        ]
        const = _offset(value.const, divisor, frac, sum(map(min, errors)), sum(map(max, errors)))
        if const is not None:
            break
    assert const is not None
    return g.floor(Value({k: c for k, c in scaled.items() if c}, const), frac, name)


def floor_div_multiples(
    g: Graph, x: Value, forms: Sequence[tuple[int, int]], divisor: int, names: Sequence[str]
) -> list[Value]:
    """floor((a x + b) / divisor) for each (a, b), with x >= 0 divided once for all of them."""
    if divisor.bit_count() == 1:
        return [floor_div(g, x * a + b, divisor, name) for (a, b), name in zip(forms, names, strict=True)]
    top = g.range(x)[1]
    for frac in count(divisor.bit_length()):
        for guard in range(top.bit_length() + 2):
            # ratio = floor(x reciprocal / 2^guard), so that ratio divisor - x 2^frac lies in lo..hi.
            reciprocal = ((1 << frac + guard) + divisor // 2) // divisor
            drift = (reciprocal * divisor - (1 << frac + guard)) * top
            lo, hi = (min(drift, 0) - divisor * ((1 << guard) - 1)) >> guard, -(-max(drift, 0) >> guard)
            consts = [_offset(b, divisor, frac, *sorted((a * lo, a * hi))) for a, b in forms]
            offsets = [const for const in consts if const is not None]
            if len(offsets) == len(forms):
                ratio = g.sum(g.floor(x * reciprocal, guard, f"{names[0]}_ratio", frac=frac + guard), "ratio")
                return [
                    g.floor(ratio * a + offset, frac, name)
                    for (a, _), offset, name in zip(forms, offsets, names, strict=True)
                ]
    raise AssertionError("unreachable")


def _offset(const: int, divisor: int, frac: int, lo: int, hi: int) -> int | None:
    """The scaled constant that moves an error of lo..hi into 0 <= E < 2^frac, if one does."""
    scaled = -((lo - (const << frac)) // divisor)
    return scaled if hi + scaled * divisor - (const << frac) < 1 << frac else None
