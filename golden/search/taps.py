"""The search for the pulse filter: the shortest that meets its targets, in the cheapest integers."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import count

import numpy as np

from cubeshape.support.arrays import Array

from ..encoder import signed_digits
from ..modulator.interpolator import folded_taps
from ..modulator.parameters import MAX_SPAN
from ..modulator.pulse import band_power, channels, matched_response, root_raised_cosine, tap_times

# What the taps alone may do, as power ratios. The words' rounding adds to both.
_LEAKAGE = 10**-5.25
_ISI = 10**-4.8
_ISI_QAM = 256  # a larger constellation gets 6 dB less for each step
# Trading ISI for leakage bends the pulse. Beyond this, its peaks would no longer be a root-raised cosine's.
_DEPARTURE = 10**-3.2
_KEPT_FOR_ROUNDING = 0.3  # of each target
_GAINS = 1 - np.linspace(0.001, 0.012, 12)


class Targets:
    """ISI, leakage and departure from the ideal pulse, as quadratic forms in the later half of the taps."""

    def __init__(self, span: int, rolloff: float, oversampling: int, qam: int) -> None:
        size = span * oversampling
        self.oversampling = oversampling
        self.unfold = (np.abs(np.arange(size) - size // 2)[:, None] == np.arange(size // 2)).astype(int)
        own, others = matched_response(size, rolloff, oversampling)
        (_, edge), _ = channels(rolloff, oversampling)
        ideal = root_raised_cosine(tap_times(size, oversampling), rolloff)
        departure = np.eye(size) - np.outer(ideal, own)
        forms = [
            others.T @ others / (_ISI * min(_ISI_QAM / qam, 1)),
            band_power(size, (edge, oversampling / 2), oversampling) / _LEAKAGE,
            departure.T @ departure / oversampling / _DEPARTURE,
        ]
        self._forms = self.unfold.T @ np.array(forms) @ self.unfold
        self._gain = own @ self.unfold

    def shares(self, halves: Array) -> Array:
        """For each row of `halves`, the (3, rows) shares of the targets that it uses."""
        return np.asarray(np.sum(halves @ self._forms * halves, axis=-1) / (halves @ self._gain) ** 2)

    def best(self) -> Array:
        """The half, of gain 1, whose greatest share is least."""
        weights = np.ones(len(self._forms))
        for _ in range(30):
            half = np.linalg.solve(np.tensordot(weights, self._forms, 1), self._gain)
            shares = self.shares(half[None])[:, 0]
            weights = np.maximum(weights * np.sqrt(np.abs(shares) / shares.max()), 1e-4)
        return np.asarray(half / (half @ self._gain))


@dataclass(frozen=True, order=True)
class Taps:
    """`cost` is roughly the filter's adder bits."""

    cost: int
    frac: int
    values: tuple[int, ...]


@lru_cache(maxsize=4)
def shortest(rolloff: float, oversampling: int, qam: int) -> Targets:
    """The targets at the shortest span that meets them with room to spare."""
    for span in range(4, MAX_SPAN + 1, 2):
        targets = Targets(span, rolloff, oversampling, qam)
        if targets.shares(targets.best()[None]).max() < 1 - _KEPT_FOR_ROUNDING:
            return targets
    raise AssertionError("every roll-off from 0.1 up has a filter")


def quantise(targets: Targets, gain: float) -> list[Taps]:
    """Integer taps that meet the `targets` at just under `gain`, the cheapest first."""
    ideal, oversampling = targets.best(), targets.oversampling
    # Folding is linear, so this matrix gives the constants that the hardware multiplies by.
    fold = np.array([np.ravel(folded_taps(column.tolist(), oversampling)) for column in targets.unfold.T])
    moves = _moves(fold)
    found: list[Taps] = []
    for frac in count(max(round(np.log2(64 / gain)), 0)):
        enough = bool(found)  # one bit more than the least that works often allows cheaper constants
        for share in _GAINS:
            half = _descend(targets, np.rint(ideal * gain * share * 2**frac).astype(int), moves)
            if targets.shares(half[None]).max() <= 1:
                half = _cheapen(targets, half, moves, fold)
                cost = int(_adders(half @ fold)) * (frac + 24)
                found.append(Taps(cost, frac, tuple((targets.unfold @ half).tolist())))
        if enough:
            break
    return sorted(found)


def _moves(fold: Array) -> Array:
    """Small steps: of one tap, and of two taps that fold into the same constants."""
    single = np.eye(len(fold), dtype=int)
    first, second = np.nonzero(np.triu(np.abs(fold) @ np.abs(fold).T, 1))
    steps = np.concatenate(
        [single, 2 * single, single[first] + single[second], single[first] - single[second]]
    )
    return np.concatenate([steps, -steps])


def _adders(constants: Array) -> Array:
    """One for each signed digit, and one to add or subtract the two words that a constant weighs."""
    return np.asarray((signed_digits(constants) + (constants != 0)).sum(axis=-1, dtype=int))


def _strain(targets: Targets, halves: Array) -> Array:
    """Nearly the greatest share, but smooth, so that a step that lowers another share counts too."""
    return np.asarray(np.sum(targets.shares(halves) ** 4, axis=0))


def _descend(targets: Targets, half: Array, moves: Array) -> Array:
    while True:
        strain = _strain(targets, half + moves)
        if strain.min() >= _strain(targets, half[None])[0] * 0.999:
            return half
        half = half + moves[strain.argmin()]


def _cheapen(targets: Targets, half: Array, moves: Array, fold: Array) -> Array:
    """Spend what is left of the targets on fewer adders."""
    while True:
        near = half + moves
        saved = _adders(half @ fold) - _adders(near @ fold)
        allowed = (saved > 0) & (targets.shares(near).max(axis=0) <= 1)
        if not allowed.any():
            return half
        price = (_strain(targets, near[allowed]) - _strain(targets, half[None])) / saved[allowed]
        half = near[allowed][price.argmin()]
