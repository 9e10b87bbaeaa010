"""Replays a datapath in fxpmath, each node in its own Q format: an independent check of narrow datapaths."""

from typing import Any, assert_never

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import require

from .datapath import Datapath, Node, Op, width_of

# fxpmath gives wrong results on wider words.
MAX_BITS = 29


def replay(path: Datapath, inputs: Array) -> Array:
    """What the datapath `path` gives for `inputs`. A value beyond its node's format is an OverflowError."""
    from fxpmath import Fxp

    def fixed(values: Any, bits: int, signed: bool, frac: int = 0, **modes: str) -> Any:
        require(
            bits <= MAX_BITS,
            f"fxpmath is exact only up to {MAX_BITS} bits; use golden.reference for this design",
        )
        return Fxp(values, signed=signed, n_word=bits, n_frac=frac, **modes)

    def constant(value: int) -> Any:
        return fixed(value, width_of(min(value, -1), value), True)

    def compute(node: Node, args: list[Any]) -> Any:
        match node.op:
            case Op.INPUT:
                return inputs[:, len(values)]
            case Op.SUM:
                total = constant(node.const)
                for coeff, arg in zip(node.coeffs, args, strict=True):
                    total = total + arg * constant(coeff)
                return np.broadcast_to(total.val, len(inputs))
            case Op.SHIFT:
                return fixed(args[0].val / 2.0**node.const, node.width, node.signed, rounding="floor")
            case Op.WRAP:
                return fixed(args[0].val, node.const, node.signed, overflow="wrap").val
            case Op.TABLE:
                return np.array(node.coeffs)[args[0].val.astype(np.int64) - node.const]
            case Op.NEGATIVE:
                return (args[0] < 0).astype(np.int64)
            case Op.SELECT:
                return np.where(args[0].val, args[1].val.astype(np.int64), args[2].val.astype(np.int64))
            case _:
                assert_never(node.op)

    values: list[Any] = []
    for node in path.nodes:
        result = compute(node, [values[arg] for arg in node.args])
        value = (
            result if isinstance(result, Fxp) else fixed(np.array(result, np.int64), node.width, node.signed)
        )
        if value.status["overflow"] or value.status["underflow"]:
            raise OverflowError(f"{node.name} does not fit {node.q_format}")
        values.append(value)
    return np.stack([values[k].val.astype(np.int64) for k in path.outputs.values()], axis=1)
