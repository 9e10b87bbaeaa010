"""A modulator's integers, as the design file stores them."""

import math
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array, Matrix
from cubeshape.support.errors import require

from .pulse import matched_response

MAX_SPAN = 128  # symbols
PREAMBLE_SLOTS = (32, 64, 128)
_MAX_FRAC = 30
_WORST_ISI = 1e-4  # -40 dB: worse taps are not the pulse that the options name


@dataclass(frozen=True)
class Modulator:
    """What turns the transmitter's words into a burst of DAC samples.

    Args:
        oversampling: Samples in a time slot.
        taps: The pulse filter, over an even number of slots. The first is 0, and the rest are symmetric.
        frac: The fraction bits of the taps.
        preamble_signs: A row for I and a row for Q of each antenna in turn, with 1 or -1 for each slot.
        preamble_levels: For each antenna, the magnitude of its preamble's words.
        evm_db: The error vector magnitude through an ideal matched filter, on the worst antenna.
        aclr_db: The adjacent channel leakage ratio, likewise. None if the signal fills the sampled band.
    """

    oversampling: int
    taps: tuple[int, ...]
    frac: int
    preamble_signs: Matrix
    preamble_levels: tuple[int, ...]
    evm_db: float
    aclr_db: float | None = None

    @property
    def span(self) -> int:
        """The filter's length in time slots."""
        return len(self.taps) // self.oversampling

    @property
    def delay(self) -> int:
        """Samples from the start of a slot to the peak of its pulse."""
        return len(self.taps) // 2

    @property
    def antennas(self) -> int:
        """How many antennas it drives. OFDM has one."""
        return len(self.preamble_levels)

    @property
    def preamble_slots(self) -> int:
        """The preamble's length in time slots."""
        return len(self.preamble_signs[0])

    @property
    def preamble(self) -> Array:
        """The (slot, antenna, 2) words that go into the filter ahead of every payload."""
        signs = np.array(self.preamble_signs).T.reshape(-1, self.antennas, 2)
        return np.asarray(signs * np.array(self.preamble_levels)[:, None])

    def check(self, rolloff: float, oversampling: int, antennas: int, dac_bits: int) -> None:
        """Refuse a file's integers unless they fit `rolloff`, `oversampling`, `antennas` and `dac_bits`."""
        taps, signs = self.taps, self.preamble_signs
        require(
            self.oversampling == oversampling
            and len(taps) in range(2 * oversampling, MAX_SPAN * oversampling + 1, 2 * oversampling)
            and taps[0] == 0
            and taps[1:] == taps[:0:-1]
            and 0 <= self.frac <= _MAX_FRAC
            and max(map(abs, taps)) < 16 << self.frac,
            "its pulse filter is malformed",
        )
        own, others = matched_response(len(taps), rolloff, oversampling)
        require(
            own @ taps > 0 and np.sum((others @ taps) ** 2) < _WORST_ISI * (own @ taps) ** 2,
            "its taps are not the pulse of its roll-off",
        )
        require(
            self.antennas == antennas
            and len(signs) == 2 * antennas
            and self.preamble_slots in PREAMBLE_SLOTS
            and all(len(row) == self.preamble_slots and set(row) <= {1, -1} for row in signs)
            and all(0 < level < 1 << dac_bits - 1 for level in self.preamble_levels)
            and np.linalg.matrix_rank(self.preamble @ [1, 1j]) == antennas,
            "its preamble is malformed",
        )
        require(math.isfinite(self.evm_db + (self.aclr_db or 0)), "its EVM or ACLR is not a number")
