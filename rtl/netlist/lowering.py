"""From a datapath to a netlist of tables, adders and multiplexers."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from cubeshape.golden.ir.datapath import Datapath, Node, Op

from .adders import trailing_zeros
from .cells import Bits, Cell, Kind, Netlist, Word
from .cost import live_bits
from .lookup import LUT_INPUTS, Lookup, combine, joint_address, materialise
from .sums import Product, Row, balanced, cheapest

_WIDEST_THRESHOLD = 10  # bits

# Builds the sums of one constant-matrix stage, given the cells that are already paid for.
MatrixBuilder: TypeAlias = Callable[[Netlist, Sequence[Row], Container[Cell]], list[Word]]


@dataclass(frozen=True)
class Circuit:
    inputs: tuple[Cell, ...]
    outputs: dict[str, Word]


def lower(path: Datapath, matrix: MatrixBuilder = cheapest) -> Circuit:
    lowering = _Lowering(path, matrix)
    for level in _levels(path.nodes):
        lowering.build(level)
    inputs = tuple(lowering.inputs)
    return Circuit(inputs, {name: lowering.word(k) for name, k in path.outputs.items()})


def demands(path: Datapath) -> list[tuple[int, int]]:
    """For each node, the bits from `start` up to `stop` that anything depends on."""
    starts, stops = [node.width for node in path.nodes], [0] * len(path.nodes)

    def need(k: int, start: int, stop: int) -> None:
        width = path.nodes[k].width
        starts[k], stops[k] = min(starts[k], start, width - 1), max(stops[k], min(stop, width))

    for k in path.outputs.values():
        need(k, 0, path.nodes[k].width)
    for k, node in reversed(list(enumerate(path.nodes))):
        for position, arg in enumerate(node.args if stops[k] else ()):
            width = path.nodes[arg].width
            if node.op is Op.SUM:
                need(arg, 0, stops[k] - trailing_zeros(node.coeffs[position]))
            elif node.op is Op.SHIFT:
                need(arg, node.const, stops[k] + node.const)
            elif node.op is Op.WRAP or (node.op is Op.SELECT and position):
                need(arg, 0, stops[k])
            else:
                need(arg, width - 1 if node.op is Op.NEGATIVE else 0, width)
    return list(zip(starts, stops, strict=True))


def _levels(nodes: Sequence[Node]) -> list[list[int]]:
    """Nodes that do not depend on each other. Each comes as late as it can, so that a stage's sums meet."""
    heights = [0] * len(nodes)
    for k, node in reversed(list(enumerate(nodes))):
        for arg in node.args:
            # Steps that are only wires do not count: some rows of a matrix have more of them than others.
            step = 1 if node.op is not Op.SUM or len(node.args) < 2 else 1 << 16
            heights[arg] = max(heights[arg], heights[k] + step)
    levels = defaultdict(list)
    for k, node in enumerate(nodes):
        matrix = node.op is Op.SUM and len(node.args) >= 2
        levels[1 << 62 if node.op is Op.INPUT else heights[k] | (0xFFFF if matrix else 0)].append(k)
    return [levels[height] for height in sorted(levels, reverse=True)]


def _stages(nodes: Sequence[Node], sums: Sequence[int]) -> Iterator[list[int]]:
    """Groups of sums that are linked by their operands."""
    groups: list[tuple[set[int], list[int]]] = []
    for k in sums:
        operands, members = set(nodes[k].args), [k]
        for group in [group for group in groups if group[0] & operands]:
            groups.remove(group)
            operands |= group[0]
            members += group[1]
        groups.append((operands, members))
    return (sorted(members) for _, members in groups)


