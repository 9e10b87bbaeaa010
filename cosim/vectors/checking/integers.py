"""Columns of text as integers of any width, and the bits of those as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cubeshape.golden.formats.number import quoted
from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from ..readers.tokens import parse_value, parse_values
from .blocks import UNKNOWN, Block

# Each row's value, and each row's mask of unknown bits unless there is none.
Values = tuple[list[int], list[int] | None]


@dataclass(frozen=True)
class Number:
    """A column of numbers of `bits` bits, above which a positive one may have `spare` more."""

    column: int
    bits: int
    radix: int
    prefixes: bool
    spare: int = 0

    def read(self, block: Block) -> Values:
        """A negative value becomes its two's complement."""
        values = parse_values(block.texts(self.column), self.radix)
        if values and self._fits(max(values)) and self._fits(least := min(values)):
            return [v % (1 << self.bits) if v < 0 else v for v in values] if least < 0 else values, None
        pairs = block.parsed(self.column, self._parse)
        unknown = [mask for _, mask in pairs]
        return [value for value, _ in pairs], unknown if any(unknown) else None

    def _fits(self, value: int) -> bool:
        return -(1 << self.bits - 1) <= value < 1 << self.bits + self.spare

    def _parse(self, text: str) -> tuple[int, int]:
        value, unknown = parse_value(text, self.radix, prefixes=self.prefixes)
        size = 1 << self.bits + self.spare
        if not self._fits(value):
            raise InputError(f"{quoted(text)} does not fit in {self.bits} bits; check --role and the radix")
        if unknown and not unknown % size:
            unknown = -1  # an x beyond the word is still an x
        return (value % (1 << self.bits) if value < 0 else value), unknown % size


def joined(numbers: Sequence[Number], block: Block) -> Values:
    """The values of a signal in parts, the most significant first."""
    values, unknown = numbers[0].read(block)
    for number in numbers[1:]:
        low, low_unknown = number.read(block)
        values = [high << number.bits | value for high, value in zip(values, low, strict=True)]
        if unknown or low_unknown:
            masks = zip(unknown or [0] * len(low), low_unknown or [0] * len(low), strict=True)
            unknown = [high << number.bits | mask for high, mask in masks]
    return values, unknown


def cut(words: Values, places: Sequence[tuple[int, int]]) -> Array:
    """(N, places): of each word, the bits at each (lowest bit, width), or UNKNOWN."""
    size = max(low + bits for low, bits in places) // 8 + 8

    def pieces(values: list[int]) -> Array:
        content = b"".join([value.to_bytes(size, "little") for value in values])
        data = np.frombuffer(content, np.uint8).reshape(-1, size)
        windows = (np.ascontiguousarray(data[:, low // 8 :][:, :8]).view("<i8")[:, 0] for low, _ in places)
        return np.column_stack(
            [window >> low % 8 & (1 << bits) - 1 for window, (low, bits) in zip(windows, places, strict=True)]
        )

    values, unknown = words
    return np.where(pieces(unknown), UNKNOWN, pieces(values)) if unknown else pieces(values)
