"""A constant-matrix stage: sums over shared operands, built in the cheapest of several ways."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from cubeshape.golden.ir.datapath import width_of

from .adders import Term, constant_term, signed_digits, trailing_zeros, tree
from .cells import Cell, Kind, Netlist, Word, level_of
from .cost import live_bits, luts
from .lookup import LUT_INPUTS, Lookup, address_bits, combine, joint_address, materialise
from .sharing import is_affordable, share

_DSP_BITS = 17  # of an operand, below its sign
_SMALLEST_DSP_PRODUCT = 9  # bits; a narrower product is a few LUTs
_FEW_PRODUCTS = 24  # up to here, tables of five and six inputs are tried too
_LUTS_PER_LEVEL = 2  # what a cell less on the longest path is worth, in latency and registers

Terms: TypeAlias = list[list[Term]]  # for each row, what adds up to it


@dataclass(frozen=True)
class Product:
    value: Word | Lookup
    coeff: int
    name: str  # of the value


@dataclass(frozen=True)
class Row:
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


def cheapest(net: Netlist, rows: Sequence[Row], built: Container[Cell]) -> list[Word]:
    """The rows, from shared adders or from tables, whichever takes fewer LUTs beyond what is `built`."""
    few = sum(len(row.products) for row in rows) <= _FEW_PRODUCTS
    ways = [from_tables(net, rows, inputs) for inputs in range(LUT_INPUTS, LUT_INPUTS + (3 if few else 1))]
    shifts = from_shifts(net, rows)
    return add_up(net, rows, [*ways, shifts] if is_affordable(shifts) else ways, built)


def with_multipliers(net: Netlist, rows: Sequence[Row], built: Container[Cell]) -> list[Word]:
    """The rows, with a multiplier for each product that is wide enough to be worth one."""
    if not any(_is_wide(net, p, row) for row in rows for p in row.products):
        return cheapest(net, rows, built)
    terms = [
        [term for p in row.products for term in _multiplied(net, p, row)] + _constant(row) for row in rows
    ]
    return add_up(net, rows, [terms], built)


def add_up(net: Netlist, rows: Sequence[Row], ways: Sequence[Terms], built: Container[Cell]) -> list[Word]:
    """The cheapest sums that any of `ways` gives, with shared adders and trees."""

    def cost(words: Sequence[Word]) -> int:
        bits = tuple(bit for row, word in zip(rows, words, strict=True) for bit in word.bits[row.dropped :])
        return luts(live_bits(bits, built)) + _LUTS_PER_LEVEL * level_of(bits)

    limit, name = max(row.limit for row in rows), f"{rows[0].name}_shared"
    trials = (
        [
            tree(net, terms, row.limit, f"{row.name}_part", by_arrival=by_arrival)
            for row, terms in zip(rows, shared, strict=True)
        ]
        for shared in (share(net, way, limit, name) for way in ways)
        for by_arrival in (True, False)
    )
    return min(trials, key=cost)


def from_shifts(net: Netlist, rows: Sequence[Row]) -> Terms:
    """Every coefficient as signed powers of two."""
    return [[term for p in row.products for term in _shifts(net, p)] + _constant(row) for row in rows]


def from_tables(net: Netlist, rows: Sequence[Row], inputs: int) -> Terms:
    """Distributed arithmetic: the operands' bits, `inputs` at a time, address tables of partial sums."""
    groups = [
        _pack([piece for p in row.products for piece in _cut(p, row.limit, inputs)], inputs) for row in rows
    ]
    uses = Counter(_identity(group) for row in groups for group in row)
    terms = []
    for row, row_groups in zip(rows, groups, strict=True):
        tables = [group for group in row_groups if not _is_shifts(group, inputs)]
        # One table takes the constant for nothing: best one that no other row shares and reaches as low.
        host = min(
            tables, key=lambda group: (_lost_bits(group, row.const), uses[_identity(group)]), default=None
        )
        row_terms = []
        for group in row_groups:
            if _is_shifts(group, inputs):
                row_terms += _shifts(net, group[0])
            else:
                private = uses[_identity(group)] == 1 or (group is host and row.const != 0)
                row_terms.append(_partial_sum(net, group, row, row.const * (group is host), private))
        terms.append(row_terms if host else row_terms + _constant(row))
    return terms


