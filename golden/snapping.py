"""Give a rounded generator back the structure that rounding hid.

The search separates I from Q only if each row is exactly real but for a phase, and it uses the exact
zeros and ties of a unitary matrix. Four printed digits have neither, and cost area and PAPR.
"""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.support.arrays import Array

from . import codes

# The furthest that an entry may move, as a part of the largest entry in its row.
TOLERANCE = 1e-3
_EXACT = 1e-12


class SnapWarning(UserWarning):
    """`Design.create` moved a generator or its gamma slightly. The message says how far, and why."""


def snapped(generator: ArrayLike, gamma: complex | None = None) -> tuple[Array, complex | None, list[str]]:
    """The generator and gamma that these were rounded from, and a note for each that has moved.

    Args:
        generator: A square matrix, as `codes.custom` takes it.
        gamma: A number of magnitude about 1, or None.
    """
    code = codes.custom(generator, gamma)
    matrix, notes = code.generator, []
    phases, core, found = np.ones((code.n, 1)), matrix, []
    best_phases = _row_phases(matrix)
    real = (matrix / best_phases).real
    if _distance(best_phases * real, matrix) <= TOLERANCE:
        phases, core = best_phases, real
        found += ["real but for a phase per antenna"] if matrix.imag.any() else []
    unitary = _nearest_unitary(core)
    if _distance(phases * unitary, matrix) <= TOLERANCE:
        core = unitary
        found.append("unitary but for its scale")
    exact = np.asarray(phases * core, complex)
    if _distance(exact, matrix) > _EXACT:
        notes.append(
            f"the generator looks rounded, so its entries were moved by up to "
            f"{np.abs(exact - matrix).max():.1e} to make it exactly {' and '.join(found) or 'real'}"
        )
        matrix = exact
    if gamma is not None and code.gamma != complex(gamma):
        notes.append(f"gamma was scaled from {complex(gamma):.6g} to {code.gamma:.6g}, of magnitude 1")
    return matrix, code.gamma, notes


def snapped_code(generator: ArrayLike, gamma: complex | None = None) -> codes.Code:
    """`codes.custom` after `snapped`, whose notes become warnings. The arguments are theirs."""
    matrix, gamma, notes = snapped(generator, gamma)
    for note in notes:
        warnings.warn(f"{note}; snap=False keeps a matrix as it is", SnapWarning, stacklevel=3)
    return codes.custom(matrix, gamma)


def _distance(moved: Array, matrix: Array) -> float:
    return float(np.max(np.abs(moved - matrix) / np.abs(matrix).max(axis=1, keepdims=True)))


def _row_phases(matrix: Array) -> Array:
    """The phase of the line through 0 that fits each row best. Squaring removes the entries' signs."""
    squares = np.sum(matrix**2, axis=1, keepdims=True)
    return np.asarray(np.sqrt(np.where(squares == 0, 1, np.sign(squares))))


def _nearest_unitary(matrix: Array) -> Array:
    """The nearest multiple of a unitary matrix in which zero parts stay zero, since they cost no logic."""
    nearest = matrix
    for _ in range(50):
        left, gains, right = np.linalg.svd(nearest)
        polar = gains.mean() * left @ right
        nearest = polar.real * (matrix.real != 0)
        if np.iscomplexobj(matrix):
            nearest = nearest + 1j * polar.imag * (matrix.imag != 0)
    return nearest
