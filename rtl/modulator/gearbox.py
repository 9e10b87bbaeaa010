"""The timetable by which 32-bit words become layers of any width."""

import math
from dataclasses import dataclass
from functools import cached_property

from cubeshape.golden.modulator.framing import WORD_BYTES

WORD_BITS = 8 * WORD_BYTES
_SELECT_BITS = 2  # of a layer's offset, that one clock resolves


@dataclass(frozen=True)
class GearStep:
    """One move of the gearbox.

    Args:
        takes: Whether it takes a word.
        emits: Whether it then has a layer to give.
        left: The bits that it holds afterwards.
    """

    takes: bool
    emits: bool
    left: int


@dataclass(frozen=True)
class Gearbox:
    """The words enter at the top of a window. A layer lies below the bits that are left over for the next.

    Args:
        layer_bits: The width of a layer.
    """

    layer_bits: int

    @cached_property
    def steps(self) -> tuple[GearStep, ...]:
        """One period, from empty to empty."""
        steps: list[GearStep] = []
        held = 0
        while held or not steps:
            takes = held < self.layer_bits
            held += WORD_BITS * takes
            emits = held >= self.layer_bits
            held -= self.layer_bits * emits
            steps.append(GearStep(takes, emits, held))
        return tuple(steps)

    @property
    def unit(self) -> int:
        """Layers start at multiples of this many bits."""
        return math.gcd(self.layer_bits, WORD_BITS)

    @property
    def window_bits(self) -> int:
        """Enough for a layer and the most that can be left over."""
        return self.layer_bits + WORD_BITS - self.unit

    def offset(self, step: GearStep) -> int:
        """Where the layer of a `step` starts in the window, in units."""
        return (WORD_BITS - self.unit - step.left) // self.unit if step.emits else 0

    @property
    def offset_bits(self) -> int:
        """The width of an offset."""
        return (WORD_BITS // self.unit - 1).bit_length()

    @property
    def selects(self) -> list[range]:
        """For each register from the window to the layer, the bits of the offset that it resolves."""
        tops = range(self.offset_bits, 0, -_SELECT_BITS)
        return [range(max(top - _SELECT_BITS, 0), top) for top in tops] or [range(0)]

    @property
    def latency(self) -> int:
        """Clocks from the first word in its register to the first layer in the framer's output register."""
        return 1 + math.ceil(self.layer_bits / WORD_BITS) + len(self.selects) + 1
