"""From a datapath to a netlist of tables, adders and multiplexers."""

from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from typing import TypeAlias, assert_never

from cubeshape.golden.ir.datapath import Datapath, Node, Op

from .cells import Bits, Cell, CellPool, Kind, Word, whole_cell
from .cost import live_bits
from .formula import Operand
from .lookup import LUT_INPUTS, Lookup, combine, joint_address, materialise
from .nodes import levels, live_node_bits, matrix_stages
from .products import MatrixRow, Product, balanced
from .sums import cheapest

_WIDEST_THRESHOLD = 10  # bits

# Builds the sums of one constant-matrix stage, given the cells that are already paid for.
MatrixBuilder: TypeAlias = Callable[[CellPool, Sequence[MatrixRow], Container[Cell]], list[Word]]


@dataclass(frozen=True)
class Circuit:
    """The netlist of the datapath `path`: its input cells, and the words of its outputs by name."""

    path: Datapath
    inputs: tuple[Cell, ...]
    outputs: dict[str, Word]


def lower(path: Datapath, matrix: MatrixBuilder = cheapest) -> Circuit:
    """The cells that compute a datapath.

    Args:
        path: The datapath.
        matrix: Builds each group of sums that share operands.
    """
    lowering = _Lowering(path, matrix)
    for level in levels(path.nodes):
        lowering.build(level)
    outputs = {name: lowering.word(k) for name, k in path.outputs.items()}
    lowering.name_tables()
    return Circuit(path, tuple(lowering.inputs), outputs)


class _Lowering:
    """Where nothing reads a node's top bits, only the lower ones are built, as an unsigned word."""

    def __init__(self, path: Datapath, matrix: MatrixBuilder) -> None:
        self.inputs: list[Cell] = []
        self._nodes, self._matrix = path.nodes, matrix
        self._live = live_node_bits(path)
        self._pool = CellPool()
        self._values: dict[int, Word | Lookup] = defaultdict(lambda: Word.constant(0))
        self._built: set[Cell] = set()
        self._named_nodes: set[int] = set()

    def build(self, level: Sequence[int]) -> None:
        """Make the cells of nodes whose operands are built."""
        sums = []
        for k in level:
            node = self._nodes[k]
            if node.op is Op.INPUT:
                cell = self._pool.cell(Kind.INPUT, node.name, node.width, ())
                cell.node = k
                self.inputs.append(cell)
                self._values[k] = Word(cell.bits, node.lo, node.hi)
            elif not self._live[k].stop:
                continue
            elif self._is_lookup(node):
                self._look_up(k)
            elif node.op is Op.NEGATIVE and (flag := self._threshold(node)):
                self._keep(k, flag)
            elif node.op is Op.SUM:
                sums.append(k)
            else:
                self._define(k, self._wiring(node, self._live[k].stop))
        for stage in matrix_stages(self._nodes, sums):
            words = self._matrix(self._pool, [self._row(k) for k in stage], self._built)
            for k, word in zip(stage, words, strict=True):
                self._define(k, word.field(0, self._live[k].stop))

    def name_tables(self) -> None:
        """Mark the tables that hold a node's value. The sums made them without knowing that they do."""
        for k, value in self._values.items():
            if isinstance(value, Lookup) and k not in self._named_nodes:
                cell = whole_cell(materialise(self._pool, value, self._nodes[k].name).bits)
                if cell is not None and cell.node is None and cell.name == self._nodes[k].name:
                    cell.node = k

    def word(self, k: int) -> Word:
        value = self._values[k]
        if isinstance(value, Word):
            return value
        word = materialise(self._pool, value, self._nodes[k].name)
        return self._named(k, word.field(0, self._live[k].stop))

    def _is_lookup(self, node: Node) -> bool:
        args = [self._values[arg] for arg in node.args]
        match node.op:
            case Op.INPUT:
                return False
            case Op.TABLE:
                return True
            case Op.SHIFT | Op.WRAP | Op.NEGATIVE:  # of a word, these are only wires
                return isinstance(args[0], Lookup)
            case Op.SUM | Op.SELECT:
                return len(joint_address(args)) <= LUT_INPUTS
            case _:
                assert_never(node.op)

    def _look_up(self, k: int) -> None:
        node, width = self._nodes[k], self._live[k].stop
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
        if not self._live[k].stop == self._nodes[k].width <= _WIDEST_THRESHOLD:
            return None
        flag = combine([self._values[k]], lambda value: int(_apply(margin, [value]) < 0)).narrowed()
        return flag if len(flag.address) <= LUT_INPUTS + 2 else None

    def _keep(self, k: int, lookup: Lookup) -> None:
        self._values[k] = lookup
        if len(lookup.address) > LUT_INPUTS:  # too dear to repeat inside other tables
            self._values[k] = self.word(k)

    def _wiring(self, node: Node, width: int) -> Bits:
        args = [self.word(arg) for arg in node.args]
        match node.op:
            case Op.SHIFT:
                return args[0].field(node.const, width)
            case Op.WRAP:
                return args[0].field(0, width)
            case Op.NEGATIVE:
                return args[0].field(len(args[0].bits), 1)
            case Op.SELECT:
                operands = (args[0].bits[:1], args[1].field(0, width), args[2].field(0, width))
                return self._pool.cell(Kind.SELECT, node.name, width, operands).bits
            case Op.INPUT | Op.SUM | Op.TABLE:
                raise ValueError(f"the {node.op.value} {node.name} is not made of wires")
            case _:
                assert_never(node.op)

    def _row(self, k: int) -> MatrixRow:
        node, limit = self._nodes[k], self._live[k].stop
        products = []
        for arg, coeff in zip(node.args, node.coeffs, strict=True):
            source, built = self._nodes[arg], self._live[arg].stop
            whole = built == source.width or source.op is Op.INPUT
            operand = Operand(source.name, stop=None if whole else built)
            if balanced(coeff, limit):
                products.append(Product(self._values[arg], balanced(coeff, limit), operand))
        return MatrixRow(node.name, tuple(products), balanced(node.const, limit), limit, self._live[k].start)

    def _define(self, k: int, bits: Bits) -> None:
        self._values[k] = self._named(k, bits)

    def _named(self, k: int, bits: Bits) -> Word:
        """The node's word, under the node's name."""
        node = self._nodes[k]
        exact = len(bits) == node.width
        if any(cell for cell, _ in bits):
            cell = whole_cell(bits)
            if cell is None or cell.node not in (None, k):
                cell = self._pool.cell(Kind.WIRE, node.name, len(bits), [bits])
            cell.name, cell.node = node.name, k
            self._named_nodes.add(k)
            bits = cell.bits
            self._built.update(live_bits(bits, self._built))
        return Word(bits, node.lo, node.hi) if exact else Word.unsigned(bits)


def _apply(node: Node, args: Sequence[int]) -> int:
    """The node's value, but for its wrapping. The operands may be out of range, at an impossible address."""
    match node.op:
        case Op.SUM:
            return node.const + sum(c * v for c, v in zip(node.coeffs, args, strict=True))
        case Op.SHIFT:
            return args[0] >> node.const
        case Op.WRAP:
            return args[0]
        case Op.TABLE:
            return node.coeffs[min(max(args[0] - node.const, 0), len(node.coeffs) - 1)]
        case Op.NEGATIVE:
            return int(args[0] < 0)
        case Op.SELECT:
            return args[1] if args[0] else args[2]
        case Op.INPUT:
            raise ValueError(f"the input {node.name} is not computed from operands")
        case _:
            assert_never(node.op)
