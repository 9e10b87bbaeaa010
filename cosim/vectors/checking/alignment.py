"""Finding the offset in time that explains a capture's differences.

Beats are compared by their keys: a spool of one column, with a hash of each beat.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array

from .spool import Spool

_WINDOW = 4  # beats that must agree before an offset is tried
_AGREEING = 0.9


@dataclass(frozen=True)
class Shift:
    """Beat k of the model is beat k + offset of the capture: throughout, or from `beat` on."""

    offset: int
    beat: int | None


def keys_of(rows: Array) -> Array:
    """(N, 1) hashes."""
    weights = np.random.default_rng(0).integers(1 << 62, size=(rows.shape[1], 1)) | 1
    # A product keeps only the low bits of UNKNOWN, so its high ones are folded down first.
    return np.asarray((rows ^ rows >> 40 << 33) @ weights)


def overlap(expected: Spool, seen: Spool, offset: int) -> range:
    """The model's beats that the capture covers at this offset."""
    return range(max(-offset, 0), min(len(expected), len(seen) - offset))


def find_shift(expected: Spool, seen: Spool, offset: int, first: int) -> Shift | None:
    """Another offset, if the beats from the `first` difference on agree at it and not at `offset`."""

    def agreeing(at: int, start: int, stop: int = len(expected)) -> tuple[int, int]:
        covered = overlap(expected, seen, at)
        beats = range(max(start, covered.start), min(stop, covered.stop))
        spans = expected.spans(beats.start, beats.stop)
        return sum(int((expected.read(a, b) == seen.read(a + at, b + at)).sum()) for a, b in spans), len(
            beats
        )

    best, most = None, agreeing(offset, first)[0]
    for other in _candidates(expected, seen, first + offset, offset):
        # An offset from the start also explains the beats before the first difference.
        same, earlier = agreeing(other, 0, first)
        throughout = first == overlap(expected, seen, offset).start or same == earlier
        same, later = agreeing(other, 0 if throughout else first + max(offset - other, 0))
        if same >= max(_AGREEING * later, 2) and (score := agreeing(other, first)[0]) > most:
            best, most = Shift(other, None if throughout else first), score
    return best


def _candidates(expected: Spool, seen: Spool, start: int, offset: int) -> list[int]:
    """Offsets at which a few windows of one stream are found in the other, the nearest first."""
    found: set[int] = set()
    for sign, probes, keys, first in ((1, seen, expected, start), (-1, expected, seen, start - offset)):
        size = min(_WINDOW, len(keys), len(probes) - first)
        for at in np.unique(np.linspace(first, len(probes) - size, 8).astype(int)).tolist():
            nearest = np.arange(0)
            for places in _places(keys, probes.read(at, at + size)[:, 0]):
                offsets = np.append(nearest, sign * (at - places))
                nearest = offsets[np.argsort(np.abs(offsets - offset))[:2]]
            found.update(nearest.tolist())
    return sorted(found - {offset}, key=lambda other: abs(other - offset))


def _places(keys: Spool, window: Array) -> Iterator[Array]:
    """Where `window` starts in `keys`."""
    for start, stop in keys.spans(0, len(keys) - len(window) + 1):
        some = keys.read(start, stop + len(window) - 1)[:, 0]
        places = np.flatnonzero(some[: stop - start] == window[0])
        for k in range(1, len(window)):
            places = places[some[places + k] == window[k]]
        yield start + places
