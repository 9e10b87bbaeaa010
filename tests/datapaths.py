"""Random datapaths of every width, and their values in Python's integers."""

import random

import numpy as np

from cubeshape.golden.ir.datapath import Op
from cubeshape.golden.ir.graph import Graph, dot


def exact_values(path, inputs):
    """Every node's value, from the definition of its operation."""
    values = []
    for k, node in enumerate(path.nodes):
        args = [values[arg] for arg in node.args]
        if node.op is Op.INPUT:
            value = int(inputs[k])
        elif node.op is Op.SUM:
            value = node.const + sum(c * a for c, a in zip(node.coeffs, args, strict=True))
        elif node.op is Op.SHIFT:
            value = args[0] // 2**node.const
        elif node.op is Op.WRAP:
            value = args[0] % 2**node.const
            value -= 2**node.const * (node.signed and value >= 2 ** (node.const - 1))
        elif node.op is Op.TABLE:
            value = node.coeffs[args[0] - node.const]
        elif node.op is Op.NEGATIVE:
            value = int(args[0] < 0)
        else:
            assert node.op is Op.SELECT, f"{node.op} has no definition here"
            value = args[1] if args[0] else args[2]
        values.append(value)
    return values


def random_datapath(seed, most_bits, steps=14):
    """A datapath with 16-bit outputs that show every node, and inputs that include its extremes."""
    rng, g = random.Random(seed), Graph()
    spans = [(-rng.randrange(2) * rng.randrange(200), rng.randrange(1, 200)) for _ in range(3)]
    values = [g.input(f"in{k}", *span) for k, span in enumerate(spans)]

    def number():
        return rng.choice([-1, 1]) * rng.getrandbits(rng.randint(1, most_bits))

    for k in range(steps):
        name, operands = f"v{k}", rng.sample(values, rng.randint(1, 3))
        total = dot([number() or 1 for _ in operands], operands) + number()
        bits = rng.randint(1, max(map(abs, g.range(total))).bit_length() + 2)
        kind = rng.randrange(6)
        if kind == 0:
            value = g.round(total, bits, name)
        elif kind == 1:
            value = g.wrap(total, -(1 << bits - 1), (1 << bits - 1) - 1, name)
        elif kind == 2:
            value = g.wrap(total, 0, (1 << bits) - 1, name)
        elif kind == 3:
            middle = sum(g.range(total)) // 2
            value = g.select(g.negative(total - middle, f"{name}_flag"), total, rng.choice(values), name)
        elif kind == 4:
            size = rng.randint(1, 6)
            index = g.wrap(total, 0, (1 << size) - 1, f"{name}_address")
            value = g.table(index, 0, [number() for _ in range(1 << size)], name)
        else:
            value = g.sum(total, name)
        values.append(value)
    outputs = {}
    for k, value in enumerate(values[3:]):
        top = max(map(abs, g.range(value))).bit_length()
        for part, shift in (("low", 0), ("high", max(top - 14, 0))):
            name = f"out{k}_{part}"
            outputs[name] = g.wrap(g.floor(value, shift, f"{name}_all"), -(1 << 15), (1 << 15) - 1, name)
    inputs = [
        [rng.choice([*span, rng.randint(*span), rng.randint(*span)]) for span in spans] for _ in range(40)
    ]
    return g.finish(outputs), np.array(inputs)
