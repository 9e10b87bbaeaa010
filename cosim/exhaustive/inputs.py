"""Which inputs the compiled loop drives. Each is a function of its index, so shards and replays agree."""

import re
from dataclasses import dataclass

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.golden.roles import layout, respond, role_named
from cubeshape.support.arrays import Array

# Layers in one run that was not given a count: sixteen times the 4x4 code at 64-QAM.
MAX_RUN = 1 << 28
MAX_VECTORS = 1 << 48
_WORD_BITS = 60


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

    def exchange(self, start: int, stop: int) -> tuple[Array, Array, Array]:
        """The input fields of these vectors, the output fields that are due, and their sideband bits."""
        layers = self.layers(start, stop)
        if self.role == "unshaper":
            return self.design.shape(layers), layers, np.zeros(len(layers), bool)
        return layers, *respond(self.design, self.role, layers)

    def records(self, start: int, stop: int) -> Array:
        """The same as bytes, a row for each beat."""
        beat_in, beat_out = layout(self.design, self.role)
        given, due, side = self.exchange(start, stop)
        # Whole words are copied several times faster than their bytes.
        parts = beat_in.pack(given), beat_out.pack(due), side.view(np.uint8)[:, None]
        words = [part.view(f"V{part.shape[1]}")[:, 0] for part in parts]
        return np.rec.fromarrays(words).view(np.uint8, np.ndarray)


def _permuted(index: Array, bits: int, offset: int, first: int, second: int) -> Array:
    """A bijection of each aligned run of 2**bits indices onto the words of that width."""
    mask = (1 << bits) - 1
    word = ((index + (index >> bits) * second + offset) * (first | 1)) & mask
    word ^= word >> bits // 2
    word = (word * (second | 1)) & mask
    return np.asarray(word ^ word >> bits // 2)


def parse_shard(text: str) -> tuple[int, int]:
    """`k/n`, with k from 1 to n."""
    match = re.fullmatch(r"\s*([0-9]{1,18})\s*/\s*([0-9]{1,18})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"the shard {text!r} is not K/N with K from 1 to N; write it as in --shard 1/4")
    return int(match[1]), int(match[2])


def plan(
    design: Design, role: str, *, vectors: int | None = None, shard: tuple[int, int] = (1, 1), seed: int = 1
) -> Inputs:
    """Part k of n of `vectors` inputs, or of all inputs. Too many, or none, raise InputError."""
    design.datapath(role)  # refuses a model-only design
    k, parts = parse_shard("{}/{}".format(*shard))
    if vectors is not None and not 1 <= vectors <= MAX_VECTORS:
        raise InputError(f"cannot drive {vectors} vectors; give --vectors from 1 to 2^48")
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
