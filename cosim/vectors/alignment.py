"""Finding the offset in time that explains a capture's differences."""

from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array

_WINDOW = 4  # beats that must agree before an offset is tried
_AGREEING = 0.9


@dataclass(frozen=True)
class Shift:
    """Beat k of the model is beat k + offset of the capture: throughout, or from `beat` on."""

    offset: int
    beat: int | None


def agreement(due: Array, seen: Array, offset: int) -> tuple[Array, Array]:
    """The model's beats that the capture covers at this offset, and whether each is equal."""
    start, stop = max(-offset, 0), min(len(due), len(seen) - offset)
    if stop <= start:
        return np.arange(0), np.zeros(0, bool)
    return np.arange(start, stop), (due[start:stop] == seen[start + offset : stop + offset]).all(axis=1)


def find_shift(due: Array, seen: Array, offset: int) -> Shift | None:
    """Another offset, if the beats from the first difference on agree at it and not at `offset`."""
    beats, equal = agreement(due, seen, offset)
    if equal.all():
        return None
    first = int(beats[np.argmin(equal)])
    best, most = None, int(equal[beats >= first].sum())
    for other in _candidates(due, seen, first + offset, offset):
        moved, same = agreement(due, seen, other)
        # An offset from the start also explains the beats before the first difference.
        throughout = first == beats[0] or same[moved < first].all()
        after = same if throughout else same[moved >= first + max(offset - other, 0)]
        score = int(same[moved >= first].sum())
        if after.sum() >= max(_AGREEING * len(after), 2) and score > most:
            best, most = Shift(other, None if throughout else first), score
    return best


def _candidates(due: Array, seen: Array, start: int, offset: int) -> list[int]:
    """Offsets at which a few windows of one stream are found in the other, the nearest first."""
    weights = np.random.default_rng(0).integers(1 << 62, size=due.shape[1]) | 1
    keys_due, keys_seen = due @ weights, seen @ weights
    found: set[int] = set()
    for sign, probes, keys, first in (
        (1, keys_seen, keys_due, start),
        (-1, keys_due, keys_seen, start - offset),
    ):
        size = min(_WINDOW, len(keys), len(probes) - first)
        for at in np.unique(np.linspace(first, len(probes) - size, 8).astype(int)):
            places = np.flatnonzero(keys[: len(keys) - size + 1] == probes[at])
            for k in range(1, size):
                places = places[keys[places + k] == probes[at + k]]
            offsets = sign * (at - places)
            found.update(offsets[np.argsort(np.abs(offsets - offset))[:2]].tolist())
    return sorted(found - {offset}, key=lambda other: abs(other - offset))
