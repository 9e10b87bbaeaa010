"""What a step towards a sum holds, in terms of the datapath's nodes. Only the Verilog's comments use it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from cubeshape.golden.ir.equations import linear

_EXACT = 1 << 30  # more bits than any word has


@dataclass(frozen=True)
class Operand:
    """The node `name`, or its bits from `start` up to `stop`."""

    name: str
    start: int = 0
    stop: int | None = None  # None takes all the rest, with the sign

    def __str__(self) -> str:
        if self.stop is not None:
            return f"{self.name}[{self.stop - 1}:{self.start}]"
        return f"({self.name} >> {self.start})" if self.start else self.name


@dataclass(frozen=True)
class Formula:
    """`const` plus each coefficient times its operand. A word agrees with it modulo 2**bits."""

    terms: tuple[tuple[int, Operand], ...] = ()
    const: int = 0
    bits: int = _EXACT

    def __str__(self) -> str:
        return linear(((coeff, str(operand)) for coeff, operand in self.terms), self.const)

    def modulo(self, bits: int) -> "Formula":
        return Formula(self.terms, self.const, min(self.bits, bits))


def weighted_sum(parts: Iterable[tuple[int, int, Formula | None]]) -> Formula | None:
    """The sum of sign * formula * 2**shift over (sign, shift, formula), if every formula is known."""
    coeffs, const, bits = Counter[Operand](), 0, _EXACT
    for sign, shift, formula in parts:
        if formula is None:
            return None
        for coeff, operand in formula.terms:
            coeffs[operand] += sign * coeff << shift
        const, bits = const + (sign * formula.const << shift), min(bits, formula.bits + shift)
    return Formula(tuple((coeff, operand) for operand, coeff in coeffs.items() if coeff), const, bits)
