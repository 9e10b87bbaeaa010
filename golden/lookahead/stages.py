"""The look-ahead stages of one antenna, as a chain of datapaths that each see a few slots at once.

An antenna's signals are its rough `word`, the `step` to its other member, and the flag `moved`. Each stage

1. estimates the filtered signal, and each estimate's `excess`: its energy above a threshold,
2. gives each word a `score`: how much its step would lower the sum of the excesses around it,
3. moves each word whose score is positive and the greatest nearby, and turns its step round.

Silence gives zeros throughout, so the edges of a burst need no rule of their own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from ..ir.datapath import Datapath
from ..ir.graph import Graph, Value, dot
from .parameters import PHASES, Stages

_Ranges = Mapping[str, tuple[int, int]]
FIRST_SIGNALS = ("word_i", "word_q", "step_i", "step_q")
_CARRIED = (*FIRST_SIGNALS, "moved")


@dataclass(frozen=True)
class Window:
    """A function without memory of some signals, each as it is a fixed number of slots later.

    Args:
        name: Unique among a design's windows.
        path: The function. Its outputs are the signals of the next window.
        reads: For each of its inputs, the signal and the slots by which it is later; negative for earlier.
    """

    name: str
    path: Datapath
    reads: tuple[tuple[str, int], ...]

    @cached_property
    def ahead(self) -> int:
        """How many slots it looks into the future. Its outputs lag by that much."""
        return max(0, *(later for _, later in self.reads))

    @cached_property
    def behind(self) -> int:
        """How many slots it looks into the past."""
        return max(0, *(-later for _, later in self.reads))

    @cached_property
    def oldest(self) -> dict[str, int]:
        """For each signal, the length of its delay line in slots."""
        return dict(sorted((signal, self.ahead - later) for signal, later in self.reads))


def signal_bits(name: str, word_bits: int) -> int:
    """The width of a rough word, or of a step, by its `name`. A step can be twice as long as a word."""
    return word_bits + name.startswith("step_")


@cache
def windows(stages: Stages, word_bits: int) -> tuple[Window, ...]:
    """The `stages`, for rough words of `word_bits` bits. The last window's only output is `moved`."""
    chain: list[Window] = []
    ranges = {signal: _signed(signal_bits(signal, word_bits)) for signal in FIRST_SIGNALS}
    for number, threshold in enumerate(stages.thresholds, 1):
        last = number == len(stages.thresholds)
        for name, build in (("estimate", _estimate), ("score", _score), ("choose", _choose)):
            w = _Builder(ranges, stages, threshold, last)
            chain.append(w.finish(f"stage{number}_{name}", build(w)))
            nodes = chain[-1].path.nodes
            ranges = {name: (nodes[k].lo, nodes[k].hi) for name, k in chain[-1].path.outputs.items()}
    return tuple(chain)


class _Builder:
    def __init__(self, ranges: _Ranges, stages: Stages, threshold: int, last: bool) -> None:
        self.g, self.ranges, self.stages, self.threshold, self.last = Graph(), ranges, stages, threshold, last
        self._reads: dict[tuple[str, int], Value] = {}

    def read(self, signal: str, later: int = 0) -> Value:
        if (signal, later) not in self._reads:
            when = f"_ahead{later}" if later > 0 else f"_behind{-later}" if later else "_now"
            self._reads[signal, later] = self.g.input(signal + when, *self.ranges[signal])
        return self._reads[signal, later]

    def carried(self, *needed: str) -> dict[str, Value]:
        """The signals that pass through unchanged: those `needed` here, and all if a stage follows."""
        kept = ("moved", *needed) if self.last else _CARRIED
        return {name: self.read(name) for name in kept if name in self.ranges}

    def sample(self, value: Value, name: str) -> Value:
        return self.g.wrap(value, *_signed(self.stages.sample_bits), name)

    def excess(self, i: Value, q: Value, name: str) -> Value:
        g, (lo, hi), drop = self.g, _signed(self.stages.sample_bits), self.stages.drop
        most = (lo * lo >> drop) - 1  # one less than the square of the lowest, which would need another bit
        squares = [min(v * v + (1 << drop - 1) >> drop, most) for v in range(lo, hi + 1)]
        over = g.table(i, lo, [square - self.threshold for square in squares], f"{name}_i_square")
        over = g.sum(over + g.table(q, lo, squares, f"{name}_q_square"), f"{name}_energy")
        return self.positive(over, name)

    def positive(self, value: Value, name: str) -> Value:
        """The greater of `value` and 0."""
        g = self.g
        return g.select(g.negative(value, f"{name}_low"), Value(), value, name, within=(0, g.range(value)[1]))

    def finish(self, name: str, outputs: Mapping[str, Value]) -> Window:
        return Window(name, self.g.finish(outputs), tuple(self._reads))


