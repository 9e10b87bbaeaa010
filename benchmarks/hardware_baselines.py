"""Other ways to build the same cores: the textbook's multipliers, and da4ml's adder graphs."""

import math
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.encoder import Encoder, WordRow
from cubeshape.golden.ir.datapath import Datapath, width_of
from cubeshape.golden.ir.graph import Graph, dot
from cubeshape.golden.modulator.parameters import Modulator
from cubeshape.rtl.netlist.adders import Term, add, tree
from cubeshape.rtl.netlist.cells import Cell, CellPool, Kind, Word
from cubeshape.rtl.netlist.products import MatrixRow, Product, constant_terms, word_of
from cubeshape.rtl.netlist.sums import cheapest

GENERATOR_FRAC = 15


def full_precision(design: Design) -> Design:
    """The real P L U S0 with 14 fraction bits, and G with 15. An HNF shaper's constants are exact already."""
    if design.method != "plus" or not isinstance(design.encoder, Encoder):
        return design
    real = Design.create(design.code, design.qam, search="paper", encoder="real")
    frac = GENERATOR_FRAC - math.ceil(math.log2(real.scale))
    basis = design.lattice.basis * real.scale * 2**frac
    coeffs = np.rint(np.stack([basis.real, basis.imag], axis=1).reshape(2 * design.n, -1)).astype(int)
    centre = np.concatenate([real.centre.real, real.centre.imag])
    rows = tuple(WordRow(frac, math.floor(2**frac / 2 - row @ centre), tuple(row.tolist())) for row in coeffs)
    return replace(real, lattice=design.lattice, encoder=replace(design.encoder, rows=rows))


def polyphase_filter(modulator: Modulator, dac_bits: int) -> Datapath:
    """The pulse filter as a textbook draws it: each phase sums all its taps, then rounds and saturates."""
    g, top = Graph(), (1 << dac_bits - 1) - 1
    words = [g.input(f"word{k}", -top, top) for k in range(modulator.span)]
    samples, flags = {}, {}
    for p in range(modulator.oversampling):
        exact = g.round(dot(modulator.taps[p :: modulator.oversampling], words), modulator.frac, f"phase{p}")
        samples[f"sample{p}"], flags[f"clipped{p}"] = g.saturate(exact, -top - 1, top, f"sample{p}")
    return g.finish(samples | flags)


def _sum(pool: CellPool, row: MatrixRow, terms: list[Term]) -> Word:
    return tree(pool, terms + constant_terms(row), row.limit, f"{row.name}_part", by_arrival=True)


def multiplier_per_entry(pool: CellPool, rows: Sequence[MatrixRow], built: Container[Cell]) -> list[Word]:
    """One `*` for each entry, and a tree of adders for each row."""

    def term(product: Product) -> Term:
        word, factor = word_of(pool, product), abs(product.coeff)
        lo, hi = word.lo * factor, word.hi * factor
        operand = word.field(0, len(word.bits) + (word.lo >= 0))
        cell = pool.cell(Kind.MULTIPLY, f"{product.name}_x{factor}", width_of(lo, hi), [operand], [factor])
        return Term(word if factor == 1 else Word(cell.bits, lo, hi), 0, 1 if product.coeff > 0 else -1)

    return [_sum(pool, row, [term(product) for product in row.products]) for row in rows]


def da4ml_adders(pool: CellPool, rows: Sequence[MatrixRow], built: Container[Cell]) -> list[Word]:
    """The graph that da4ml finds for each stage, built of our exact-range adders."""
    from da4ml.cmvm import solve

    words = list(dict.fromkeys(word_of(pool, product) for row in rows for product in row.products))
    matrix = np.zeros((len(words), len(rows)), int)
    for k, row in enumerate(rows):
        for product in row.products:
            matrix[words.index(word_of(pool, product)), k] += product.coeff
    if not matrix.any() or np.abs(matrix).max() >= 1 << 24:  # it works in single precision
        return cheapest(pool, rows, built)
    graph = solve(matrix.astype(np.float32), qintervals=[(word.lo, word.hi, 1) for word in words])
    terms: list[Term | None] = [Term(word) for word in words]
    for stage in graph.solutions:
        terms = _follow(pool, stage, terms, f"{rows[0].name}_shared")
    return [_sum(pool, row, [term] if term else []) for row, term in zip(rows, terms, strict=True)]


def _follow(pool: CellPool, stage: Any, inputs: Sequence[Term | None], name: str) -> list[Term | None]:
    """The outputs of one of da4ml's stages. A shift may be negative on the way; None is zero."""
    values: list[Term | None] = []
    for op in stage.ops:
        if op.opcode == -1:
            values.append(_scaled(inputs[op.id0], stage.inp_shifts[op.id0]))
            continue
        a, b = values[op.id0], _scaled(values[op.id1], op.data, op.opcode == 1)
        if a is None or b is None:
            values.append(a or b)
            continue
        low = min(a.shift, b.shift)
        a, b = replace(a, shift=a.shift - low), replace(b, shift=b.shift - low)
        values.append(_scaled(add(pool, a, b, 64, name, either_sign=True), low))
    ends = zip(stage.out_idxs, stage.out_shifts, stage.out_negs, strict=True)
    return [None if k < 0 else _scaled(values[k], shift, negate) for k, shift, negate in ends]


def _scaled(term: Term | None, shift: int, negate: bool = False) -> Term | None:
    return term and Term(term.word, term.shift + shift, -term.sign if negate else term.sign)
