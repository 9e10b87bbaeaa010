"""Which inputs the compiled loop drives. Each is a function of its index, so shards and replays agree."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.golden.roles import UNSHAPER, role_named
from cubeshape.support.arrays import Array

from ..bench.sidebands import passed_through
from ..simulators.ports import Connection
from ..simulators.sources import Port
from .columns import Columns, OutputBeat, byte_enable_columns, row_of
from .packets import DEFAULT_PACKETS, VECTORS_PER_PACKET, Packets

# Layers in one run that was not given a count: sixteen times the 4x4 code at 64-QAM.
MAX_RUN = 1 << 28
MAX_VECTORS = 1 << 48
_WORD_BITS = 60
_BLOCK = 1 << 16  # beats
_HASH_KEYS = 0x9E3779B97F4A7C15, 0x2545F4914F6CDD1D


@dataclass(frozen=True)
class Inputs:
    """The vectors start..stop - 1 of `total`. A vector is a layer; for the transmitter, a codeword."""

    design: Design
    role: str
    start: int
    stop: int
    total: int
    seed: int

    @property
    def group(self) -> int:
        """Beats in a vector."""
        return role_named(self.role).beats_together(self.design)

    @property
    def beats(self) -> int:
        return (self.stop - self.start) * self.group

    def layers(self, start: int, stop: int) -> Array:
        """(beats, n) symbols. Each position runs through all layers, in an order of its own.

        Counting would hold most bits still, and so hide a path that is a register short.
        """
        design = self.design
        index = np.arange(start, stop, dtype=np.uint64)
        per_word = _WORD_BITS // design.symbol_bits
        keys = np.random.default_rng(self.seed).integers(1 << 63, size=(self.group, design.n, 3))
        symbols = np.empty((design.n, len(index), self.group), np.int16)
        for position in range(self.group):
            for first in range(0, design.n, per_word):
                count = min(per_word, design.n - first)
                word = _permuted(index, count * design.symbol_bits, *keys[position, first].tolist())
                for k in range(count):
                    symbols[first + k, :, position] = (word >> k * design.symbol_bits) & (design.qam - 1)
        return symbols.reshape(design.n, -1).T

    def columns(self, start: int, stop: int, ports: Mapping[str, Port]) -> Columns:
        """What these vectors put on the module's `ports`, and what must come out: (beats, bytes) each."""
        role, layers = role_named(self.role), self.layers(start, stop)
        if role is UNSHAPER:
            given, expected, side = self.design.shape(layers), layers, np.zeros(len(layers), bool)
        else:
            given, (expected, side) = layers, role.predict(self.design, layers)
        beat_in, beat_out = role.layout(self.design)
        columns = {
            "s_axis_tdata": beat_in.pack(given),
            "m_axis_tdata": beat_out.pack(expected),
            "m_axis_side": side.view(np.uint8)[:, None],
        }
        for name in ("tlast", "tuser"):
            if port := ports.get(f"s_axis_{name}"):
                index = np.arange(start * self.group, stop * self.group, dtype=np.uint64)
                framing = name == "tlast" and name not in passed_through(ports)
                values = (index + 1) % self.group == 0 if framing else _hashed(index, port.width)
                data = values.astype("<u8", copy=False).view(np.uint8).reshape(len(index), -1)
                columns[f"s_axis_{name}"] = columns[f"m_axis_{name}"] = data[:, : -(-port.width // 8)].copy()
        return columns | byte_enable_columns(ports, len(layers))

    def blocks(self, connection: Connection) -> Iterator[tuple[int, Columns]]:
        """The first vector of each block of them, and the block's columns."""
        step = -(-_BLOCK // self.group)
        for start in range(self.start, self.stop, step):
            yield start, self.columns(start, min(start + step, self.stop), connection.ports)

    def output_beats(self, connection: Connection) -> int:
        """How many beats the module must send."""
        return self.beats

    def output_beat(self, number: int, connection: Connection) -> OutputBeat:
        """The output beat with this `number`, counted from the start of the run."""
        vector, slot = divmod(number, self.group)
        columns = self.columns(self.start + vector, self.start + vector + 1, connection.ports)
        fields = role_named(self.role).layout(self.design)[0].unpack(columns["s_axis_tdata"])
        return OutputBeat(row_of(columns, slot), tuple(map(tuple, fields.tolist())))


def _hashed(index: Array, bits: int) -> Array:
    """For each index, `bits` that look random, in 64-bit words from the lowest up."""
    widths = [min(64, bits - first) for first in range(0, bits, 64)]
    mixed = [_permuted(index, 63, k, *_HASH_KEYS) * _HASH_KEYS[0] >> 64 - w for k, w in enumerate(widths)]
    return np.stack(mixed, axis=1)


def _permuted(index: Array, bits: int, offset: int, first: int, second: int) -> Array:
    """A bijection of each aligned run of 2**bits indices onto the words of that width."""
    mask = (1 << bits) - 1
    word = ((index + (index >> bits) * second + offset) * (first | 1)) & mask
    word ^= word >> bits // 2
    word = (word * (second | 1)) & mask
    return np.asarray(word ^ word >> bits // 2)


def parse_shard(text: str) -> tuple[int, int]:
    """The pair (k, n).

    Args:
        text: "k/n", with k from 1 to n.
    """
    match = re.fullmatch(r"\s*([0-9]{1,18})\s*/\s*([0-9]{1,18})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"the shard {text!r} is not K/N with K from 1 to N; write it as in --shard 1/4")
    return int(match[1]), int(match[2])


def plan(
    design: Design, role: str, *, vectors: int | None = None, shard: tuple[int, int] = (1, 1), seed: int = 1
) -> Inputs | Packets:
    """The inputs of one run of the compiled loop. Too many, or none, raise InputError.

    Args:
        design: The design.
        role: "shaper", "unshaper", "tx" or "modulator".
        vectors: How many inputs to drive; by default all. A modulator gets a random packet for each 1,000,
            and by default 1,000 packets.
        shard: (k, n) for part k of n of them.
        seed: Chooses the inputs when `vectors` is given.
    """
    design.datapath(role)  # refuses a model-only design
    k, parts = parse_shard("{}/{}".format(*shard))
    if vectors is not None and not 1 <= vectors <= MAX_VECTORS:
        raise InputError(f"cannot drive {vectors} vectors; give --vectors from 1 to 2^48")
    if role_named(role).takes_packets:
        total = max(DEFAULT_PACKETS if vectors is None else -(-vectors // VECTORS_PER_PACKET), parts)
        return Packets(design, total * (k - 1) // parts, total * k // parts, total, seed)
    total = design.inputs if vectors is None else vectors
    if vectors is None and (total > MAX_RUN * parts or total > 1 << _WORD_BITS):
        needed = f"split them over n runs with --shard k/n (n from {total // MAX_RUN:,})"
        raise InputError(
            f"{design.title} has 2^{total.bit_length() - 1} inputs, too many for one run of at most "
            f"2^{MAX_RUN.bit_length() - 1}; drive a sample with --vectors N, "
            + (f"or {needed}" if total <= 1 << _WORD_BITS else "which --shard k/n can split")
        )
    if parts > total:
        raise InputError(f"{total} inputs cannot fill {parts} shards; ask for fewer shards")
    # Shards of all inputs must fit together even if each was run with its own seed.
    order = 0 if vectors is None else seed
    return Inputs(design, role, total * (k - 1) // parts, total * k // parts, total, order)
