"""A constant-matrix stage: sums over shared operands, built in the cheapest of several ways."""

from collections.abc import Container, Iterator, Sequence

from cubeshape.golden.ir.datapath import width_of

from .adders import Term, trailing_zeros, tree
from .cells import Cell, CellPool, Kind, Word, level_of
from .cost import live_bits, luts
from .distributed import from_tables
from .formula import Formula
from .lookup import LUT_INPUTS
from .products import MatrixRow, Product, Terms, chunks_of, constant_terms, low_bits, shifted_terms, word_of
from .sharing import is_affordable, share

_DSP_BITS = 17  # of an operand, below its sign
_SMALLEST_DSP_PRODUCT = 9  # bits; a narrower product is a few LUTs
_FEW_PRODUCTS = 24  # up to here, tables of five and six inputs are tried too
_LUTS_PER_LEVEL = 2  # what a cell less on the longest path is worth, in latency and registers


def cheapest(pool: CellPool, rows: Sequence[MatrixRow], built: Container[Cell]) -> list[Word]:
    """The rows, from shared adders or from tables, whichever takes fewer LUTs beyond what is `built`."""
    few = sum(len(row.products) for row in rows) <= _FEW_PRODUCTS
    ways = [from_tables(pool, rows, inputs) for inputs in range(LUT_INPUTS, LUT_INPUTS + (3 if few else 1))]
    shifts = from_shifts(pool, rows)
    return add_up(pool, rows, [*ways, shifts] if is_affordable(shifts) else ways, built)


def with_multipliers(pool: CellPool, rows: Sequence[MatrixRow], built: Container[Cell]) -> list[Word]:
    """The rows, with a multiplier for each product that is wide enough to be worth one."""
    if not any(_is_wide(pool, p, row) for row in rows for p in row.products):
        return cheapest(pool, rows, built)
    terms = [
        [term for p in row.products for term in _multiplied(pool, p, row)] + constant_terms(row)
        for row in rows
    ]
    return add_up(pool, rows, [terms], built)


def add_up(
    pool: CellPool, rows: Sequence[MatrixRow], ways: Sequence[Terms], built: Container[Cell]
) -> list[Word]:
    """The cheapest sums that any of `ways` gives, with shared adders and trees."""

    def cost(words: Sequence[Word]) -> int:
        bits = tuple(bit for row, word in zip(rows, words, strict=True) for bit in word.bits[row.dropped :])
        return luts(live_bits(bits, built)) + _LUTS_PER_LEVEL * level_of(bits)

    limit, name = max(row.limit for row in rows), f"{rows[0].name}_shared"
    trials = (
        [
            tree(pool, terms, row.limit, f"{row.name}_part", by_arrival=by_arrival)
            for row, terms in zip(rows, shared, strict=True)
        ]
        for shared in (share(pool, way, limit, name) for way in ways)
        for by_arrival in (True, False)
    )
    return min(trials, key=cost)


def from_shifts(pool: CellPool, rows: Sequence[MatrixRow]) -> Terms:
    """Every coefficient as signed powers of two."""
    return [
        [term for p in row.products for term in shifted_terms(pool, p)] + constant_terms(row) for row in rows
    ]


def _is_wide(pool: CellPool, product: Product, row: MatrixRow) -> bool:
    word, shift = word_of(pool, product), trailing_zeros(product.coeff)
    odd = abs(product.coeff) >> shift
    return odd > 1 and min(width_of(odd * word.lo, odd * word.hi), row.limit - shift) >= _SMALLEST_DSP_PRODUCT


def _multiplied(pool: CellPool, product: Product, row: MatrixRow) -> Iterator[Term]:
    if not _is_wide(pool, product, row):
        yield from shifted_terms(pool, product)
        return
    word, shift = word_of(pool, product), trailing_zeros(product.coeff)
    odd, sign = abs(product.coeff) >> shift, 1 if product.coeff > 0 else -1
    for part, operand in chunks_of(*low_bits(word, product.operand, row.limit - shift), _DSP_BITS):
        for place in range(0, odd.bit_length(), _DSP_BITS):
            factor = (odd >> place) % (1 << _DSP_BITS)
            lo, hi = factor * part.lo, factor * part.hi
            bits = part.field(0, len(part.bits) + (part.lo >= 0))
            cell = pool.cell(Kind.MULTIPLY, f"{product.name}_x{factor}", width_of(lo, hi), [bits], [factor])
            result = Word(cell.bits, lo, hi).meaning(Formula(((factor, operand),)))
            yield Term(result, shift + operand.start + place, sign)
