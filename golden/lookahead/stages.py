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

from ..format_constants import MOST_EXCESS, THRESHOLD_LEVEL
from ..ir.datapath import Datapath
from ..ir.graph import Graph, Value, dot
from .parameters import PHASES, Stages

_Ranges = Mapping[str, tuple[int, int]]
FIRST_SIGNALS = ("word_i", "word_q", "step_i", "step_q")
_CARRIED = (*FIRST_SIGNALS, "moved")
_SAMPLES = dict(zip(PHASES, ("early", "on", "late"), strict=True))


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
            self._reads[signal, later] = self.g.input(signal + _when(later), *self.ranges[signal])
        return self._reads[signal, later]

    def carried(self, *needed: str) -> dict[str, Value]:
        """The signals that pass through unchanged: those `needed` here, and all if a stage follows."""
        kept = ("moved", *needed) if self.last else _CARRIED
        return {name: self.read(name) for name in kept if name in self.ranges}

    def sample(self, value: Value, name: str) -> Value:
        return self.g.wrap(value, *_signed(self.stages.sample_bits), name)

    def excess(self, i: Value, q: Value, name: str) -> Value:
        """The energy of a sample above the threshold. Its parts are rounded down, so v stands for v + 1/2."""
        g, (lo, hi) = self.g, _signed(self.stages.sample_bits)
        top, most = (1 << self.stages.magnitude_bits) - 1, THRESHOLD_LEVEL + MOST_EXCESS
        magnitudes = [min(max(v, -1 - v), top) for v in range(lo, hi + 1)]
        exact = (THRESHOLD_LEVEL * (2 * m + 1) ** 2 for m in range(top + 1))
        squares = [min((2 * square + self.threshold) // (2 * self.threshold), most) for square in exact]
        energy = Value()
        for part, value in (("i", i), ("q", q)):
            magnitude = g.table(value, lo, magnitudes, f"{name}_{part}_magnitude")
            energy += g.table(magnitude, 0, squares, f"{name}_{part}_square")
        excesses = [min(max(level - THRESHOLD_LEVEL, 0), MOST_EXCESS) for level in range(2 * most + 1)]
        return g.table(g.sum(energy, f"{name}_energy"), 0, excesses, f"{name}_excess")

    def finish(self, name: str, outputs: Mapping[str, Value]) -> Window:
        return Window(name, self.g.finish(outputs), tuple(self._reads))


def _estimate(w: _Builder) -> dict[str, Value]:
    outputs = {}
    for part in "iq":
        for name, value in zip(_SAMPLES.values(), _filtered(w, part), strict=True):
            outputs[f"{name}_{part}"] = w.sample(value, f"{name}_{part}")
    early, on, late = (
        w.excess(outputs[f"{name}_i"], outputs[f"{name}_q"], name) for name in _SAMPLES.values()
    )
    return outputs | {"on_excess": on, "thirds_excess": early + late} | w.carried("step_i", "step_q")


def _filtered(w: _Builder, part: str) -> list[Value]:
    """One rail's samples. The early and the late one are mirror images, so they share their products."""
    g, tap = w.g, w.stages.tap
    on, even, odd = Value(), Value(), Value()
    for k, ignored in enumerate(w.stages.ignored_bits):
        before, after = (
            g.floor(w.read(f"word_{part}", later), ignored, f"coarse_{part}{_when(later)}", frac=0)
            for later in (-k, k)
        )
        both = g.sum(before + after, f"pair{k}_sum_{part}") if k else before
        on += both * (tap(k, 0) << ignored)
        even += both * (tap(k, 1) + tap(k, -1) << ignored)
        odd += g.sum(before - after, f"pair{k}_difference_{part}") * (tap(k, 1) - tap(k, -1) << ignored)
    even, odd = g.sum(even, f"even_{part}"), g.sum(odd, f"odd_{part}")
    doubled = zip(_SAMPLES.values(), (even - odd, on * 2, even + odd), strict=True)
    return [g.floor(value, w.stages.frac + 1, f"{name}_{part}_all") for name, value in doubled]


def _score(w: _Builder) -> dict[str, Value]:
    g, stages = w.g, w.stages
    sizes = dict.fromkeys(abs(stages.tap(*probe)) for probe in stages.probes)
    changes = {
        (size, part): g.sum(
            g.round(w.read(f"step_{part}") * size, stages.frac, f"change{k}_{part}"), f"change{k}_{part}"
        )
        for k, size in enumerate(sizes)
        for part in "iq"
    }
    gain = Value()
    for name, reach in (("on_excess", stages.on_probes), ("thirds_excess", stages.third_probes)):
        for later in range(-reach, reach + 1):
            gain += w.read(name, later)
    for k, (later, phase) in enumerate(stages.probes):
        tap = stages.tap(later, phase)
        i, q = (
            w.sample(
                w.read(f"{_SAMPLES[phase]}_{part}", later) + changes[abs(tap), part] * (-1 if tap < 0 else 1),
                f"probe{k}_{part}",
            )
            for part in "iq"
        )
        gain -= w.excess(i, q, f"probe{k}")
    return {"score": g.saturate(g.sum(gain, "gain"), 0, MOST_EXCESS, "score")[0]} | w.carried()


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


def _when(later: int) -> str:
    return f"_ahead{later}" if later > 0 else f"_behind{-later}" if later else "_now"


def _signed(bits: int) -> tuple[int, int]:
    return -(1 << bits - 1), (1 << bits - 1) - 1
