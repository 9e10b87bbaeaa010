"""Whether a circuit's one output is 1 for every input, by trying them all, 64 to a machine word.

Modular products defeat a SAT solver long before they have too many inputs for this.
"""

import functools
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array

_WORDS = 16  # for each gate: the table of all gates stays in the cache
_LANE_BITS = 10  # inputs that vary within those words
_GATES_PER_CALL = 1 << 24  # between two looks at the clock


@dataclass(frozen=True)
class Enumeration:
    """`seconds_needed` is set if it gave up, and `counterexample` if it found an input that gives 0."""

    counterexample: int | None = None
    seconds_needed: float | None = None


def enumerate_inputs(aiger: str, time_limit: float) -> Enumeration:
    """`aiger` is a combinational circuit in ASCII AIGER: a literal is 2 * node, plus 1 if inverted."""
    header, *lines = aiger.splitlines()
    _, inputs, latches, outputs, count = map(int, header.split()[1:6])
    assert (latches, outputs) == (0, 1)
    rows = (map(int, line.split()) for line in lines[inputs + 1 : inputs + 1 + count])
    gates = {literal >> 1: (a, b) for literal, a, b in rows}
    jobs = [
        _program(gates, inputs, support, literals)
        for support, literals in _independent_parts(gates, inputs, int(lines[inputs])).items()
    ]
    search = _kernel()
    total, done = sum(len(program) * _blocks(bits) for bits, program, _ in jobs), 0
    start = time.monotonic()
    for bits, program, checks in jobs:
        step = max(_GATES_PER_CALL // max(len(program), 1), 1)
        for first in range(0, _blocks(bits), step):
            stop = min(first + step, _blocks(bits))
            index = search(len(bits), program, checks, first, stop)
            if index >= 0:
                return Enumeration(counterexample=sum((index >> k & 1) << bit for k, bit in enumerate(bits)))
            done += len(program) * (stop - first)
            elapsed = time.monotonic() - start
            if done < total and elapsed > min(1.0, time_limit) and elapsed * total > time_limit * done:
                return Enumeration(seconds_needed=elapsed * total / max(done, 1))
    return Enumeration()


def _blocks(bits: list[int]) -> int:
    return 1 << max(len(bits) - _LANE_BITS, 0)


def _independent_parts(gates: dict[int, tuple[int, int]], inputs: int, output: int) -> dict[int, list[int]]:
    """The literals whose AND is the output, keyed by a mask of the inputs that they depend on.

    So I and Q are tried one after the other where they do not mix.
    """
    support = [0, *(1 << k for k in range(inputs))]
    for a, b in gates.values():
        support.append(support[a >> 1] | support[b >> 1])
    literals, pending = set(), [output]
    while pending:
        literal = pending.pop()
        if literal not in literals:
            literals.add(literal)
            pending += () if literal & 1 else gates.get(literal >> 1, ())
    leaves = [literal for literal in literals if literal & 1 or literal >> 1 not in gates]
    parts: dict[int, list[int]] = defaultdict(list)
    for literal in sorted(leaves, key=lambda leaf: (-support[leaf >> 1].bit_count(), leaf)):
        own = support[literal >> 1]
        parts[next((mask for mask in parts if own & mask == own), own)].append(literal)
    return parts


def _program(
    gates: dict[int, tuple[int, int]], inputs: int, support: int, literals: list[int]
) -> tuple[list[int], Array, Array]:
    """One part, renumbered: its inputs' positions, its gates, and the literals that must be 1."""
    bits = [k for k in range(inputs) if support >> k & 1]
    needed = {literal >> 1 for literal in literals}
    for node in reversed(gates):
        if node in needed:
            needed.update(literal >> 1 for literal in gates[node])
    nodes = [node for node in gates if node in needed]
    number = {node: k for k, node in enumerate([0, *(bit + 1 for bit in bits), *nodes])}

    def renumbered(some: list[int]) -> Array:
        return np.array([2 * number[literal >> 1] + (literal & 1) for literal in some], np.int64)

    return (
        bits,
        renumbered([literal for node in nodes for literal in gates[node]]).reshape(-1, 2),
        renumbered(literals),
    )


@functools.cache
def _kernel() -> Callable[..., int]:
    import numba

    kernel: Callable[..., int] = numba.njit("int64(int64, int64[:, ::1], int64[::1], int64, int64)")(_search)
    return kernel


def _search(inputs: int, gates: Array, checks: Array, first: int, stop: int) -> int:
    """The first input of the blocks first..stop at which a check is 0, or -1."""
    values = np.zeros((1 + inputs + len(gates), _WORDS), np.int64)
    for k in range(min(inputs, _LANE_BITS)):
        for lane in range(64 * _WORDS):
            values[1 + k, lane >> 6] |= (lane >> k & 1) << (lane & 63)
    for block in range(first, stop):
        for k in range(_LANE_BITS, inputs):
            for word in range(_WORDS):
                values[1 + k, word] = -(block >> (k - _LANE_BITS) & 1)
        for gate in range(len(gates)):
            a, b = gates[gate, 0], gates[gate, 1]
            for word in range(_WORDS):
                values[1 + inputs + gate, word] = (values[a >> 1, word] ^ -(a & 1)) & (
                    values[b >> 1, word] ^ -(b & 1)
                )
        for check in checks:
            for word in range(_WORDS):
                ones = values[check >> 1, word] ^ -(check & 1)
                if ones != -1:
                    lane = 0
                    while ones >> lane & 1:
                        lane += 1
                    return (block << _LANE_BITS) + 64 * word + lane
    return -1
