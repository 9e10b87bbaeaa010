"""Look-ahead's integers, as the design file stores them."""

from dataclasses import dataclass

from cubeshape.support.arrays import Matrix
from cubeshape.support.errors import require

from ..codes import Code
from ..encoder import Encoder
from ..format_constants import THRESHOLD_LEVEL
from ..slots import dac_words

MAX_STAGES = 4
PHASES = (-1, 0, 1)  # the filtered signal is estimated at each slot, and a third of a slot on either side
_MAX_REACH = 6  # slots
_MAX_STEPS = 7


@dataclass(frozen=True)
class Moves:
    """The one other member that each of a layer's n positions may move to, and a rough view of both.

    Args:
        steps: Pairs of multiples of the two vectors that span a position's cell. Whole multiples cannot
            leave the coset.
        choices: For each place in the cell, 0 to stay or else the number of its step, from 1.
        positions: For each antenna, the position of the layer that it mostly sees.
        word_bits: The width of a rough word.
        rough: The encoder from a member to rough words. It leaves out the rounding of `plus`, which any
            move in the layer changes, and each antenna's phase, which changes no peak.
        step_words: For each of the encoder's words, what each step of its antenna's position adds to it.
    """

    steps: Matrix
    choices: tuple[int, ...]
    positions: tuple[int, ...]
    word_bits: int
    rough: Encoder
    step_words: Matrix

    def check(self, code: Code, places: int) -> None:
        """Refuse a file's integers unless they fit the `code`, and a cell of that many `places`."""
        words = dac_words(code.n, 1 if code.gamma is None else code.n)
        require(
            1 <= len(self.steps) <= _MAX_STEPS
            and all(len(step) == 2 and max(map(abs, step)) < 1 << 12 for step in self.steps)
            and len(self.choices) == places
            and set(self.choices) <= set(range(len(self.steps) + 1))
            and sorted(self.positions) == list(range(code.n))
            and 4 <= self.word_bits <= 10
            and len(self.step_words) == len(words)
            and all(len(row) == len(self.steps) for row in self.step_words)
            and all(abs(v) < 1 << self.word_bits for row in self.step_words for v in row),
            "its look-ahead moves are malformed",
        )
        self.rough.check(code)


@dataclass(frozen=True)
class Stages:
    """How the stages estimate the filtered signal, and what they count as a peak.

    Args:
        on_taps: The pulse at 0, 1, 2, ... slots from its centre.
        third_taps: The pulse at k + 1/3 slots, for k from 1 - len(on_taps) up to len(on_taps) - 1.
        frac: The fraction bits of those taps.
        ignored_bits: For a word 0, 1, 2, ... slots away, the low bits that the estimate leaves out.
        on_probes: A move is judged by the samples on the slots that are up to this many from its own,
        third_probes: and by those a third before and after the slots that are up to this many from it.
        magnitude_bits: The magnitude of a sample's I or Q is limited to this many bits.
        thresholds: For each stage, the energy above which a sample counts, in squares of half a bit.
        window: A move must be the best within this many slots on either side.
    """

    on_taps: tuple[int, ...]
    third_taps: tuple[int, ...]
    frac: int
    ignored_bits: tuple[int, ...]
    on_probes: int
    third_probes: int
    magnitude_bits: int
    thresholds: tuple[int, ...]
    window: int

    @property
    def sample_bits(self) -> int:
        """A sample keeps this many low bits: its sign, its magnitude, and one that shows an overflow."""
        return self.magnitude_bits + 2

    def tap(self, slots: int, phase: int) -> int:
        """What a word adds to the estimate that lies so many `slots`, and `phase` thirds, after it."""
        return self.third_taps[len(self.on_taps) - 1 + phase * slots] if phase else self.on_taps[abs(slots)]

    @property
    def probes(self) -> list[tuple[int, int]]:
        """The samples by which a move is judged: their slot from the word's, and their phase."""
        reaches = ((phase, self.third_probes if phase else self.on_probes) for phase in PHASES)
        return [(slot, phase) for phase, reach in reaches for slot in range(-reach, reach + 1)]

    def check(self, count: int) -> None:
        """Refuse a file's integers unless they are `count` stages of a size that can be built."""
        reach = len(self.on_taps)
        require(
            len(self.thresholds) == count
            and 1 <= reach <= _MAX_REACH
            and len(self.third_taps) == 2 * reach - 1
            and all(abs(tap) < 1 << 12 for tap in (*self.on_taps, *self.third_taps))
            and 1 <= self.frac <= 10
            and len(self.ignored_bits) == reach
            and all(0 <= bits <= 3 for bits in self.ignored_bits)
            and 0 <= self.on_probes < reach
            and 0 <= self.third_probes < reach
            and 4 <= self.magnitude_bits <= 6
            and all(THRESHOLD_LEVEL <= threshold < 1 << 16 for threshold in self.thresholds)
            and 1 <= self.window <= _MAX_REACH,
            "its look-ahead stages are malformed",
        )


@dataclass(frozen=True)
class Lookahead:
    """Look-ahead shaping.

    Args:
        moves: Where each point may go.
        stages: How it is decided which do.
    """

    moves: Moves
    stages: Stages
