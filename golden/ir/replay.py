"""Replays a datapath in fxpmath, each node in its own Q format: an independent check of narrow datapaths."""

from typing import Any

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import require

from .datapath import Datapath, Node, Op, width_of

# fxpmath gives wrong results on wider words.
MAX_BITS = 29


def replay(path: Datapath, inputs: Array) -> Array:
    """(N, inputs) -> (N, outputs), as `Datapath.evaluate`. A value beyond its node's format is an error."""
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
        if node.op is Op.SUM:
            total = constant(node.const)
            for coeff, arg in zip(node.coeffs, args, strict=True):
                total = total + arg * constant(coeff)
            return np.broadcast_to(total.val, len(inputs))
        a = args[0]
        if node.op is Op.SHIFT:
            return fixed(a.val / 2.0**node.const, node.width, node.signed, rounding="floor")
        if node.op is Op.WRAP:
            return fixed(a.val, node.const, node.signed, overflow="wrap").val
        if node.op is Op.TABLE:
            return np.array(node.coeffs)[a.val.astype(np.int64) - node.const]
        if node.op is Op.NEGATIVE:
            return (a < 0).astype(np.int64)
        return np.where(a.val, args[1].val.astype(np.int64), args[2].val.astype(np.int64))

    values: list[Any] = []
    for k, node in enumerate(path.nodes):
        result = inputs[:, k] if node.op is Op.INPUT else compute(node, [values[arg] for arg in node.args])
        value = (
            result if isinstance(result, Fxp) else fixed(np.array(result, np.int64), node.width, node.signed)
        )
        if value.status["overflow"] or value.status["underflow"]:
            raise OverflowError(f"{node.name} does not fit {node.q_format}")
        values.append(value)
    return np.stack([values[k].val.astype(np.int64) for k in path.outputs.values()], axis=1)
