"""Array types, and the check of users' integer arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = tuple[tuple[int, ...], ...]


def as_matrix(rows: Any) -> Matrix:
    """Python integers, which cannot overflow."""
    return tuple(tuple(int(v) for v in row) for row in rows)


def integers(values: ArrayLike, what: str, shape: tuple[int, ...]) -> Array:
    """`values` as an integer array of shape (N, *shape)."""
    wanted = f"(N, {', '.join(map(str, shape))})"
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{what} are ragged; give an array of shape {wanted}") from None
    if array.shape[1:] != shape:
        raise InputError(f"{what} have shape {array.shape}; give an array of shape {wanted}")
    if array.dtype.kind in "iu":
        return array
    if array.dtype.kind == "f" and np.all((np.abs(array) < 2.0**63) & (array == np.floor(array))):
        return array.astype(np.int64)
    raise InputError(f"{what} must be integers of at most 64 bits, not {array.dtype}; round them first")


def is_square(matrix: Matrix, size: int) -> bool:
    return len(matrix) == size and all(len(row) == size for row in matrix)
