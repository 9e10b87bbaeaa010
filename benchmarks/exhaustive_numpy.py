"""The baseline for `Design.shape`: each method in int64 arrays, for square designs with two rails."""

import math
from collections.abc import Callable

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.format_constants import CENTRE_FRAC
from cubeshape.golden.shapers.cosets import Cosets
from cubeshape.golden.shapers.lifting import Lifting
from cubeshape.support.arrays import Array


def shape(design: Design, symbols: Array) -> Array:
    side = math.isqrt(design.qam)
    rail: Callable[..., Array] = plus if design.method == "plus" else hnf
    halves = symbols & side - 1, symbols >> design.symbol_bits // 2
    return np.stack([rail(design.shaper, half, side) for half in halves], axis=-1)


def plus(lifting: Lifting, bits: Array, side: int) -> Array:
    levels = np.argsort(np.arange(side) ^ np.arange(side) >> 1) - side // 2
    x = levels[bits] @ np.array(lifting.before).T
    for step in lifting.steps:
        x[:, step.target] += (x @ np.array(step.coeffs) + (1 << step.frac >> 1)) >> step.frac
    return np.asarray(x @ np.array(lifting.after).T)


def hnf(cosets: Cosets, bits: Array, side: int) -> Array:
    n, modulus = bits.shape[1], cosets.modulus
    index, s = bits @ side ** np.arange(n), np.zeros_like(bits)
    for k, radix in enumerate(cosets.radices):
        if radix > 1:
            index, s[:, k] = np.divmod(index, radix)
    # gamma = floor(U Q^-1 (s - centre) + 1/2), from the last row up
    assert cosets.box is not None
    skew = np.array(cosets.box.skew or np.eye(n, dtype=int))
    one = modulus.volume << CENTRE_FRAC
    t = ((s << CENTRE_FRAC) - modulus.centre) @ (skew @ modulus.adjugate).T
    gamma = np.zeros_like(s)
    for k in reversed(range(n)):
        unit = skew[k, k] * one
        gamma[:, k] = (t[:, k] - gamma @ (skew[k] * one) + unit // 2) // unit
    return np.asarray(s - gamma @ np.array(modulus.matrix).T)
