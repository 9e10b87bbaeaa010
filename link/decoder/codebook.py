"""Tells the search whether a lattice point is a codeword, by interpreting the unshaper's datapath."""

from typing import NamedTuple, assert_never

import numpy as np

from cubeshape.golden.ir.datapath import Datapath, Op
from cubeshape.support.arrays import Array

from .jit import kernel

_INPUT, _SUM, _SHIFT, _WRAP, _TABLE, _NEGATIVE, _SELECT = range(7)


class Codebook(NamedTuple):
    """What holds for every layer of every codeword. A layer is 2n real coordinates, in pairs."""

    bounded: bool  # False for the whole lattice
    centre: Array
    whiten: Array  # (2n, 2n); each pair of whiten @ (layer - centre) has a mean power of 1
    ceiling: Array  # the greatest power of each such pair, or of each single value
    lo: Array
    hi: Array
    bits: float  # log2 of the number of layers
    example: Array  # a layer that is in the codebook
    program: Array  # see `compile_flag`; it may be empty
    operands: Array
    rejected: Array  # layers known not to be in the codebook


def compile_flag(path: Datapath) -> tuple[Array, Array] | None:
    """The nodes up to the output `invalid` as two tables, or None if one passes 64 bits.

    A row of the program is (op, const, signed, start, stop); rows start..stop - 1 of the operands
    are (argument, coefficient).
    """
    nodes = path.nodes[: path.outputs["invalid"] + 1]
    if any(node.dtype == object for node in nodes):
        return None
    program: list[tuple[int, ...]] = []
    operands: list[tuple[int, int]] = []
    for node in nodes:
        start = len(operands)
        args = node.args * len(node.coeffs) if node.op is Op.TABLE else node.args
        operands += zip(args, map(_wrapped, node.coeffs or (0,) * len(args)), strict=True)
        program.append((_opcode(node.op), _wrapped(node.const), node.signed, start, len(operands)))
    return np.array(program, np.int64), np.array(operands, np.int64).reshape(-1, 2)


def _opcode(op: Op) -> int:
    """The number by which `is_valid` knows an operation. A new one needs a branch there too."""
    match op:
        case Op.INPUT:
            return _INPUT
        case Op.SUM:
            return _SUM
        case Op.SHIFT:
            return _SHIFT
        case Op.WRAP:
            return _WRAP
        case Op.TABLE:
            return _TABLE
        case Op.NEGATIVE:
            return _NEGATIVE
        case Op.SELECT:
            return _SELECT
        case _:
            assert_never(op)


def _wrapped(value: int) -> int:
    """The value modulo 2**64. That is safe: if a sum fits 64 bits, overflows among its terms cancel."""
    return (value + 2**63) % 2**64 - 2**63


@kernel
def headroom(book: Codebook, point: Array, start: int, weights: Array) -> float:
    """sum(weight * (ceiling - power)) for the layer at point[start:]; infinite if it is out of bounds."""
    size, count = len(book.lo), len(book.ceiling)
    for j in range(size):
        if not book.lo[j] <= point[start + j] <= book.hi[j]:
            return np.inf
    total, span = 0.0, size // count
    for k in range(count):
        room = book.ceiling[k]
        for row in range(k * span, (k + 1) * span):
            value = 0.0
            for j in range(size):
                value += book.whiten[row, j] * (point[start + j] - book.centre[j])
            room -= value * value
        if room < 0:
            return np.inf
        total += weights[start + k * span] * room
    return total


@kernel
def is_valid(book: Codebook, point: Array, start: int, values: Array) -> bool:
    """The unshaper's verdict on a layer of finite `headroom`. `values` has room for every node."""
    for row in range(len(book.rejected)):
        for j in range(len(book.lo)):
            if book.rejected[row, j] != point[start + j]:
                break
        else:
            return False
    program, operands = book.program, book.operands
    value = 0
    for k in range(len(program)):
        op, const, first = program[k, 0], program[k, 1], program[k, 3]
        if op == _INPUT:
            value = int(point[start + k])
        elif op == _SUM:
            value = const
            for j in range(first, program[k, 4]):
                value += values[operands[j, 0]] * operands[j, 1]
        else:
            value = values[operands[first, 0]]
            if op == _SHIFT:
                value >>= min(const, 63)
            elif op == _WRAP and const < 64:
                value &= (1 << const) - 1
                value -= (program[k, 2] & value >> const - 1) << const
            elif op == _TABLE:
                value = operands[first + value - const, 1]
            elif op == _NEGATIVE:
                value = value >> 63 & 1
            elif op == _SELECT:
                value = values[operands[first + 2 - value, 0]]
        values[k] = value
    return bool(value == 0)
