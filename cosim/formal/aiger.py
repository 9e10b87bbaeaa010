"""A state machine of AND gates and latches, from ASCII AIGER. A literal is 2 * node, plus 1 if inverted."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cubeshape.support.arrays import Array


@dataclass(frozen=True)
class Machine:
    """Node 0 is the constant 0. Then come the inputs, the latches and the gates.

    Attributes:
        inputs: How many there are. Those that nothing reads are left out.
        initial: Each latch's first value, or None if it may be either.
        following: The literal of each latch's next value.
        gates: The two literals of each gate.
        outputs: The literal of each output, by name.
    """

    inputs: int
    initial: tuple[int | None, ...]
    following: Array
    gates: Array
    outputs: dict[str, int]

    @classmethod
    def parse(cls, aiger: str) -> Self:
        """Read what Yosys's `write_aiger -ascii -symbols` wrote."""
        header, *lines = aiger.splitlines()
        rows = iter(lines)
        inputs, latches, outputs, gates = (
            [[int(word) for word in next(rows).split()] for _ in range(int(count))]
            for count in header.split()[2:6]
        )
        names = {
            int(row.split()[0][1:]): row.split()[1] for row in rows if row[:1] == "o" and row[1].isdigit()
        }
        read = {literal >> 1 for row in (*latches, *gates) for literal in row[1:]}
        read |= {literal >> 1 for (literal,) in outputs}
        used = [row for row in inputs if row[0] >> 1 in read]
        number = {row[0] >> 1: k for k, row in enumerate([[0], *used, *latches, *gates])}

        def renumbered(literal: int) -> int:
            return 2 * number[literal >> 1] + (literal & 1)

        # A latch's third number is its first value, or its own literal if it has none. Without one, it is 0.
        firsts = [[*row, 0][2] for row in latches]
        return cls(
            len(used),
            tuple(first if first < 2 else None for first in firsts),
            np.array([renumbered(row[1]) for row in latches], np.int64),
            np.array([renumbered(literal) for row in gates for literal in row[1:]], np.int64).reshape(-1, 2),
            {names[k]: renumbered(literal) for k, (literal,) in enumerate(outputs)},
        )

    def evaluate(self, state: int, inputs: int) -> dict[str, int]:
        """The outputs. Bit k of `state` is latch k, and bit k of `inputs` is input k."""
        values = [0, *(inputs >> k & 1 for k in range(self.inputs))]
        values += [state >> k & 1 for k in range(len(self.initial))]
        for a, b in self.gates.tolist():
            values.append((values[a >> 1] ^ a & 1) & (values[b >> 1] ^ b & 1))
        return {name: values[literal >> 1] ^ literal & 1 for name, literal in self.outputs.items()}
