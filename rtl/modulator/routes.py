"""Which value of which layer goes into which time slot, and how long it waits for it.

Layers come at the pace of the slots. An OFDM layer is one codeword, and stays for all of that one's slots.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.slots import DacWord, burst_sources, plain_words


@dataclass(frozen=True)
class Routes:
    """A reordering within each codeword.

    Args:
        title: What it does.
        sources: For each output and each slot of a codeword, a value's name and the slots that it waits.
        delay: The slots from a burst's first layer, as it leaves the sequencer, to the first output.
    """

    title: str
    sources: Mapping[str, Sequence[tuple[str, int]]]
    delay: int

    @property
    def slots(self) -> int:
        """The slots of a codeword."""
        return len(next(iter(self.sources.values())))

    @property
    def longest_waits(self) -> dict[str, int]:
        """The length of each value's delay line."""
        longest: dict[str, int] = {}
        for name, wait in (source for sources in self.sources.values() for source in sources):
            longest[name] = max(longest.get(name, 0), wait)
        return longest

    @property
    def choices(self) -> int:
        """How many two-way multiplexers its outputs take."""
        return sum(len(set(sources)) - 1 for sources in self.sources.values())


def to_slots(design: Design, delay: int, kinds: Sequence[str] = ("",)) -> Routes:
    """Each rail's word in each slot, from the encoder's words. Their names start with each of the `kinds`."""
    _, antenna_at, wrapped = (table.T.tolist() for table in burst_sources(design.lattice))
    sources = {}
    for kind in kinds:
        for rail in plain_words(design.antennas):
            sent = zip(antenna_at[rail.antenna], wrapped[rail.antenna], strict=True)
            words = (DacWord(antenna, rail.part, gamma) for antenna, gamma in sent)
            sources[kind + rail.name] = [(kind + word.name, word.wait(design.layers)) for word in words]
    return Routes("Time slots: each word of a layer waits for the slot that sends it", sources, delay)


def to_layers(design: Design, delay: int) -> Routes:
    """The flag `moved<r>` of each of a layer's words, from the flag `ant<k>` of each antenna in each slot."""
    layer_at, antenna_at, _ = burst_sources(design.lattice)
    sources: dict[str, list[tuple[str, int]]] = {f"moved{r}": [] for r in range(design.n)}
    for now, r in np.ndindex(design.slots, design.n):
        [(slot, antenna)] = np.argwhere((layer_at == now % design.layers) & (antenna_at == r)).tolist()
        sources[f"moved{r}"].append((f"ant{antenna}", design.slots - 1 + now - slot))
    return Routes("Look-ahead: each verdict waits for its layer", sources, delay)
