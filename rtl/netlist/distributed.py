"""Distributed arithmetic: a row of a constant matrix as a sum of small tables."""

from collections import Counter
from collections.abc import Sequence

from .adders import Term, signed_digits, trailing_zeros
from .cells import CellPool, Word
from .formula import Formula
from .lookup import Lookup, address_bits, combine, joint_address, materialise
from .products import (
    MatrixRow,
    Product,
    Terms,
    balanced,
    chunks_of,
    constant_terms,
    low_bits,
    shifted_terms,
)


def from_tables(pool: CellPool, rows: Sequence[MatrixRow], inputs: int) -> Terms:
    """The operands' bits, `inputs` at a time, address tables of partial sums."""
    groups = [
        _pack([piece for p in row.products for piece in _cut(p, row.limit, inputs)], inputs) for row in rows
    ]
    uses = Counter(_identity(group) for row in groups for group in row)
    terms = []
    for row, row_groups in zip(rows, groups, strict=True):
        tables = [group for group in row_groups if not _is_shifts(group, inputs)]
        # A table can hold the row's constant at no cost. The best one already has the constant's low bits,
        # and is shared with no other row.
        host = min(
            tables, key=lambda group: (_lost_bits(group, row.const), uses[_identity(group)]), default=None
        )
        row_terms = []
        for group in row_groups:
            if _is_shifts(group, inputs):
                row_terms += shifted_terms(pool, group[0])
            else:
                private = uses[_identity(group)] == 1 or (group is host and row.const != 0)
                row_terms.append(_partial_sum(pool, group, row, row.const * (group is host), private))
        terms.append(row_terms if host else row_terms + constant_terms(row))
    return terms


def _cut(product: Product, limit: int, inputs: int) -> list[Product]:
    """A product in pieces that fit a table, unless shifting its operand takes no more adders."""
    if isinstance(product.value, Lookup):
        return [product]
    word, operand = low_bits(product.value, product.operand, limit - trailing_zeros(product.coeff))
    chunks = list(chunks_of(word, operand, inputs))
    if len(signed_digits(product.coeff)) <= len(chunks):
        return [Product(word, product.coeff, operand)]
    return [Product(chunk, balanced(product.coeff << part.start, limit), part) for chunk, part in chunks]


def _pack(pieces: Sequence[Product], inputs: int) -> list[list[Product]]:
    """Groups of pieces that share a table. Each piece, the widest first, joins the first group with room."""
    groups: list[list[Product]] = []
    unfilled: list[list[Product]] = []
    for piece in sorted(pieces, key=lambda piece: -address_bits(piece.value)):
        group = next(
            (g for g in unfilled if len(joint_address([p.value for p in (*g, piece)])) <= inputs), None
        )
        if group is None:
            groups.append([piece])
            if address_bits(piece.value) < inputs:
                unfilled.append(groups[-1])
        else:
            group.append(piece)
    return groups


def _is_shifts(group: Sequence[Product], inputs: int) -> bool:
    """Whether the group is a word that is better added as it is."""
    value, coeff = group[0].value, group[0].coeff
    single = len(group) == 1 and isinstance(value, Word)
    return single and (abs(coeff).bit_count() == 1 or address_bits(value) > inputs)


def _scale(group: Sequence[Product]) -> tuple[int, int]:
    """The shift and the sign to take out of the coefficients, so that rows can share the table."""
    return min(trailing_zeros(p.coeff) for p in group), 1 if group[0].coeff > 0 else -1


def _identity(group: Sequence[Product]) -> object:
    """Equal for groups whose tables differ only by a shift and a sign."""
    shift, sign = _scale(group)
    return tuple((p.value, sign * p.coeff >> shift) for p in group)


def _lost_bits(group: Sequence[Product], const: int) -> int:
    """How many more low bits the group's table needs to hold `const` too."""
    return max(_scale(group)[0] - trailing_zeros(const), 0) if const else 0


def _partial_sum(pool: CellPool, group: Sequence[Product], row: MatrixRow, const: int, private: bool) -> Term:
    """A table that only one row reads holds its own sign; a shared one is added or subtracted."""
    shift, sign = _scale(group)
    shift, sign = shift - _lost_bits(group, const), 1 if private else sign
    coeffs = [sign * p.coeff >> shift for p in group]
    lookup = combine(
        [p.value for p in group],
        lambda *values: sum(c * v for c, v in zip(coeffs, values, strict=True)) + (const >> shift),
    )
    name = f"{row.name}_from_{group[0].name}" if private else f"{group[0].name}_times"
    terms = tuple((coeff, p.operand) for coeff, p in zip(coeffs, group, strict=True))
    formula = Formula(terms, const >> shift, row.limit - shift)
    return Term(materialise(pool, lookup, name, row.limit - shift).meaning(formula), shift, sign)
