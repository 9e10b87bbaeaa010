"""The rows of a constant-matrix stage, and the pieces that every way of building them starts from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from .adders import Term, constant_term, signed_digits
from .cells import CellPool, Word
from .formula import Formula, Operand
from .lookup import Lookup, address_bits, materialise

Terms: TypeAlias = list[list[Term]]  # for each row, what adds up to it


@dataclass(frozen=True)
class Product:
    """coeff * value. `operand` says which node the value is, or which of its bits."""

    value: Word | Lookup
    coeff: int
    operand: Operand

    @property
    def name(self) -> str:
        return self.operand.name


@dataclass(frozen=True)
class MatrixRow:
    """const + the products, modulo 2**limit. Nothing reads the bits below `dropped`."""

    name: str
    products: tuple[Product, ...]
    const: int
    limit: int
    dropped: int = 0


def balanced(value: int, bits: int) -> int:
    """The smallest number that is `value` modulo 2**bits."""
    half = 1 << bits - 1
    return half - (half - value) % (2 * half)


def word_of(pool: CellPool, product: Product) -> Word:
    """The product's operand as bits."""
    value = product.value
    word = value if isinstance(value, Word) else materialise(pool, value, product.name)
    return replace(word, formula=Formula(((1, product.operand),)))


def constant_terms(row: MatrixRow) -> list[Term]:
    """The row's constant, unless it is 0."""
    return [constant_term(row.const)] if row.const else []


def shifted_terms(pool: CellPool, product: Product) -> list[Term]:
    """The product as the fewest shifted copies of its operand, added or subtracted."""
    word = word_of(pool, product)
    return [Term(word, shift, sign) for shift, sign in signed_digits(product.coeff)]


def low_bits(word: Word, operand: Operand, width: int) -> tuple[Word, Operand]:
    """At most `width` bits of a word, and the operand that names them."""
    return (word, operand) if len(word.bits) <= width else (word.modulo(width), replace(operand, stop=width))


def chunks_of(word: Word, operand: Operand, size: int) -> Iterator[tuple[Word, Operand]]:
    """Unsigned fields of `size` bits, and what remains at the top. Each operand's `start` is its shift."""
    while address_bits(word) > size:
        yield Word.unsigned(word.bits[:size]), replace(operand, stop=operand.start + size)
        word, operand = word.above(size), replace(operand, start=operand.start + size)
    yield word, operand
