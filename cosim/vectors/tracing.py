"""Every intermediate value of a module's datapath, for one input."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.golden import Design, InputError
from cubeshape.golden.ir.equations import equation


@dataclass(frozen=True, kw_only=True)
class Step:
    """One node of the datapath, and its value.

    Attributes:
        name: The node's name. In the generated Verilog, `name_s3` holds it in pipeline stage 3.
        operation: The right side of its equation, on the raw integers of earlier steps.
        q_format: Qm.f in two's complement, where m counts the sign bit, or UQm.f if unsigned.
        width: Its bits, m + f.
        frac: Its bits below the binary point, f.
        raw: The integer on the wires.
        value: raw / 2**frac.
        outputs: The output fields that it drives.
    """

    name: str
    operation: str
    q_format: str
    width: int
    frac: int
    raw: int
    value: float
    outputs: tuple[str, ...]


def trace(design: Design, role: str, fields: ArrayLike) -> list[Step]:
    """The datapath's values for one input beat, each after those that it depends on.

    Args:
        design: The design.
        role: The core: "shaper", "unshaper", "tx" or "modulator", whose datapath is its pulse filter.
        fields: The beat's fields, lowest first: a layer's symbols or, for the unshaper, its points' I and Q.
            For the modulator, the words of one rail in the filter's `span` time slots, the newest first.
    """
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
            operation=equation(path, node),
            q_format=node.q_format,
            width=node.width,
            frac=node.frac,
            raw=raw,
            value=raw / 2**node.frac,
            outputs=tuple(name for name, source in path.outputs.items() if source == k),
        )
        for k, (node, raw) in enumerate(zip(path.nodes, values, strict=True))
    ]
