"""The factorisation P L D U S0 of Hao and Shi, for a batch of matrices at once, and its lifting steps."""

from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array

_TINY = 1e-9


@dataclass(frozen=True)
class Factors:
    """matrix[order] = lower @ diag(1, ..., 1, last) @ upper @ S0, where S0 adds `shear` . x to the last x."""

    order: Array
    lower: Array
    last: Array
    upper: Array
    shear: Array

    def with_unit_determinant(self) -> "Factors":
        """The factors of the same matrices with the last column divided by `last`, which removes D."""
        upper = self.upper.copy()
        upper[:, :-1, -1] /= self.last[:, None]
        return Factors(
            self.order, self.lower, np.ones_like(self.last), upper, self.shear * self.last[:, None]
        )

    def single_row_errors(self) -> Array:
        """(B, n, n + 1): what each rounding of `single_row_steps` adds to the outputs."""
        return np.concatenate([self.lower @ self.upper[:, :, -1:], self.lower], axis=2)


def factorise(matrices: Array, *, pivot: bool) -> Factors:
    """Factors of (B, n, n) matrices of determinant magnitude 1; NaN where a zero pivot stops it.

    With `pivot`, each row is the one with the largest entry in the last column. That one is never zero.
    """
    a = matrices.copy()
    count, n, _ = a.shape
    batch, order = np.arange(count), np.tile(np.arange(n), (count, 1))
    lower, shear = np.zeros_like(a), np.zeros((count, n), a.dtype)
    with np.errstate(all="ignore"):
        for k in range(n - 1):
            if pivot:
                best = k + np.argmax(np.abs(a[:, k:, -1]).round(9), axis=1)
                for rows in (a, lower, order):
                    rows[batch, k], rows[batch, best] = rows[batch, best], rows[batch, k].copy()
            need, lever = a[:, k, k] - 1, a[:, k, -1]
            shear[:, k] = np.where(
                np.abs(lever) > _TINY, need / lever, np.where(np.abs(need) < _TINY, 0, np.nan)
            )
            a[:, :, k] -= shear[:, k, None] * a[:, :, -1]
            lower[:, k + 1 :, k] = a[:, k + 1 :, k]
            a[:, k + 1 :, k:] -= lower[:, k + 1 :, k, None] * a[:, None, k, k:]
    last = a[:, -1, -1].copy()
    return Factors(order, lower + np.eye(n), last, np.triu(a, 1) + np.eye(n), shear)


def triangular_steps(matrix: Array) -> list[tuple[int, Array]]:
    """A unit triangular matrix as (target, coefficients), each row before those that it reads."""
    off = matrix - np.eye(len(matrix))
    rows = range(len(matrix))
    return [(k, off[k]) for k in (rows if np.triu(off).any() else reversed(rows))]


def single_row_steps(lower: Array, upper: Array) -> list[tuple[int, Array]]:
    """L U with one rounding a row, not two: y = x + (U - I) x - (L^-1 - I) y, from the top down."""
    return list(enumerate(np.triu(upper, 1) - np.tril(np.linalg.inv(lower), -1)))


def shears(matrix: Array) -> list[tuple[int, Array]]:
    """A real 2x2 matrix of determinant 1, a rotation for one, as three lifting steps."""
    (a, _), (c, d) = matrix
    return [(0, np.array([0, (d - 1) / c])), (1, np.array([c, 0])), (0, np.array([0, (a - 1) / c]))]