def _constant(row: Row) -> list[Term]:
    return [constant_term(row.const)] if row.const else []


def _word(net: Netlist, product: Product) -> Word:
    value = product.value
    return value if isinstance(value, Word) else materialise(net, value, product.name)


def _shifts(net: Netlist, product: Product) -> list[Term]:
    word = _word(net, product)
    return [Term(word, shift, sign) for shift, sign in signed_digits(product.coeff)]


def _is_wide(net: Netlist, product: Product, row: Row) -> bool:
    word, shift = _word(net, product), trailing_zeros(product.coeff)
    odd = abs(product.coeff) >> shift
    return odd > 1 and min(width_of(odd * word.lo, odd * word.hi), row.limit - shift) >= _SMALLEST_DSP_PRODUCT


def _multiplied(net: Netlist, product: Product, row: Row) -> Iterator[Term]:
    if not _is_wide(net, product, row):
        yield from _shifts(net, product)
        return
    word, shift = _word(net, product), trailing_zeros(product.coeff)
    odd, sign = abs(product.coeff) >> shift, 1 if product.coeff > 0 else -1
    for start, part in _chunks(word.modulo(row.limit - shift), _DSP_BITS):
        for place in range(0, odd.bit_length(), _DSP_BITS):
            factor = (odd >> place) % (1 << _DSP_BITS)
            lo, hi = factor * part.lo, factor * part.hi
            operand = part.field(0, len(part.bits) + (part.lo >= 0))
            cell = net.cell(Kind.MULTIPLY, f"{product.name}_x{factor}", width_of(lo, hi), [operand], [factor])
            yield Term(Word(cell.bits, lo, hi), shift + start + place, sign)


def _chunks(word: Word, size: int) -> Iterator[tuple[int, Word]]:
    """Unsigned fields of `size` bits, and what remains at the top, each with its shift."""
    start = 0
    while address_bits(word) > size:
        yield start, Word.unsigned(word.bits[:size])
        word, start = word.above(size), start + size
    yield start, word


def _cut(product: Product, limit: int, inputs: int) -> list[Product]:
    """A product in pieces that fit a table, unless shifting its operand takes no more adders."""
    if isinstance(product.value, Lookup):
        return [product]
    word = product.value.modulo(limit - trailing_zeros(product.coeff))
    chunks = list(_chunks(word, inputs))
    if len(signed_digits(product.coeff)) <= len(chunks):
        return [Product(word, product.coeff, product.name)]
    return [Product(chunk, balanced(product.coeff << start, limit), product.name) for start, chunk in chunks]


def _pack(pieces: Sequence[Product], inputs: int) -> list[list[Product]]:
    """First fit, the widest first."""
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
    """The shift and the sign that the group's coefficients share with their multiples."""
    return min(trailing_zeros(p.coeff) for p in group), 1 if group[0].coeff > 0 else -1


def _identity(group: Sequence[Product]) -> object:
    shift, sign = _scale(group)
    return tuple((p.value, sign * p.coeff >> shift) for p in group)


def _lost_bits(group: Sequence[Product], const: int) -> int:
    return max(_scale(group)[0] - trailing_zeros(const), 0) if const else 0


def _partial_sum(net: Netlist, group: Sequence[Product], row: Row, const: int, private: bool) -> Term:
    """A table that only one row reads holds its own sign; a shared one is added or subtracted."""
    shift, sign = _scale(group)
    shift, sign = shift - _lost_bits(group, const), 1 if private else sign
    coeffs = [sign * p.coeff >> shift for p in group]
    lookup = combine(
        [p.value for p in group],
        lambda *values: sum(c * v for c, v in zip(coeffs, values, strict=True)) + (const >> shift),
    )
    name = f"{row.name}_from_{group[0].name}" if private else f"{group[0].name}_times"
    return Term(materialise(net, lookup, name, row.limit - shift), shift, sign)
