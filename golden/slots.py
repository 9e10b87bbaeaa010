"""Where the words of a layer go in a codeword.

A layer runs along a diagonal: antenna r sends its word of layer l in time slot r + l. Where that passes the
last slot, it wraps round to the first, and the word is multiplied by gamma. A code without gamma has one
layer and one slot.
"""

from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array

from .codes import Code


@dataclass(frozen=True)
class DacWord:
    """An output of the transmitter's datapath: `part` "i" or "q" of an antenna, plain or times gamma."""

    antenna: int
    part: str
    gamma: bool = False

    @property
    def name(self) -> str:
        return f"ant{self.antenna}_{'gamma_' * self.gamma}{self.part}"

    def sent_by(self, layers: int) -> range:
        """Those of a codeword's `layers` that send this word, and not its twin."""
        first_wrapped = layers - self.antenna if layers > 1 else 1
        return range(first_wrapped, layers) if self.gamma else range(first_wrapped)

    def slot(self, layer: int, layers: int) -> int:
        """The time slot in which this word of `layer` is sent."""
        return (layer + self.antenna) % layers

    def wait(self, layers: int) -> int:
        """The slots from its layer to its time slot, if slot 0 is made with the last of the `layers`."""
        layer = self.sent_by(layers)[0]  # every layer that sends it gives the same
        return layers - 1 + self.slot(layer, layers) - layer


def plain_words(n: int) -> list[DacWord]:
    """The words of `n` antennas without gamma, in the order of a time slot's fields."""
    return [DacWord(antenna, part) for antenna in range(n) for part in "iq"]


def dac_words(n: int, layers: int) -> list[DacWord]:
    """The outputs of the transmitter's datapath, in order. Antenna 0 never wraps round."""
    wrapping = range(1, n) if layers > 1 else ()
    return plain_words(n) + [DacWord(antenna, part, gamma=True) for antenna in wrapping for part in "iq"]


def slot_sources(n: int, layers: int) -> tuple[Array, Array]:
    """Two (slot, antenna) tables: the layer that is sent there, and whether it is multiplied by gamma."""
    layer_at, wrapped = np.zeros((layers, n), int), np.zeros((layers, n), bool)
    for word in dac_words(n, layers):
        for layer in word.sent_by(layers):
            place = word.slot(layer, layers), word.antenna
            layer_at[place], wrapped[place] = layer, word.gamma
    return layer_at, wrapped


def burst_sources(code: Code) -> tuple[Array, Array, Array]:
    """What a modulator sends in a codeword of `code`, where OFDM's n words follow each other on one antenna.

    Returns:
        Three (slot, antenna) tables: the layer, its word's `antenna` field, and whether that carries gamma.
    """
    layer_at, wrapped = slot_sources(code.n, 1 if code.gamma is None else code.n)
    tables = layer_at, np.broadcast_to(np.arange(code.n), layer_at.shape), wrapped
    return (tables[0].T, tables[1].T, tables[2].T) if code.is_ofdm else tables
