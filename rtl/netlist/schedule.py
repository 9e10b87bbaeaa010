"""Cuts a netlist into pipeline stages by delay, then moves cells later where that saves registers."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from .cells import Bit, Cell, Kind
from .cost import delay, live_bits, luts, needed_operands, table_bits
from .lowering import Circuit

# Picoseconds of logic and routing in a stage.
BUDGETS = {"deep": 3800, "shallow": 8000}
_EXIT = 1400  # the multiplexer that follows the pipeline
_MANY_LOADS, _CROWDING = 24, 600  # beyond so many loads on a value, its readers take this much longer
_FLIP_FLOPS_PER_LUT = 12  # what it is worth spending to save one

# A deep circuit of over so many LUTs spans the chip. Each stage leaves more time for its wires, and a value
# with many readers takes a clock of its own to reach them.
_CHIP_WIDE_LUTS, _CHIP_WIDE_BUDGET, MANY_READERS = 7000, 3000, 6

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
    broadcast: frozenset[Cell]  # these are read two stages later at the soonest

    @property
    def luts(self) -> int:
        by_stage: dict[int, dict[Cell, int]] = defaultdict(dict)
        for cell, mask in self.live.items():
            by_stage[self.stages[cell]][cell] = mask
        return sum(map(luts, by_stage.values()))

    @property
    def flip_flops(self) -> int:
        """Table bits that are the same function share their registers, as they do their LUTs."""
        total, distinct = 0, set[object]()
        for cell, masks in self.held.items():
            for stage, mask in enumerate(masks, self.stages[cell]):
                if cell.kind is Kind.TABLE:
                    distinct.update(
                        (stage, self.stages[cell], bit) for bit in table_bits(cell, mask) if bit[0]
                    )
                else:
                    total += mask.bit_count()
        return total + len(distinct)


def schedule(
    circuit: Circuit, budget: int, lags: Mapping[str, int], *, relay_flags: bool = False
) -> Schedule:
    """Give each cell that an output needs its stage.

    Args:
        circuit: The cells.
        budget: The picoseconds that a stage may take; see `BUDGETS`.
        lags: For any output, how many stages later than the others it is read.
        relay_flags: A flag that selects many bits takes a clock of its own to reach them.
    """
    outputs = [(word.bits, lags.get(name, 0)) for name, word in circuit.outputs.items()]
    live = dict(reversed(live_bits(bit for bits, _ in outputs for bit in bits).items()))
    reads = {cell: _masks(needed_operands(cell, mask)) for cell, mask in live.items()}
    readers = Counter(source for sources in reads.values() for source in sources)
    spread = budget <= BUDGETS["deep"] and luts(live) > _CHIP_WIDE_LUTS
    budget = _CHIP_WIDE_BUDGET if spread else budget
    broadcast = frozenset(cell for cell, count in readers.items() if spread and count > MANY_READERS + 2)
    if relay_flags:
        broadcast |= _wide_flags(live)
    delays = _delays(live, reads)
    ends: dict[Cell, _Time] = {}
    for cell in live:
        arrivals = ((ends[s][0] + 2, 0) if s in broadcast else ends[s] for s in reads[cell])
        ready = max(arrivals, default=(0, 0))
        ends[cell] = _after(ready, delays[cell], budget)
    exits = [(cell, mask, lag) for bits, lag in outputs for cell, mask in _masks(bits).items()]
    depth = max([0, *(_after(ends[cell], _EXIT, budget)[0] - lag for cell, _, lag in exits)])
    stages = {cell: stage for cell, (stage, _) in ends.items()}
    _postpone(live, reads, delays, stages, [(cell, depth + lag) for cell, _, lag in exits], budget, broadcast)

    held: dict[Cell, list[int]] = {cell: [] for cell in live}
    uses = [(source, mask, stages[cell]) for cell in live for source, mask in reads[cell].items()]
    for source, mask, stage in uses + [(cell, mask, depth + lag) for cell, mask, lag in exits]:
        masks = held[source]
        masks += [0] * (stage - stages[source] - len(masks))
        for k in range(stage - stages[source]):
            masks[k] |= mask
    return Schedule(circuit, depth, lags, live, stages, held, broadcast)


def _masks(bits: Iterable[Bit]) -> dict[Cell, int]:
    masks: dict[Cell, int] = defaultdict(int)
    for cell, k in bits:
        if cell is not None:
            masks[cell] |= 1 << k
    return masks


def _wide_flags(live: Mapping[Cell, int]) -> set[Cell]:
    selected = Counter[Cell]()
    for cell, mask in live.items():
        if cell.kind is Kind.SELECT:
            selected.update(dict.fromkeys(_masks(cell.operands[0]), mask.bit_count()))
    return {flag for flag, bits in selected.items() if bits > _MANY_LOADS}


def _delays(live: Mapping[Cell, int], reads: Mapping[Cell, Mapping[Cell, int]]) -> dict[Cell, int]:
    """An address bit drives a LUT for each bit of each table, and a net with many loads is slow."""
    loads = Counter[Cell]()
    for cell, mask in live.items():
        loads.update(dict.fromkeys(reads[cell], mask.bit_count() if cell.kind is Kind.TABLE else 1))
    crowded = {cell for cell, count in loads.items() if count > _MANY_LOADS}
    plain = {cell: delay(cell, mask) for cell, mask in live.items()}
    return {cell: ps and ps + _CROWDING * (not crowded.isdisjoint(reads[cell])) for cell, ps in plain.items()}


def _after(ready: _Time, duration: int, budget: int) -> _Time:
    stage, time = ready
    return (
        (stage + 1, duration) if time and duration and time + duration > budget else (stage, time + duration)
    )


def _postpone(
    live: Mapping[Cell, int],
    reads: Mapping[Cell, Mapping[Cell, int]],
    delays: Mapping[Cell, int],
    stages: dict[Cell, int],
    exits: Sequence[tuple[Cell, int]],
    budget: int,
    broadcast: Container[Cell],
) -> None:
    """From the outputs back, move each cell to where it and its operands need the fewest registers."""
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
    peers: dict[object, list[Cell]] = defaultdict(list)  # tables with one address; any other cell alone
    for cell in live:
        peers[cell.operands if cell.kind is Kind.TABLE else cell].append(cell)
        for source, mask in reads[cell].items():
            read(source, mask, stages[cell])
    for cells in reversed(peers.values()):
        sources, earliest, duration = reads[cells[0]], stages[cells[0]], delays[cells[0]]
        latest = {
            cell: max(deadlines[cell][0] - (0 < duration > deadlines[cell][1] < budget), earliest)
            for cell in cells
        }
        for group in _sharing(latest, live) if sources else ():
            saved = sum(live[cell].bit_count() for cell in group)
            _, stage = min(
                (sum(extra(source, mask, stage) for source, mask in sources.items()) - saved * stage, stage)
                for stage in range(earliest, latest[group[0]] + 1)
            )
            stages.update(dict.fromkeys(group, stage))
            _, end = min((stage, budget), *(deadlines[cell] for cell in group))
            for source, mask in sources.items():
                due = (stage - 2, budget) if source in broadcast else (stage, end - duration)
                deadlines[source] = min(deadlines[source], due)
                read(source, mask, stage)


def _sharing(latest: Mapping[Cell, int], live: Mapping[Cell, int]) -> Iterator[list[Cell]]:
    """Groups that move together, the most urgent cell first. Tables share LUTs only within a stage."""
    groups: list[tuple[list[Cell], set[object]]] = []
    for cell in sorted(latest, key=latest.__getitem__):
        bits = set(table_bits(cell, live[cell])) if cell.kind is Kind.TABLE else set()
        logic = {bit for bit in bits if len(bit[0]) > 1}
        for cells, known in reversed(groups):
            if (latest[cell] - latest[cells[0]]) * len(bits - known) <= _FLIP_FLOPS_PER_LUT * len(
                logic & known
            ):
                cells.append(cell)
                known.update(bits)
                break
        else:
            groups.append(([cell], set(bits)))
    return (cells for cells, _ in groups)
