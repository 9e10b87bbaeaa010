"""Adders as narrow as their ranges allow, and trees of them."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cubeshape.golden.ir.datapath import width_of

from .cells import ZERO, Bits, CellPool, Kind, Word, level_of
from .formula import weighted_sum

_LONGEST_CHAIN = 40  # a longer adder is cut, so that registers can go between its parts


@dataclass(frozen=True)
class Term:
    """sign * word * 2**shift."""

    word: Word
    shift: int = 0
    sign: int = 1

    @property
    def range(self) -> tuple[int, int]:
        lo, hi = sorted(self.sign * end << self.shift for end in (self.word.lo, self.word.hi))
        return lo, hi

    @property
    def magnitude(self) -> int:
        return max(-self.word.lo, self.word.hi) << self.shift


def trailing_zeros(value: int) -> int:
    """The position of the lowest 1 bit."""
    return (value & -value).bit_length() - 1


def signed_digits(value: int) -> list[tuple[int, int]]:
    """The (shift, sign) of the fewest powers of two that add up to `value`."""
    digits = []
    while value:
        shift = trailing_zeros(value)
        # 3 is 2 + 1 as well as 4 - 1, and that form is narrower.
        sign = 1 if value >> shift == 3 else -1 if value >> shift == -3 else 2 - (value >> shift & 3)
        digits.append((shift, sign))
        value -= sign << shift
    return digits


def constant_term(value: int) -> Term:
    shift = trailing_zeros(value)
    return Term(Word.constant(value >> shift), shift)


def add(pool: CellPool, a: Term, b: Term, limit: int, name: str, *, either_sign: bool = False) -> Term:
    """a + b modulo 2**limit. With `either_sign`, the result may be a negative term where that is cheaper."""
    a, b = (a, b) if a.shift <= b.shift else (b, a)
    if a.sign < b.sign and not (either_sign and a.shift < b.shift):
        a, b = b, a
    shift, subtract = min(a.shift, b.shift), a.sign != b.sign
    lo, hi = sorted(a.sign * (x + y) >> shift for x, y in zip(a.range, b.range, strict=True))
    width = min(width_of(lo, hi), limit - shift)
    # Below the second operand, the first one's bits pass straight through.
    passed = min(b.shift - shift, width)
    low = a.word.field(shift - a.shift, passed)
    x, y = (term.word.field(shift - term.shift + passed, width - passed) for term in (a, b))
    if passed == width or (not subtract and set(x) == {ZERO}):
        bits = low + y
    else:
        bits = _chain(pool, Kind.SUBTRACT if subtract else Kind.ADD, low, x, y, name)
    word = Word(bits, lo, hi) if width == width_of(lo, hi) else Word.unsigned(bits)
    formula = weighted_sum((a.sign * term.sign, term.shift - shift, term.word.formula) for term in (a, b))
    return Term(word.meaning(formula and formula.modulo(limit - shift)), shift, a.sign)


def tree(pool: CellPool, terms: Sequence[Term], limit: int, name: str, *, by_arrival: bool) -> Word:
    """The sum modulo 2**limit. Small terms go first, for narrow adders, or early ones, for a short path."""
    terms = _side_by_side(pool, [term for term in terms if term.shift < limit], limit)
    if not terms:
        return Word.constant(0)
    if all(term.sign < 0 for term in terms):
        largest = max(range(len(terms)), key=lambda k: terms[k].shift)
        terms[largest] = add(pool, Term(Word.constant(0), terms[largest].shift), terms[largest], limit, name)
    sizes = [min(term.magnitude, 1 << limit) for term in terms]
    floor = sum(sizes) // (4 * len(terms))  # bounds the depth where the sizes differ widely
    queue = sorted(
        (by_arrival * level_of(terms[k].word.bits), size + floor, k) for k, size in enumerate(sizes)
    )
    positive = sum(term.sign > 0 for term in terms)
    while len(queue) > 1:
        (_, size_a, a), (_, size_b, b) = heapq.heappop(queue), heapq.heappop(queue)
        positive -= (terms[a].sign > 0) + (terms[b].sign > 0)
        terms.append(add(pool, terms[a], terms[b], limit, name, either_sign=positive > 0))
        positive += terms[-1].sign > 0
        heapq.heappush(queue, (by_arrival * level_of(terms[-1].word.bits), size_a + size_b, len(terms) - 1))
    total = terms[queue[0][2]]
    return Word((ZERO,) * total.shift + total.word.bits, *total.range).modulo(limit)


def _side_by_side(pool: CellPool, terms: Sequence[Term], limit: int) -> list[Term]:
    """Join the terms whose bits do not overlap: that takes no adder."""
    joined: list[Term] = []
    for term in sorted(terms, key=lambda term: term.shift):
        term = replace(term, word=term.word.modulo(limit - term.shift))
        for k, below in enumerate(joined):
            if below.sign == term.sign and below.word.lo >= 0 and below.magnitude >> term.shift == 0:
                joined[k] = add(pool, below, term, limit, "")
                break
        else:
            joined.append(term)
    return joined


def _chain(pool: CellPool, kind: Kind, low: Bits, x: Bits, y: Bits, name: str) -> Bits:
    if len(x) <= _LONGEST_CHAIN:
        return pool.cell(kind, name, len(low) + len(x), (low, x, y)).bits
    step = -(-len(x) // -(-len(x) // _LONGEST_CHAIN))
    bits, carry = low, Bits()
    for start in range(0, len(x), step):
        # An extra bit at the bottom brings the carry or the borrow in, and one at the top takes it out.
        a = (carry if kind is Kind.ADD else (ZERO,) * len(carry)) + x[start : start + step] + (ZERO,)
        b = carry + y[start : start + step] + (ZERO,)
        part = pool.cell(kind, name, len(a), ((), a, b)).bits
        bits, carry = bits + part[len(carry) : -1], part[-1:]
    return bits