class _Lowering:
    """A node whose top bits nothing reads is right only in the others, and is held unsigned."""

    def __init__(self, path: Datapath, matrix: MatrixBuilder) -> None:
        self.inputs: list[Cell] = []
        self._nodes, self._matrix = path.nodes, matrix
        self._demands = demands(path)
        self._net = Netlist()
        self._values: dict[int, Word | Lookup] = defaultdict(lambda: Word.constant(0))
        self._built: set[Cell] = set()

    def build(self, level: Sequence[int]) -> None:
        sums = []
        for k in level:
            node = self._nodes[k]
            if node.op is Op.INPUT:
                cell = self._net.cell(Kind.INPUT, node.name, node.width, ())
                cell.note = node.q_format
                self.inputs.append(cell)
                self._values[k] = Word(cell.bits, node.lo, node.hi)
            elif not self._demands[k][1]:
                continue
            elif self._is_lookup(node):
                self._look_up(k)
            elif node.op is Op.NEGATIVE and (flag := self._threshold(node)):
                self._keep(k, flag)
            elif node.op is Op.SUM:
                sums.append(k)
            else:
                self._define(k, self._wiring(node, self._demands[k][1]))
        for stage in _stages(self._nodes, sums):
            words = self._matrix(self._net, [self._row(k) for k in stage], self._built)
            for k, word in zip(stage, words, strict=True):
                self._define(k, word.field(0, self._demands[k][1]))

    def word(self, k: int) -> Word:
        value = self._values[k]
        if isinstance(value, Word):
            return value
        word = materialise(self._net, value, self._nodes[k].name)
        return self._named(k, word.field(0, self._demands[k][1]))

    def _is_lookup(self, node: Node) -> bool:
        args = [self._values[arg] for arg in node.args]
        if node.op in (Op.SHIFT, Op.WRAP, Op.NEGATIVE):
            return isinstance(args[0], Lookup)
        return node.op is Op.TABLE or len(joint_address(args)) <= LUT_INPUTS

    def _look_up(self, k: int) -> None:
        node, width = self._nodes[k], self._demands[k][1]
        exact = width == node.width
        first = -(1 << width - 1) if exact and node.signed else 0
        args = [self._values[arg] for arg in node.args]
        lookup = combine(args, lambda *values: (_apply(node, values) - first) % (1 << width) + first)
        self._keep(k, lookup.within(node.lo, node.hi) if exact else lookup)

    def _threshold(self, node: Node) -> Lookup | None:
        """A comparison with a constant, if so few bits decide it that a table is smaller than an adder."""
        margin = self._nodes[node.args[0]]
        if margin.op is not Op.SUM or len(margin.args) != 1:
            return None
        (k,) = margin.args
        if not self._demands[k][1] == self._nodes[k].width <= _WIDEST_THRESHOLD:
            return None
        flag = combine([self._values[k]], lambda value: int(_apply(margin, [value]) < 0)).narrowed()
        return flag if len(flag.address) <= LUT_INPUTS + 2 else None

    def _keep(self, k: int, lookup: Lookup) -> None:
        self._values[k] = lookup
        if len(lookup.address) > LUT_INPUTS:  # too dear to repeat inside other tables
            self._values[k] = self.word(k)

    def _wiring(self, node: Node, width: int) -> Bits:
        args = [self.word(arg) for arg in node.args]
        if node.op is Op.SELECT:
            operands = (args[0].bits[:1], args[1].field(0, width), args[2].field(0, width))
            return self._net.cell(Kind.SELECT, node.name, width, operands).bits
        if node.op is Op.NEGATIVE:
            return args[0].field(len(args[0].bits), 1)
        return args[0].field(node.const if node.op is Op.SHIFT else 0, width)

    def _row(self, k: int) -> Row:
        node, (dropped, limit) = self._nodes[k], self._demands[k]
        products = (
            Product(self._values[arg], balanced(coeff, limit), self._nodes[arg].name)
            for arg, coeff in zip(node.args, node.coeffs, strict=True)
        )
        return Row(
            node.name, tuple(p for p in products if p.coeff), balanced(node.const, limit), limit, dropped
        )

    def _define(self, k: int, bits: Bits) -> None:
        self._values[k] = self._named(k, bits)

    def _named(self, k: int, bits: Bits) -> Word:
        """The node's word, under the node's name."""
        node = self._nodes[k]
        exact = len(bits) == node.width
        if any(cell for cell, _ in bits):
            cell = bits[0][0]
            if cell is None or cell.bits != bits or (cell.note and cell.name != node.name):
                cell = self._net.cell(Kind.WIRE, node.name, len(bits), [bits])
            cell.name = node.name
            cell.note = node.q_format if exact else f"the low bits of {node.q_format}"
            bits = cell.bits
            self._built.update(live_bits(bits, self._built))
        return Word(bits, node.lo, node.hi) if exact else Word.unsigned(bits)


def _apply(node: Node, args: Sequence[int]) -> int:
    """The node's value, but for its wrapping. The operands may be out of range, at an impossible address."""
    if node.op is Op.SUM:
        return node.const + sum(c * v for c, v in zip(node.coeffs, args, strict=True))
    if node.op is Op.TABLE:
        return node.coeffs[min(max(args[0] - node.const, 0), len(node.coeffs) - 1)]
    if node.op is Op.SELECT:
        return args[1] if args[0] else args[2]
    if node.op is Op.NEGATIVE:
        return int(args[0] < 0)
    return args[0] >> node.const if node.op is Op.SHIFT else args[0]
