"""Whether a small state machine can ever raise an output, by visiting every state that it can reach.

Induction needs lemmas about a core's inside, and a bounded search does not reach the end of a long burst.
Control logic without its data has few enough states to list, whatever its structure.
"""

import functools
import itertools
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array

from .aiger import Machine

MAX_INPUTS, MAX_UNKNOWN_LATCHES = 12, 16
_MAX_BYTES = 1 << 29  # for the list of states
_STATES_PER_CALL = 1 << 14  # between two looks at the clock


@dataclass(frozen=True)
class Exploration:
    """What the visit found.

    Attributes:
        states: How many were found.
        clocks: So many clocks from the start are free of faults.
        complete: Every state that can be reached was visited, and none has a fault.
        trace: After a fault, the machine's outputs by name, for each clock up to it.
    """

    states: int = 0
    clocks: int = 0
    complete: bool = False
    trace: tuple[dict[str, int], ...] = ()


def can_explore(machine: Machine) -> bool:
    return machine.inputs <= MAX_INPUTS and machine.initial.count(None) <= MAX_UNKNOWN_LATCHES


def explore(machine: Machine, faults: Collection[str], time_limit: float) -> Exploration:
    """Visit the states in order of their distance from the start, until one of the outputs `faults` is 1."""
    words = -(-len(machine.initial) // 64)
    room = 1 << (_MAX_BYTES // (8 * words + 16)).bit_length() - 1
    # Untouched pages take no memory, so a small machine pays nothing for this room.
    states, origins = np.zeros((room, words), np.int64), np.zeros((room, 2), np.int32)
    slots = np.zeros(2 * room, np.int32)
    starts = list(itertools.product(*((0, 1) if bit is None else (bit,) for bit in machine.initial)))
    for index, bits in enumerate(starts):
        packed = sum(bit << k for k, bit in enumerate(bits)).to_bytes(8 * words, "little")
        states[index], origins[index] = np.frombuffer(packed, "<i8"), -1
    circuit = (
        machine.gates,
        machine.following,
        np.array([machine.outputs[name] for name in faults], np.int64),
    )

    visit, deadline = _kernel(), time.monotonic() + time_limit
    visited, found, clocks, level_end = 0, len(starts), 0, len(starts)
    while visited < found and time.monotonic() < deadline:
        stop = min(visited + _STATES_PER_CALL, level_end)
        reached, found, lane = visit(machine.inputs, *circuit, states, origins, slots, visited, stop, found)
        if lane >= 0:
            return Exploration(found, clocks, trace=_replay(machine, states, origins, reached, lane))
        visited = reached
        if visited < stop:  # the list is full
            break
        if visited == level_end:
            clocks, level_end = clocks + 1, found
    return Exploration(found, clocks, complete=visited == found)


def _replay(
    machine: Machine, states: Array, origins: Array, index: int, inputs: int
) -> tuple[dict[str, int], ...]:
    """The outputs on the way to a state. Each state's origin is the state and the inputs that led to it."""
    clocks = []
    while index >= 0:
        clocks.append(
            machine.evaluate(int.from_bytes(states[index].astype("<i8").tobytes(), "little"), inputs)
        )
        index, inputs = map(int, origins[index])
    return tuple(reversed(clocks))


@functools.cache
def _kernel() -> Callable[..., tuple[int, int, int]]:
    import numba

    kernel: Callable[..., tuple[int, int, int]] = numba.njit(_visit)
    return kernel


def _visit(
    inputs: int,
    gates: Array,
    following: Array,
    faults: Array,
    states: Array,
    origins: Array,
    slots: Array,
    first: int,
    stop: int,
    found: int,
) -> tuple[int, int, int]:
    """Add the successors of the states first..stop. A bit of a word is a lane, with one value of the inputs.

    Returns:
        The state at which it stopped, how many are known now, and the lane of a fault there or -1.
    """
    latches, width = len(following), states.shape[1]
    values = np.zeros(1 + inputs + latches + len(gates), np.int64)
    for k in range(min(inputs, 6)):
        for lane in range(64):
            values[1 + k] |= (lane >> k & 1) << lane
    for index in range(first, stop):
        if found + (64 << max(inputs - 6, 0)) >= len(states):
            return index, found, -1
        for k in range(latches):
            values[1 + inputs + k] = -(states[index, k >> 6] >> (k & 63) & 1)
        for word in range(1 << max(inputs - 6, 0)):
            for k in range(6, inputs):
                values[1 + k] = -(word >> (k - 6) & 1)
            for k in range(len(gates)):
                a, b = gates[k, 0], gates[k, 1]
                values[1 + inputs + latches + k] = (values[a >> 1] ^ -(a & 1)) & (values[b >> 1] ^ -(b & 1))
            faulty = 0
            for literal in faults:
                faulty |= values[literal >> 1] ^ -(literal & 1)
            left = faulty or -1
            for lane in range(64):
                if not left >> lane & 1:
                    continue
                if faulty:
                    return index, found, 64 * word + lane
                # Write this lane's successor after the last state, and strike out the lanes that share it.
                same, key = -1, 0
                for k in range(width):
                    states[found, k] = 0
                for k in range(latches):
                    lanes = values[following[k] >> 1] ^ -(following[k] & 1)
                    bit = lanes >> lane & 1
                    states[found, k >> 6] |= bit << (k & 63)
                    same &= lanes ^ (bit - 1)
                left &= ~same
                # `slots` is a hash table of 1 + each state's index.
                for k in range(width):
                    key = (key ^ states[found, k] ^ states[found, k] >> 29) * 0x2545F4914F6CDD1D
                slot, is_known = (key >> 32) & (len(slots) - 1), False
                while slots[slot] and not is_known:
                    is_known = True
                    for k in range(width):
                        is_known &= states[slots[slot] - 1, k] == states[found, k]
                    slot = (slot + 1) & (len(slots) - 1)
                if not is_known:
                    origins[found, 0], origins[found, 1] = index, 64 * word + lane
                    found += 1
                    slots[slot] = found
    return stop, found, -1
