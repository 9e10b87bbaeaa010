"""Cuts a netlist into pipeline stages by delay, then moves cells later where that saves registers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from .cells import Bit, Cell, Kind
from .cost import delay, live_bits, needed_operands
from .lowering import Circuit

# Picoseconds of logic and routing in a stage.
BUDGETS = {"deep": 3300, "shallow": 8000}
_EXIT = 1400  # the multiplexer that follows the pipeline

_Time: TypeAlias = tuple[int, int]  # a stage, and picoseconds into it


@dataclass(frozen=True)
class Schedule:
    """The inputs are in stage 0, and an output is read in stage `depth` plus its lag."""

    circuit: Circuit
    depth: int
    lags: Mapping[str, int]
    live: dict[Cell, int]  # in dependency order, each with the mask of its needed bits
    stages: dict[Cell, int]
    held: dict[Cell, list[int]]  # for each register behind a cell, the mask of its needed bits

    @property
    def flip_flops(self) -> int:
        return sum(mask.bit_count() for masks in self.held.values() for mask in masks)


def schedule(circuit: Circuit, budget: int, lags: Mapping[str, int]) -> Schedule:
    outputs = [(word.bits, lags.get(name, 0)) for name, word in circuit.outputs.items()]
    live = dict(reversed(live_bits(bit for bits, _ in outputs for bit in bits).items()))
    reads = {cell: _masks(needed_operands(cell, mask)) for cell, mask in live.items()}
    ends: dict[Cell, _Time] = {}
    for cell, mask in live.items():
        ready = max((ends[source] for source in reads[cell]), default=(0, 0))
        ends[cell] = _after(ready, delay(cell, mask), budget)
    exits = [(cell, mask, lag) for bits, lag in outputs for cell, mask in _masks(bits).items()]
    depth = max([0, *(_after(ends[cell], _EXIT, budget)[0] - lag for cell, _, lag in exits)])
    stages = {cell: stage for cell, (stage, _) in ends.items()}
    _postpone(live, reads, stages, [(cell, depth + lag) for cell, _, lag in exits], budget)

    held: dict[Cell, list[int]] = {cell: [] for cell in live}
    uses = [(source, mask, stages[cell]) for cell in live for source, mask in reads[cell].items()]
    for source, mask, stage in uses + [(cell, mask, depth + lag) for cell, mask, lag in exits]:
        masks = held[source]
        masks += [0] * (stage - stages[source] - len(masks))
        for k in range(stage - stages[source]):
            masks[k] |= mask
    return Schedule(circuit, depth, lags, live, stages, held)


def _masks(bits: Iterable[Bit]) -> dict[Cell, int]:
    masks: dict[Cell, int] = defaultdict(int)
    for cell, k in bits:
        if cell is not None:
            masks[cell] |= 1 << k
    return masks


def _after(ready: _Time, duration: int, budget: int) -> _Time:
    stage, time = ready
    return (
        (stage + 1, duration) if time and duration and time + duration > budget else (stage, time + duration)
    )


def _postpone(
    live: Mapping[Cell, int],
    reads: Mapping[Cell, Mapping[Cell, int]],
    stages: dict[Cell, int],
    exits: Sequence[tuple[Cell, int]],
    budget: int,
) -> None:
    """From the outputs back, move each cell to the stage where it and its operands need the fewest registers."""
    deadlines: dict[Cell, _Time] = defaultdict(lambda: (1 << 30, 0))
    last_read: dict[Cell, dict[int, int]] = defaultdict(dict)  # a cell's bits, by mask, and their last stage

    def read(source: Cell, mask: int, stage: int) -> None:
        last_read[source][mask] = max(last_read[source].get(mask, 0), stage)

    def extra(source: Cell, mask: int, stage: int) -> int:
        """The registers that it takes to hold these bits until `stage`."""
        kept = max(last for other, last in last_read[source].items() if other & mask == mask)
        return mask.bit_count() * max(stage - kept, 0)

    for cell, stage in exits:
        deadlines[cell] = min(deadlines[cell], (stage, budget - _EXIT))
        read(cell, live[cell], stage)
    # Tables with one address move together, since they share LUTs only within a stage.
    groups: dict[object, list[Cell]] = defaultdict(list)
    for cell in live:
        groups[cell.operands if cell.kind is Kind.TABLE else cell].append(cell)
        for source, mask in reads[cell].items():
            read(source, mask, stages[cell])
    for group in reversed(groups.values()):
        sources, earliest = reads[group[0]], stages[group[0]]
        duration = delay(group[0], live[group[0]])
        due, time = min(deadlines[cell] for cell in group)
        latest = due if time >= min(duration, budget) or not duration else due - 1
        saved = sum(live[cell].bit_count() for cell in group)
        stage = min(
            range(earliest, max(latest, earliest) + 1) if sources else [earliest],
            key=lambda s: sum(extra(source, mask, s) for source, mask in sources.items()) - saved * s,
        )
        stages.update(dict.fromkeys(group, stage))
        for source, mask in sources.items():
            deadlines[source] = min(deadlines[source], (stage, (time if stage == due else budget) - duration))
            read(source, mask, stage)
