"""Builds a datapath, and proves a range for every node as it goes.

Ranges come from affine arithmetic in exact integers: a node is a linear form in noise symbols, each
within -1..1, so that what cancels in the hardware cancels in the bound. Small cones are enumerated.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cubeshape.support.arrays import Matrix

from .datapath import Datapath, Node, Op, run

_ONE = 1 << 32  # the fixed-point unit of the affine forms
_CENTRE = -1  # the key of an affine form's constant; every other key is the node that made the noise
ENUMERATION_LIMIT = 1 << 17


@dataclass(frozen=True)
class Value:
    """A linear form in nodes. It becomes a node only when another operation needs it."""

    terms: Mapping[int, int] = field(default_factory=dict)
    const: int = 0

    def __add__(self, other: "Value | int") -> "Value":
        return dot((1, 1), (self, other))

    def __sub__(self, other: "Value | int") -> "Value":
        return dot((1, -1), (self, other))

    def __rsub__(self, other: int) -> "Value":
        return dot((-1, 1), (self, other))

    def __mul__(self, factor: int) -> "Value":
        return dot((factor,), (self,))


def dot(coeffs: Iterable[int], values: Iterable[Value | int]) -> Value:
    terms: dict[int, int] = {}
    const = 0
    for coeff, value in zip(coeffs, values, strict=True):
        if isinstance(value, int):
            const += coeff * value
        elif coeff:
            const += coeff * value.const
            for node, weight in value.terms.items():
                terms[node] = terms.get(node, 0) + coeff * weight
    return Value({node: weight for node, weight in terms.items() if weight}, const)


def product(matrix: Matrix, vector: Sequence[Value]) -> list[Value]:
    return [dot(row, vector) for row in matrix]


def join(fields: Sequence[Value], bits: int) -> Value:
    """Unsigned fields side by side, the first in the low bits."""
    return dot((1 << bits * k for k in range(len(fields))), fields)


class Graph:
    """A datapath under construction. `within` is a range that the caller has proved."""

    def __init__(self, *, enumerate_ranges: bool = True) -> None:
        self._nodes: list[Node] = []
        self._forms: list[dict[int, int]] = []
        self._enumerate = enumerate_ranges

    def input(self, name: str, lo: int, hi: int) -> Value:
        return self._add(Node(Op.INPUT, name, lo, hi))

    def range(self, value: Value) -> tuple[int, int]:
        return self._bounds(value, self._form(value))

    def sum(self, value: Value, name: str, *, frac: int = 0, within: tuple[int, int] | None = None) -> Value:
        """`value` as one node, so that its users share it."""
        return Value({self._node(value, name, frac, within): 1}) if value.terms else value

    def floor(self, value: Value, bits: int, name: str, *, frac: int | None = None) -> Value:
        """floor(value / 2**bits). `frac` labels the operand's binary point, if that is not `bits`."""
        spare = min([bits, *((c & -c).bit_length() - 1 for c in value.terms.values())])
        value = Value({k: c >> spare for k, c in value.terms.items()}, value.const >> spare)
        point = bits if frac is None else frac
        if spare == bits:
            return value
        bits -= spare
        arg = self._node(value, f"{name}_sum", max(point - spare, 0))
        source = self._nodes[arg]
        form = {k: c >> bits for k, c in self._forms[arg].items()}
        dropped = (_ONE - (_ONE >> bits)) // 2
        form[_CENTRE] -= dropped
        form[len(self._nodes)] = dropped + len(form) + 1  # and an ulp for each truncated coefficient
        lo, hi = source.lo >> bits, source.hi >> bits
        return self._add(
            Node(Op.SHIFT, name, lo, hi, (arg,), const=bits, frac=max(source.frac - bits, 0)), form
        )

    def round(self, value: Value, bits: int, name: str) -> Value:
        """floor(value / 2**bits + 1/2)."""
        return self.floor(value + (1 << bits >> 1), bits, name)

    def wrap(self, value: Value, lo: int, hi: int, name: str, *, frac: int = 0) -> Value:
        """The low bits of `value`, as many as lo..hi needs; the caller has proved that they lie in it."""
        low, high = self.range(value)
        if lo <= low and high <= hi:
            return self.sum(value, name, frac=frac)
        node = Node(Op.WRAP, name, lo, hi, frac=frac)
        if not value.terms:
            return Value({}, (value.const - lo) % (1 << node.width) + lo)
        return self._add(replace(node, args=(self._node(value, f"{name}_wide", frac),), const=node.width))

    def fields(self, value: Value, bits: int, names: Sequence[str]) -> list[Value]:
        """The low fields of a value that is not negative, one for each name."""
        return [
            self.wrap(self.floor(value, bits * k, f"{name}_up", frac=0), 0, (1 << bits) - 1, name)
            for k, name in enumerate(names)
        ]

    def table(self, value: Value, first: int, entries: Sequence[int], name: str) -> Value:
        """entries[value - first]."""
        arg = self._node(value, f"{name}_index")
        lo, hi = self._nodes[arg].lo, self._nodes[arg].hi
        assert first <= lo and hi - first < len(entries), f"{name} does not cover its index"
        used = tuple(entries[lo - first : hi - first + 1])
        return self._add(Node(Op.TABLE, name, min(used), max(used), (arg,), used, lo))

    def negative(self, value: Value, name: str) -> Value:
        """1 if value < 0, else 0."""
        lo, hi = self.range(value)
        if lo >= 0 or hi < 0:
            return Value({}, int(hi < 0))
        return self._add(Node(Op.NEGATIVE, name, 0, 1, (self._node(value, f"{name}_margin"),)))

    def outside(self, value: Value, lo: int, hi: int, name: str) -> tuple[Value, Value]:
        """The flags value < lo and value > hi."""
        return self.negative(value - lo, f"{name}_below"), self.negative(hi - value, f"{name}_above")

    def select(
        self, flag: Value, a: Value, b: Value, name: str, *, within: tuple[int, int] | None = None
    ) -> Value:
        """a if flag else b."""
        if not flag.terms:
            chosen = a if flag.const else b
            return self.sum(chosen, name, within=within) if within else chosen
        args = (self._node(flag, f"{name}_if"), self._node(a, f"{name}_then"), self._node(b, f"{name}_else"))
        lo, hi = min(self._nodes[k].lo for k in args[1:]), max(self._nodes[k].hi for k in args[1:])
        if within:
            lo, hi = max(lo, within[0]), min(hi, within[1])
        return self._add(Node(Op.SELECT, name, lo, hi, args))

    def saturate(self, value: Value, lo: int, hi: int, name: str) -> tuple[Value, Value]:
        """The value limited to lo..hi, and a flag that says it was outside."""
        below, above = self.outside(value, lo, hi, name)
        capped = self.select(above, Value({}, hi), value, f"{name}_capped", within=(self.range(value)[0], hi))
        return self.select(below, Value({}, lo), capped, name, within=(lo, hi)), below + above

    def tighten(self, sources: Sequence[Value]) -> None:
        """Make the ranges exact for all that depends on `sources` alone, if they are few enough."""
        given = sorted({k for value in sources for k in value.terms})
        spans = [self._nodes[k].hi - self._nodes[k].lo + 1 for k in given]
        if not self._enumerate or not given or math.prod(spans) > ENUMERATION_LIMIT:
            return
        known = set(given)
        for k, node in enumerate(self._nodes):
            if node.op is not Op.INPUT and known.issuperset(node.args):
                known.add(k)
        grid = np.indices(spans).reshape(len(spans), -1)
        columns = {k: column + self._nodes[k].lo for k, column in zip(given, grid, strict=True)}
        for k, column in zip(sorted(known), run(self._nodes, columns, sorted(known)), strict=True):
            node = self._nodes[k]
            if node.op is not Op.WRAP or (column.min() < 0) == node.signed:  # a wrap's sign is its meaning
                self._nodes[k] = replace(node, lo=int(column.min()), hi=int(column.max()))

    def finish(self, outputs: Mapping[str, Value]) -> Datapath:
        """The nodes that the outputs need, with unique names."""
        ends = {name: self._node(value, name) for name, value in outputs.items()}
        live = set(ends.values())
        for k in reversed(range(len(self._nodes))):
            if k in live or self._nodes[k].op is Op.INPUT:
                live.update((k, *self._nodes[k].args))
        inputs_first = sorted(live, key=lambda k: (self._nodes[k].op is not Op.INPUT, k))
        position = {k: new for new, k in enumerate(inputs_first)}
        nodes, taken = [], set[str]()
        for k in position:
            node = self._nodes[k]
            name = f"{node.name}_n{len(taken)}" if node.name in taken else node.name
            taken.add(name)
            nodes.append(replace(node, name=name, args=tuple(position[arg] for arg in node.args)))
        return Datapath(tuple(nodes), {name: position[k] for name, k in ends.items()})

    def _form(self, value: Value) -> dict[int, int]:
        form = {_CENTRE: value.const * _ONE}
        for node, coeff in value.terms.items():
            for symbol, weight in self._forms[node].items():
                form[symbol] = form.get(symbol, 0) + coeff * weight
        return form

    def _bounds(self, value: Value, form: Mapping[int, int]) -> tuple[int, int]:
        ends = [sorted((c * self._nodes[k].lo, c * self._nodes[k].hi)) for k, c in value.terms.items()]
        centre = form[_CENTRE]
        radius = sum(map(abs, form.values())) - abs(centre)
        lo = max(value.const + sum(end[0] for end in ends), -((radius - centre) // _ONE))
        hi = min(value.const + sum(end[1] for end in ends), (centre + radius) // _ONE)
        return lo, hi

    def _node(self, value: Value, name: str, frac: int = 0, within: tuple[int, int] | None = None) -> int:
        if value.const == 0 and list(value.terms.values()) == [1] and within is None:
            return next(iter(value.terms))
        form = self._form(value)
        lo, hi = self._bounds(value, form)
        if within:
            lo, hi = max(lo, within[0]), min(hi, within[1])
        args = tuple(sorted(value.terms))
        node = Node(Op.SUM, name, lo, hi, args, tuple(value.terms[k] for k in args), value.const, frac)
        self._add(node, None if within else form)
        return len(self._nodes) - 1

    def _add(self, node: Node, form: dict[int, int] | None = None) -> Value:
        index = len(self._nodes)
        self._nodes.append(node)
        self._forms.append(
            form or {_CENTRE: (node.lo + node.hi) * _ONE // 2, index: (node.hi - node.lo) * _ONE // 2}
        )
        return Value({index: 1})
