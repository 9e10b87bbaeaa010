"""Every intermediate value of a module's datapath, for one input."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.golden import Design, InputError
from cubeshape.golden.ir.datapath import Node, Op


@dataclass(frozen=True, kw_only=True)
class Step:
    """`raw` is the integer on the wires, and `value` is raw / 2**frac. `outputs` are the fields it drives."""

    name: str
    operation: str
    q_format: str
    width: int
    frac: int
    raw: int
    value: float
    outputs: tuple[str, ...]


def trace(design: Design, role: str, fields: ArrayLike) -> list[Step]:
    """The datapath's values in dependency order, for the fields of one input beat."""
    path = design.datapath(role)
    given = np.asarray(fields, object).ravel().tolist()
    if len(given) != len(path.inputs):
        names = ", ".join(node.name for node in path.inputs)
        raise InputError(
            f"an input of the {role} has {len(path.inputs)} fields, not {len(given)}; give {names}"
        )
    for node, value in zip(path.inputs, given, strict=True):
        if not isinstance(value, int | np.integer) or not node.lo <= value <= node.hi:
            raise InputError(
                f"{node.name} cannot be {value}; give a whole number from {node.lo} to {node.hi}"
            )
    values = path.evaluate(np.array([given], np.int64), range(len(path.nodes)))[0].tolist()
    return [
        Step(
            name=node.name,
            operation=_operation(node, [path.nodes[arg].name for arg in node.args]),
            q_format=node.q_format,
            width=node.width,
            frac=node.frac,
            raw=raw,
            value=raw / 2**node.frac,
            outputs=tuple(name for name, source in path.outputs.items() if source == k),
        )
        for k, (node, raw) in enumerate(zip(path.nodes, values, strict=True))
    ]


def _operation(node: Node, args: Sequence[str]) -> str:
    """The operation on the raw integers."""
    match node.op:
        case Op.INPUT:
            return "input"
        case Op.SUM:
            terms = [
                f"{c}*{arg}" if abs(c) != 1 else "-" * (c < 0) + arg
                for c, arg in zip(node.coeffs, args, strict=True)
            ]
            terms += [str(node.const)] if node.const or not terms else []
            return " + ".join(terms).replace("+ -", "- ")
        case Op.SHIFT:
            return f"{args[0]} >> {node.const}"
        case Op.WRAP:
            return f"{'signed ' * node.signed}{args[0]}[{node.const - 1}:0]"
        case Op.TABLE:
            return f"table({args[0]})"
        case Op.NEGATIVE:
            return f"{args[0]} < 0"
        case Op.SELECT:
            return f"{args[0]} ? {args[1]} : {args[2]}"