def _estimate(w: _Builder) -> dict[str, Value]:
    g, stages, outputs = w.g, w.stages, {}
    between = stages.taps(1)
    for part in "iq":
        word = f"word_{part}"
        reach = range(1, len(stages.on_taps))
        around = [g.sum(w.read(word, -k) + w.read(word, k), f"around{k}_{part}") for k in reach]
        on = g.round(dot(stages.on_taps, [w.read(word), *around]), stages.frac, f"on_{part}")
        # Phases 1 and 2 are mirror images, so their sum and their difference each need half the products.
        pairs = [(k, w.read(word, -k), w.read(word, k + 1)) for k in range(len(between) // 2)]
        even: Value = Value({}, 1 << stages.frac)
        odd = Value()
        for k, early, late in pairs:
            even += g.sum(early + late, f"pair{k}_sum_{part}") * (between[k] + between[-1 - k])
            odd += g.sum(early - late, f"pair{k}_difference_{part}") * (between[k] - between[-1 - k])
        even, odd = g.sum(even, f"even_{part}"), g.sum(odd, f"odd_{part}")
        thirds = [
            g.floor(even + odd * sign, stages.frac + 1, f"third{p}_{part}") for p, sign in ((1, 1), (2, -1))
        ]
        for phase, value in enumerate([on, *thirds]):
            outputs[f"sample{phase}_{part}"] = w.sample(value, f"sample{phase}_{part}")
    for phase in range(PHASES):
        i, q = (outputs[f"sample{phase}_{part}"] for part in "iq")
        outputs[f"excess{phase}"] = w.excess(i, q, f"excess{phase}")
    return outputs | w.carried("step_i", "step_q")


def _score(w: _Builder) -> dict[str, Value]:
    g, stages = w.g, w.stages
    changes = {
        (tap, part): g.sum(
            g.round(w.read(f"step_{part}") * tap, stages.frac, f"change{k}_{part}"), f"change{k}_{part}"
        )
        for k, tap in enumerate(dict.fromkeys(tap for _, _, tap in stages.probes))
        for part in "iq"
    }
    gain = Value()
    for k, (later, phase, tap) in enumerate(stages.probes):
        i, q = (
            w.sample(w.read(f"sample{phase}_{part}", later) + changes[tap, part], f"probe{k}_{part}")
            for part in "iq"
        )
        gain += w.read(f"excess{phase}", later) - w.excess(i, q, f"probe{k}_excess")
    # Larger gains are too rare to need ranking, and would widen every comparison.
    gain, most = g.sum(gain, "gain"), (1 << 2 * stages.sample_bits - 2 - stages.drop) - 1
    return {"score": g.saturate(gain, 0, max(most, 1), "score")[0]} | w.carried()


def _choose(w: _Builder) -> dict[str, Value]:
    g, score, reach = w.g, w.read("score"), range(1, w.stages.window + 1)
    # No score is negative, so one that beats an earlier one is positive. Of equal ones, the first moves.
    losses = [g.negative(score - w.read("score", -k) - 1, f"loses_behind{k}") for k in reach]
    losses += [g.negative(score - w.read("score", k), f"loses_ahead{k}") for k in reach]
    stays = g.negative(dot([-1] * len(losses), losses), "stays")
    before = w.read("moved") if "moved" in w.ranges else Value()
    outputs = {"moved": g.select(stays, before, 1 - before, "moved")}
    for part in "" if w.last else "iq":
        word, step = w.read(f"word_{part}"), w.read(f"step_{part}")
        for name, old, new in ((f"word_{part}", word, word + step), (f"step_{part}", step, step * -1)):
            outputs[name] = g.select(stays, old, g.wrap(new, *w.ranges[name], f"{name}_moved"), name)
    return outputs


def _signed(bits: int) -> tuple[int, int]:
    return -(1 << bits - 1), (1 << bits - 1) - 1
