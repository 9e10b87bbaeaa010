"""A burst: the preamble, the payload's words and the filter's tail, through the pulse filter."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from cubeshape.support.arrays import Array

from ..ir.datapath import BLOCK, Datapath, run
from .parameters import Modulator


class Samples(NamedTuple):
    """Part of a burst, or all of it.

    Attributes:
        words: (samples, antenna, 2) DAC words, I then Q.
        clipped: (samples,) flags: True where a word of that sample was saturated.
    """

    words: Array
    clipped: Array


def burst_samples(modulator: Modulator, path: Datapath, payload: Iterable[Array]) -> Iterator[Samples]:
    """The burst for blocks of (slot, antenna, 2) `payload` words, in blocks of bounded size and 16 bits.

    `path` is the `modulator`'s interpolator.
    """
    silence = np.zeros((modulator.span - 1, modulator.antennas, 2), np.int16)
    history, step = silence, BLOCK // (2 * modulator.antennas)
    for words in chain([modulator.preamble], payload, [silence]):
        for start in range(0, len(words), step):
            window = np.concatenate([history, words[start : start + step]], dtype=np.int16)
            history = window[-len(silence) :]
            yield _filtered(modulator, path, window)


def _filtered(modulator: Modulator, path: Datapath, window: Array) -> Samples:
    span, oversampling = modulator.span, modulator.oversampling
    slots = len(window) - span + 1
    words = {k: window[span - 1 - k :][:slots].ravel() for k in range(span)}
    outputs = run(path.nodes, words, list(path.outputs.values()))
    # Moving a slot's words as one item is several times faster than moving each.
    whole_slot = np.dtype((np.void, window[0].nbytes))
    samples = np.stack([column.view(whole_slot) for column in outputs[:oversampling]], axis=1)
    clipped = np.zeros((slots, oversampling), bool)
    for phase, flags in enumerate(outputs[oversampling:]):
        if flags.any():
            clipped[:, phase] = flags.reshape(slots, -1).any(axis=1)
    return Samples(samples.view(np.int16).reshape(-1, modulator.antennas, 2), clipped.ravel())
