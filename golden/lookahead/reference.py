"""The look-ahead stages in Python integers, a slot at a time. It shares nothing with their datapaths."""

from collections.abc import Sequence

from .parameters import Stages

Pair = tuple[int, int]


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
    most = 4 ** (stages.sample_bits - 1) // 2**stages.drop - 1

    def excess(parts: Sequence[int]) -> int:
        squares = (_rounded(wrapped(part, stages.sample_bits) ** 2, stages.drop) for part in parts)
        return max(sum(min(square, most) for square in squares) - threshold, 0)

    gain = 0
    for later, phase, tap in stages.probes:
        sources = [(slot + later - k, weight) for k, weight in stages.taps(phase).items()]
        sample = [
            _rounded(
                sum(weight * words[at][part] for at, weight in sources if 0 <= at < len(words)), stages.frac
            )
            for part in (0, 1)
        ]
        changed = [
            value + _rounded(tap * change, stages.frac) for value, change in zip(sample, step, strict=True)
        ]
        gain += excess(sample) - excess(changed)
    return min(max(gain, 0), max(most, 1))


def _rounded(value: int, bits: int) -> int:
    return int((value + 2 ** (bits - 1)) // 2**bits)
