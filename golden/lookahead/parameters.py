"""Look-ahead's integers, as the design file stores them."""

from dataclasses import dataclass

from cubeshape.support.arrays import Matrix
from cubeshape.support.errors import require

from ..codes import Code
from ..encoder import Encoder
from ..slots import dac_words

MAX_STAGES = 4
PHASES = 3  # the filtered signal is estimated at a slot, and a third and two thirds of a slot after it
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
            move in the layer changes.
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
        between_taps: The pulse at 1/3 + k slots, for k from -len / 2 up to len / 2 - 1.
        frac: The fraction bits of those taps.
        least_tap: A move is judged by the samples that it reaches through a tap of at least this size.
        sample_bits: An estimate keeps this many low bits. One that wraps round still has a large square.
        drop: The low bits that are rounded off its square.
        thresholds: For each stage, the energy above which a sample counts.
        window: A move must be the best within this many slots on either side.
    """

    on_taps: tuple[int, ...]
    between_taps: tuple[int, ...]
    frac: int
    least_tap: int
    sample_bits: int
    drop: int
    thresholds: tuple[int, ...]
    window: int

    def taps(self, phase: int) -> dict[int, int]:
        """By k, what a word adds to the estimate that lies k slots and `phase` thirds after it."""
        if phase == 0:
            return {k: self.on_taps[abs(k)] for k in range(1 - len(self.on_taps), len(self.on_taps))}
        taps = self.between_taps if phase == 1 else self.between_taps[::-1]
        return dict(enumerate(taps, -len(taps) // 2))

    @property
    def probes(self) -> list[tuple[int, int, int]]:
        """The samples by which a move is judged: their slot from the word's, their phase and their tap."""
        every = ((k, phase, tap) for phase in range(PHASES) for k, tap in self.taps(phase).items())
        return [probe for probe in every if abs(probe[2]) >= self.least_tap]

    def check(self, count: int) -> None:
        """Refuse a file's integers unless they are `count` stages of a size that can be built."""
        require(
            len(self.thresholds) == count
            and 1 <= len(self.on_taps) <= _MAX_REACH
            and len(self.between_taps) in range(2, 2 * _MAX_REACH + 1, 2)
            and all(abs(tap) < 1 << 12 for tap in (*self.on_taps, *self.between_taps))
            and 1 <= self.frac <= 10
            and 1 <= self.least_tap <= self.on_taps[0]
            and 4 <= self.sample_bits <= 8
            and 1 <= self.drop <= 8
            and all(0 <= threshold < 1 << 14 for threshold in self.thresholds)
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
