"""A node's operation as text. `trace`, the Verilog's comments and the C model all print this."""

from collections.abc import Iterable
from typing import assert_never

from .datapath import Datapath, Node, Op


def equation(path: Datapath, node: Node) -> str:
    """The right side of the node's equation, on the raw integers of its operands."""
    args = [path.nodes[arg].name for arg in node.args]
    match node.op:
        case Op.INPUT:
            return "input"
        case Op.SUM:
            return linear(zip(node.coeffs, args, strict=True), node.const)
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
        case _:
            assert_never(node.op)


def linear(terms: Iterable[tuple[int, str]], const: int) -> str:
    """A sum of (coefficient, operand) terms and a constant, as in `3*a - b + 4`. It is valid C too."""
    texts = [f"{c}*{operand}" if abs(c) != 1 else "-" * (c < 0) + operand for c, operand in terms]
    if const or not texts:
        texts.append(str(const))
    return " + ".join(texts).replace("+ -", "- ")
