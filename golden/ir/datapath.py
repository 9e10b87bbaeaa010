"""The datapath: one graph of integer operations, each with a proven range."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, assert_never

import numpy as np

from cubeshape.support.arrays import Array

from . import limbs

# Rows per pass: the live columns stay in cache, and numpy's call overhead is still small.
BLOCK = 1 << 15


class Op(Enum):
    """What a node computes. Below, a, b and c are the values of its `args`."""

    INPUT = "input"
    SUM = "sum"  # const + sum(coeffs[k] * args[k]); a constant has no args
    SHIFT = "shift"  # floor(a / 2**const); rounding is a SUM that adds the half, then this
    WRAP = "wrap"  # the low `const` bits of a: two's complement if lo < 0, else unsigned
    TABLE = "table"  # coeffs[a - const]; the table covers the whole range of a
    NEGATIVE = "negative"  # 1 if a < 0, else 0
    SELECT = "select"  # b if a else c; a is 0 or 1


def width_of(lo: int, hi: int) -> int:
    """The bits that hold every value from `lo` to `hi`: two's complement if lo < 0, else unsigned."""
    if lo >= 0:
        return max(hi.bit_length(), 1)
    return max((~lo).bit_length(), max(hi, 0).bit_length()) + 1


@dataclass(frozen=True)
class Node:
    """An operation on earlier nodes.

    Args:
        op: The operation.
        name: Unique in its datapath, and a legal identifier in Verilog and C.
        lo: No input takes its value below this.
        hi: Nor above this.
        args: Its operands, as positions in `Datapath.nodes`.
        coeffs: The weights of a sum, or the entries of a table.
        const: The constant of a sum, the bits of a shift or a wrap, or a table's first index.
        frac: The value stands for value / 2**frac. No operation depends on it.
    """

    op: Op
    name: str
    lo: int
    hi: int
    args: tuple[int, ...] = ()
    coeffs: tuple[int, ...] = ()
    const: int = 0
    frac: int = 0

    @property
    def signed(self) -> bool:
        """Whether it can be negative."""
        return self.lo < 0

    @property
    def width(self) -> int:
        """Its bits, with a sign bit only if it is `signed`."""
        return width_of(self.lo, self.hi)

    @property
    def signed_width(self) -> int:
        """The bits that it takes in two's complement."""
        return width_of(min(self.lo, -1), self.hi)

    @cached_property
    def wide(self) -> bool:
        """Whether it passes 64 bits."""
        return self.signed_width > 64

    @property
    def q_format(self) -> str:
        """Qm.f or UQm.f, where m counts the sign bit."""
        return f"{'Q' if self.signed else 'UQ'}{self.width - self.frac}.{self.frac}"

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        """The narrowest signed type that holds the node; Python integers beyond 64 bits."""
        return np.dtype(next((f"int{size}" for size in (16, 32, 64) if self.signed_width <= size), object))


@dataclass(frozen=True)
class Datapath:
    """A function without memory, as a graph of integer operations.

    Args:
        nodes: In dependency order, the inputs first.
        outputs: For each output's name, the position of its node.
    """

    nodes: tuple[Node, ...]
    outputs: Mapping[str, int]

    @property
    def inputs(self) -> tuple[Node, ...]:
        """The input nodes, in order."""
        return tuple(node for node in self.nodes if node.op is Op.INPUT)

    def evaluate(self, inputs: Array, nodes: Sequence[int] | None = None) -> Array:
        """The (N, outputs) values for (N, inputs) `inputs` in range, or those at the positions `nodes`.

        They are int64, or Python integers if one of them is wider.
        """
        wanted = list(self.outputs.values() if nodes is None else nodes)
        wide = any(self.nodes[k].wide for k in wanted)
        result = np.empty((len(inputs), len(wanted)), object if wide else np.int64)
        for start, block in self.blocks(inputs, wanted):
            result[start : start + BLOCK] = block.T
        return result

    def blocks(self, inputs: Array, nodes: Sequence[int]) -> Iterator[tuple[int, Array]]:
        """For each block of `inputs`, its start and the (nodes, rows) values of `nodes`, in a narrow type."""
        for start in range(0, len(inputs), BLOCK):
            columns = dict(enumerate(inputs[start : start + BLOCK].T))
            yield start, np.stack(run(self.nodes, columns, nodes))

    def operations(self) -> dict[str, int]:
        """How many operations of each kind the graph holds. Products by a power of two are wires."""
        counts = dict.fromkeys(("products", "additions", "roundings", "tables", "comparisons", "selects"), 0)
        for node in self.nodes:
            match node.op:
                case Op.SUM:
                    counts["products"] += sum(abs(c).bit_count() > 1 for c in node.coeffs)
                    counts["additions"] += max(len(node.args) - (node.const == 0), 0)
                case Op.SHIFT:  # without fraction bits it only takes a field
                    counts["roundings"] += bool(self.nodes[node.args[0]].frac)
                case Op.TABLE:
                    counts["tables"] += 1
                case Op.NEGATIVE:
                    counts["comparisons"] += 1
                case Op.SELECT:
                    counts["selects"] += 1
                case Op.INPUT | Op.WRAP:
                    pass
                case _:
                    assert_never(node.op)
        return counts


