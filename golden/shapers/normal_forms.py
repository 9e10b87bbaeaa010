"""Exact integer matrices: inverses, and the Hermite and Smith forms as the paper writes them."""

import math
from typing import Any

from cubeshape.support.arrays import Matrix, as_matrix


def _flint(matrix: Matrix) -> Any:
    from flint import fmpz_mat

    return fmpz_mat([list(row) for row in matrix])


def identity(size: int) -> Matrix:
    """The identity matrix of `size` rows."""
    return tuple(tuple(int(i == j) for j in range(size)) for i in range(size))


def transpose(matrix: Matrix) -> Matrix:
    """The transpose of `matrix`."""
    return tuple(zip(*matrix, strict=True))


def multiply(a: Matrix, b: Matrix) -> Matrix:
    """The product of `a` and `b`."""
    return as_matrix((_flint(a) * _flint(b)).tolist())


def determinant(matrix: Matrix) -> int:
    """The determinant of a square `matrix`."""
    return int(_flint(matrix).det())


def inverse(matrix: Matrix) -> tuple[Matrix, int]:
    """(A, D) with D = |det| such that the inverse of `matrix` is A / D."""
    size = abs(determinant(matrix))
    return as_matrix((_flint(matrix).inv() * size).numer_denom()[0].tolist()), size


def hermite(matrix: Matrix) -> Matrix:
    """The lower-triangular R with `matrix` = R V for a unimodular V.

    Left of the diagonal, 0 <= R[i][j] < R[i][i].
    """
    # FLINT works on rows, so its upper form of the transpose is ours transposed.
    return transpose(as_matrix(_flint(matrix).transpose().hnf().tolist()))


def invariant_factors(matrix: Matrix) -> tuple[int, ...]:
    """The diagonal of the Smith form of `matrix`."""
    form = _flint(matrix).snf()
    return tuple(int(form[k, k]) for k in range(min(form.nrows(), form.ncols())))


def smith(matrix: Matrix) -> tuple[Matrix, tuple[int, ...]]:
    """(U, d) with a nonsingular `matrix` = U diag(d) V, U and V unimodular, and each d dividing the next."""
    size = len(matrix)
    # FLINT gives the diagonal without its transforms, so alternate row and column Hermite forms.
    form, rows = _flint(matrix), _flint(identity(size))
    while True:
        form, step = form.transpose().hnf().transpose().hnf(transform=True)
        rows = step * rows
        if any(form[i, j] for i in range(size) for j in range(i + 1, size)):
            continue
        diagonal = tuple(int(form[k, k]) for k in range(size))
        k = next((k for k in range(size - 1) if math.gcd(*diagonal[k : k + 2]) != diagonal[k]), None)
        if k is None:
            return inverse(as_matrix(rows.tolist()))[0], diagonal
        for j in range(size):  # brings the gcd of the pair to position k in the next round
            form[k, j] += form[k + 1, j]
            rows[k, j] += rows[k + 1, j]
