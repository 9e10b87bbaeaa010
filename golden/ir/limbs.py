"""Columns of integers beyond 64 bits, as (limbs, rows) arrays: 16 bits a limb, the top one signed.

A sum of products is then one matrix product, which doubles hold exactly.
"""

from collections.abc import Sequence

import numpy as np

from cubeshape.support.arrays import Array

_BITS = 16
_MASK = (1 << _BITS) - 1


def _count(bits: int) -> int:
    return -(-bits // _BITS)


def _digits(value: int, count: int) -> list[int]:
    return [value >> _BITS * k & _MASK for k in range(count)]


def _carried(limbs: Array) -> Array:
    """Limbs of any size in their normal form, modulo the word."""
    for k in range(len(limbs) - 1):
        limbs[k + 1] += limbs[k] >> _BITS
    limbs &= _MASK
    limbs[-1] = limbs[-1].astype(np.int16)
    return limbs


def _resized(limbs: Array, count: int) -> Array:
    resized = np.zeros((count, limbs.shape[1]), np.int64)
    resized[: len(limbs)] = limbs[:count]
    return _carried(resized)


def split(column: Array, bits: int) -> Array:
    """A column of numpy's or Python's integers that fit `bits` signed bits."""
    top = _count(bits) - 1
    column = column if column.dtype == object else column.astype(np.int64)
    return np.array([column >> _BITS * k & (_MASK if k < top else -1) for k in range(top + 1)], np.int64)


def join(limbs: Array, dtype: np.dtype[np.generic]) -> Array:
    """The values, which fit `dtype`."""
    rows = limbs.astype(object) if dtype.hasobject else limbs[: 64 // _BITS]
    return np.asarray(sum(row << _BITS * k for k, row in enumerate(rows)), dtype)


def linear(const: int, coeffs: Sequence[int], args: Sequence[Array], bits: int, rows: int) -> Array:
    """const + sum(coeffs[k] * args[k]), which fits `bits` signed bits."""
    count = _count(bits)
    operands = [np.ones((1, rows)), *(arg[:count] for arg in args)]
    weights = [
        _digits(coeff << _BITS * k, count)
        for coeff, arg in zip((const, *coeffs), operands, strict=True)
        for k in range(len(arg))
    ]
    return _carried((np.array(weights, float).T @ np.concatenate(operands)).astype(np.int64))


def shift(limbs: Array, bits: int) -> Array:
    """floor(value / 2**bits)."""
    dropped = _count(bits)
    return _resized(limbs << -bits % _BITS, max(len(limbs), dropped) + 1)[dropped:]


def wrap(limbs: Array, bits: int, signed: bool) -> Array:
    """The low `bits` bits."""
    wrapped = _resized(limbs, _count(bits + (not signed)))
    top = bits - _BITS * (len(wrapped) - 1)
    half = signed << top >> 1
    wrapped[-1] = ((wrapped[-1] + half) & (1 << top) - 1) - half
    return wrapped


def select(flag: Array, a: Array, b: Array) -> Array:
    count = max(len(a), len(b))
    return np.where(flag, _resized(a, count), _resized(b, count))
