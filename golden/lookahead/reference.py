"""The look-ahead stages in Python integers, a slot at a time. It shares nothing with their datapaths."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ..format_constants import MOST_EXCESS, THRESHOLD_LEVEL
from .parameters import Stages

Pair = tuple[int, int]
_HALF = Fraction(1, 2)


def verdicts(stages: Stages, word_bits: int, words: Sequence[Pair], steps: Sequence[Pair]) -> list[bool]:
    """Which of one antenna's rough `words`, of `word_bits` bits, the `stages` move by their `steps`."""
    words, steps, moved = list(words), list(steps), [False] * len(words)
    for threshold in stages.thresholds:
        scores = [_score(stages, threshold, words, slot, step) for slot, step in enumerate(steps)]
        for slot, score in enumerate(scores):
            earlier, later = scores[max(slot - stages.window, 0) : slot], scores[slot + 1 :][: stages.window]
            if score > max(earlier, default=0) and score >= max(later, default=0):
                (i, q), (step_i, step_q) = words[slot], steps[slot]
                words[slot] = wrapped(i + step_i, word_bits), wrapped(q + step_q, word_bits)
                steps[slot] = -step_i, -step_q
                moved[slot] = not moved[slot]
    return moved


def wrapped(value: int, bits: int) -> int:
    """The low `bits` bits of `value`, in two's complement."""
    half = 1 << bits - 1
    return (value + half) % (2 * half) - half


def _score(stages: Stages, threshold: int, words: Sequence[Pair], slot: int, step: Pair) -> int:
    gain = 0
    for later, phase in stages.probes:
        tap = stages.tap(later, phase)
        sample = [_estimate(stages, words, part, slot + later, phase) for part in (0, 1)]
        changes = [_nearest(Fraction(abs(tap) * part, 2**stages.frac)) for part in step]
        changed = [v + change if tap > 0 else v - change for v, change in zip(sample, changes, strict=True)]
        gain += _excess(stages, threshold, sample) - _excess(stages, threshold, changed)
    return min(max(gain, 0), MOST_EXCESS)


def _estimate(stages: Stages, words: Sequence[Pair], part: int, slot: int, phase: int) -> int:
    total, reach = 0, len(stages.on_taps)
    for source in range(max(slot - reach + 1, 0), min(slot + reach, len(words))):
        word, ignored = words[source][part], stages.ignored_bits[abs(slot - source)]
        total += stages.tap(slot - source, phase) * (word - word % 2**ignored)
    return total >> stages.frac


def _excess(stages: Stages, threshold: int, sample: Sequence[int]) -> int:
    energy = 0
    for part in sample:
        halves = min(abs(2 * wrapped(part, stages.sample_bits) + 1), 2 * 2**stages.magnitude_bits - 1)
        energy += _nearest(Fraction(THRESHOLD_LEVEL * halves**2, threshold))
    return min(max(energy - THRESHOLD_LEVEL, 0), MOST_EXCESS)


def _nearest(value: Fraction) -> int:
    return math.floor(value + _HALF)
