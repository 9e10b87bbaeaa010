"""One block of trials, from symbols to counts. Its random numbers depend on the seed and its index alone."""

import hashlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from cubeshape.support.arrays import Array

from .. import channel
from ..decoder import MAX_NODES, decode
from ..decoder.api import context_words

if TYPE_CHECKING:
    from cubeshape.golden import Design

# Raise it when the same settings would count differently, so that old checkpoints are not mixed in.
_REVISION = 1
# Above these values of the sphere bound, the error rate is 2e-2 or more. Proving every answer there
# would take most of a sweep's time, and change hardly a decision.
_FAR = {"lattice": 0.015, "ml": 0.1}
_SMALL_BUDGET = 3 * 10**7
_BLOCK_BY_DIMENSIONS = ((8, 1000), (18, 500), (32, 250), (50, 50), (512, 10))


class Counts(NamedTuple):
    trials: int = 0
    errors: int = 0
    bit_errors: int = 0
    # Errors come in bursts. These sums of squares, over words that are shaped together, say how much.
    error_squares: int = 0
    bit_error_squares: int = 0
    stopped: int = 0
    nodes: int = 0


def total(blocks: Sequence[Counts]) -> Counts:
    return Counts(*map(sum, zip(*blocks, strict=True)))


@dataclass(frozen=True)
class Receiver:
    decoder: str
    channel: str
    antennas: int
    max_nodes: int | None
    seed: int


class Distortion(Protocol):
    """What a transmitter does to its codewords after the encoder, such as peak cancellation.

    It is pickled for the workers. Its `repr` goes into the checkpoint's key, so must give all its settings.
    """

    def apply(self, design: "Design", sent: Array, drawn: channel.Channel) -> tuple[Array, channel.Channel]:
        """What takes the place of one burst of complex (N, time, antenna) codewords, and of their channel."""


@dataclass(frozen=True)
class Link:
    """A transmitter and a receiver: one curve."""

    design: "Design"
    receiver: Receiver
    distortion: Distortion | None = None

    @cached_property
    def key(self) -> str:
        settings = (_REVISION, np.__version__, self.design.digest, astuple(self.receiver))
        distortion = "" if self.distortion is None else repr(self.distortion)
        return hashlib.sha256(f"{settings!r}{distortion}".encode()).hexdigest()[:16]

    @property
    def block_size(self) -> int:
        n, layers = self.design.n, self.design.layers
        if layers == 1 and self.receiver.channel == "awgn":
            return 2 * min(500, (1 << 15) // n)
        return next(size for most, size in _BLOCK_BY_DIMENSIONS if 2 * n * layers <= most)

    def budget(self, snr_db: float) -> int:
        """Nodes for each search. A large code gets fewer where its error rate is far above 1e-2."""
        design, receiver = self.design, self.receiver
        if receiver.max_nodes is not None:
            return receiver.max_nodes
        if not self._is_large:
            return MAX_NODES
        bound = channel.sphere_bound(design, snr_db, receivers=receiver.antennas)
        return _SMALL_BUDGET if bound > _FAR[receiver.decoder] else MAX_NODES

    def baseline(self, decoder: str) -> "Link":
        """The unshaped code on the same channels.

        A large code's `ml` proofs would take ten times as long as the curve that they are compared
        with, and change hardly a decision, so that baseline gets the small budget.
        """
        receiver = replace(self.receiver, decoder=decoder)
        if self._is_large and decoder != self.receiver.decoder and receiver.max_nodes is None:
            receiver = replace(receiver, max_nodes=_SMALL_BUDGET)
        return Link(self.design.unshaped(), receiver)

    @property
    def _is_large(self) -> bool:
        return 2 * self.design.n * self.design.layers > 40 and self.receiver.channel == "rayleigh"


@dataclass(frozen=True)
class Block:
    link: Link
    snr_db: float
    index: int
    trials: int  # the first so many of a whole block, which is drawn regardless

    @property
    def key(self) -> str:
        return f"{self.link.key}/{self.snr_db!r}/{self.index}/{self.trials}"


def simulate(block: Block) -> Counts:
    """Send the block as one burst, but each of its codewords through a channel of its own."""
    link, receiver = block.link, block.link.receiver
    design = _reuse(link.design)
    seed, size = (receiver.seed, block.index), link.block_size
    if receiver.channel == "awgn":
        drawn = channel.awgn(design, size, block.snr_db, seed=(*seed, 1))
    else:
        drawn = channel.rayleigh(design, size, block.snr_db, receivers=receiver.antennas, seed=(*seed, 1))
    symbols = np.random.default_rng((*seed, 2)).integers(design.qam, size=(size, design.layers, design.n))
    sent = channel.from_words(design, design.transmit_burst(symbols))
    if link.distortion is not None:
        sent, drawn = link.distortion.apply(design, sent, drawn)
    received = drawn.receive(sent)

    used = slice(block.trials + -block.trials % design.group + context_words(design, receiver.decoder))
    decisions = decode(
        design,
        received[used],
        None if drawn.gains is None else drawn.gains[used],
        drawn.noise_power,
        decoder=receiver.decoder,
        max_nodes=link.budget(block.snr_db),
        threads=1,
    )
    decided = design.unshape(decisions.points.reshape(-1, design.n, 2))[0].reshape(symbols[used].shape)
    bits = np.bitwise_count(decided ^ symbols[used]).sum(axis=(1, 2), dtype=np.int64)
    bits[block.trials :] = 0
    wrong = np.stack([bits > 0, bits]).reshape(2, -1, design.group).sum(axis=2)
    effort = [decisions.stopped[: block.trials].sum(), decisions.nodes[: block.trials].sum()]
    return Counts(block.trials, *map(int, [*wrong.sum(axis=1), *(wrong**2).sum(axis=1), *effort]))


@lru_cache(maxsize=64)
def _reuse(design: "Design") -> "Design":
    """A worker gets a new copy with every job. The first one has its datapaths built."""
    return design
