"""Proven bounds that hold whichever words the stages move. They keep every point and word in its range."""

from collections.abc import Sequence

import numpy as np

from cubeshape.support.arrays import Array, Matrix

from ..codes import Code, stacked
from ..shapers.bounds import envelope_bound
from ..shapers.protocol import Cell


def moved_amplitudes(cell: Cell, steps: Matrix, choices: Sequence[int]) -> Array:
    """For each antenna, an amplitude that no layer passes, whichever of its positions take their step.

    A position's pair lies either in the `cell`, or in one of its places shifted by that place's step.
    """
    shifts = np.array(steps) @ cell.vectors
    moved = [
        corners + shifts[choice - 1] for corners, choice in zip(cell.places, choices, strict=True) if choice
    ]
    outline = np.unique(np.concatenate([cell.outline, *moved]), axis=0)
    return envelope_bound(cell.response, outline, cell.slack, cell.offset)


def point_bits_within(code: Code, centre: Array, amplitudes: Array) -> int:
    """The signed width of any point whose antennas stay within `amplitudes`."""
    to_points = np.linalg.inv(stacked(code.basis))
    reach = np.hypot(to_points[:, : code.n], to_points[:, code.n :]) @ amplitudes + np.abs(centre)
    return int(reach.max() * (1 + 1e-9)).bit_length() + 1