def run(nodes: Sequence[Node], given: Mapping[int, Array], wanted: Sequence[int]) -> list[Array]:
    """The columns of the positions `wanted` in `nodes`, from the columns that are `given`."""
    last_use = dict.fromkeys(wanted, len(nodes))
    for k in reversed(range(len(nodes))):
        if k in last_use and k not in given:
            for arg in nodes[k].args:
                last_use.setdefault(arg, k)
    values = {k: _Column(nodes[k], column) for k, column in given.items()}
    rows = len(next(iter(given.values())))
    for k in sorted(last_use.keys() - given.keys()):
        node = nodes[k]
        args = [values[arg] for arg in node.args]
        wide = node.wide or any(arg.node.wide for arg in args)
        values[k] = _Column(node, (_wide if wide else _narrow)(node, args, rows))
        for arg in node.args:
            if last_use[arg] == k:
                values.pop(arg, None)
    return [values[k].own for k in wanted]


class _Column(dict[np.dtype[Any], Array]):
    """A node's values, converted at most once to each form that its users work in."""

    def __init__(self, node: Node, values: Array) -> None:
        self.node = node
        if values.ndim == 2:
            self.limbs = values
        else:
            self.own = values.astype(node.dtype, copy=False)

    @cached_property
    def own(self) -> Array:
        return limbs.join(self.limbs, self.node.dtype)

    @cached_property
    def limbs(self) -> Array:
        return limbs.split(self.own, self.node.signed_width)

    def __missing__(self, dtype: np.dtype[Any]) -> Array:
        return self.setdefault(dtype, self.own.astype(dtype, copy=False))


def _narrow(node: Node, args: list[_Column], rows: int) -> Array:
    """A node that fits 64 bits, as its operands do."""
    match node.op:
        case Op.INPUT:
            raise ValueError(f"the input {node.name} was not given")
        case Op.SUM:
            return _sum(node, args, rows)
        case Op.SHIFT:
            return args[0].own >> min(node.const, 8 * args[0].own.itemsize - 1)
        case Op.WRAP:
            return _wrap(node, args[0].own)
        case Op.TABLE:
            return np.array(node.coeffs, node.dtype).take(args[0].own.astype(np.intp) - node.const)
        case Op.NEGATIVE:
            return args[0].own < 0
        case Op.SELECT:
            # Arithmetic is several times faster than np.where; an overflow on the way cancels.
            flag, a, b = (arg.own for arg in args)
            return np.asarray(np.subtract(a, b, dtype=np.result_type(node.dtype, flag, a, b)) * flag + b)
        case _:
            assert_never(node.op)


def _wrap(node: Node, a: Array) -> Array:
    a = a.astype(np.promote_types(a.dtype, node.dtype), copy=False)
    spare = 8 * a.itemsize - node.const
    if spare <= 0:  # the operand and the result fit one type, and are the same in its bits
        return a
    return a << spare >> spare if node.signed else a & (1 << node.const) - 1


def _sum(node: Node, args: list[_Column], rows: int) -> Array:
    # The result fits its type, so the products may wrap: the sum is right modulo 2**bits.
    dtype, half = node.dtype, 1 << (8 * node.dtype.itemsize - 1)
    coeffs = [(c + half) % (2 * half) - half for c in (node.const, *node.coeffs)]
    if not args:
        return np.full(rows, node.const, dtype)
    total = args[0][dtype] * coeffs[1]
    for coeff, arg in zip(coeffs[2:], args[1:], strict=True):
        if coeff == -1:
            total -= arg[dtype]
        else:
            total += arg[dtype] if coeff == 1 else arg[dtype] * coeff
    if coeffs[0]:
        total += coeffs[0]
    return total


def _wide(node: Node, args: list[_Column], rows: int) -> Array:
    """A node that, or an operand of which, passes 64 bits."""
    match node.op:
        case Op.SUM:
            operands = [arg.limbs for arg in args]
            return limbs.linear(node.const, node.coeffs, operands, node.signed_width, rows)
        case Op.SHIFT:
            return limbs.shift(args[0].limbs, node.const)
        case Op.WRAP:
            return limbs.wrap(args[0].limbs, node.const, node.signed)
        case Op.NEGATIVE:
            return np.asarray(args[0].limbs[-1] < 0)
        case Op.SELECT:
            return limbs.select(args[0].own, args[1].limbs, args[2].limbs)
        case Op.INPUT | Op.TABLE:
            return _narrow(node, args, rows)
        case _:
            assert_never(node.op)
