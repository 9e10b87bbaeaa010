"""The golden model of the shaper, the unshaper and the transmitter."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.support.arrays import Array, integers
from cubeshape.support.errors import InputError, require

from . import paths
from .ir.datapath import BLOCK, Datapath
from .ofdm.encoder import FftEncoder
from .ofdm.transform import Transform
from .parts import Parts
from .slots import slot_sources
from .stats import layers_by_index


@dataclass(frozen=True, eq=False, repr=False)
class LayerModel(Parts):
    """The part of `Design` that works on layers and codewords."""

    _paths: dict[str, Datapath] = field(default_factory=dict, init=False)

    def shape(self, symbols: ArrayLike) -> Array:
        """The (N, n, 2) lattice coordinates of (N, n) `symbols`, each from 0 to qam - 1."""
        layers = self._symbols(symbols, (self.n,))
        if isinstance(self.shaper, Transform):
            return self.shaper.shape(layers)
        return self.datapath("shaper").evaluate(layers).reshape(-1, self.n, 2)

    def unshape(self, points: ArrayLike) -> tuple[Array, Array]:
        """The inverse of `shape`, for (N, n, 2) `points`, and of `shape_burst`, for (N, layer, n, 2).

        Returns:
            The symbols, and for each layer a flag that is False where no input gives that point.
            With look-ahead, every member of a coset that is in use counts as given.
        """
        if _dimensions(points) == 4:
            symbols, valid = self.unshape(
                integers(points, "points", (self.layers, self.n, 2)).reshape(-1, self.n, 2)
            )
            return symbols.reshape(-1, self.layers, self.n), valid.reshape(-1, self.layers)
        given = integers(points, "points", (self.n, 2))
        limit = 1 << self.point_bits - 1
        if given.dtype == np.uint64:
            given = np.minimum(given, limit)
        limited = np.clip(given.astype(np.int64, copy=False), -limit, limit - 1)
        inside = np.all(limited == given, axis=(1, 2))
        if isinstance(self.shaper, Transform):
            return self.shaper.unshape(limited, inside)
        result = self.datapath("unshaper").evaluate(limited.reshape(-1, 2 * self.n))
        return np.ascontiguousarray(result[:, :-1]), inside & (result[:, -1] == 0)

    def transmit(self, symbols: ArrayLike) -> Array:
        """The (N, time, antenna, 2) DAC words, I then Q, of (N, layer, n) `symbols`."""
        layers = self._layers(symbols)
        if isinstance(self.encoder, FftEncoder):
            return self.encoder.encode(self.shape(layers))[:, None]
        return self._words(self.datapath("tx"), layers, np.int64)

    def _words(self, path: Datapath, layers: Array, dtype: type[np.integer]) -> Array:
        """The words, in their time slots, of a `path` that ends in the encoder. `layers` are its inputs."""
        n = self.n
        words = np.empty((len(layers) // self.layers, self.layers, n, 2), dtype)
        layer_at, wrapped = slot_sources(n, self.layers)
        antenna = np.arange(n) + (n - 1) * wrapped  # the gamma words follow the n plain ones
        rows = 2 * antenna[..., None] + [0, 1]
        step, outputs = BLOCK // self.layers, list(path.outputs.values())
        for start in range(0, len(words), step):
            [(_, block)] = path.blocks(layers[start * self.layers : (start + step) * self.layers], outputs)
            sent = block.reshape(len(block), -1, self.layers)[rows, :, layer_at[..., None]]
            words[start : start + step] = np.moveaxis(sent, -1, 0)
        return words

    def signal(self, points: ArrayLike) -> Array:
        """What the antennas send for (N, n, 2) `points`: generator @ (point - centre), complex (N, n)."""
        pairs = integers(points, "points", (self.n, 2))
        return self.lattice.apply(pairs[..., 0] + self.tau * pairs[..., 1] - self.centre)

    def codeword(self, symbols: ArrayLike) -> Array:
        """What `transmit` gives for `symbols`, unscaled and in floating point: complex (N, time, antenna)."""
        return self._in_slots(self.shape(self._layers(symbols)))

    def _in_slots(self, points: Array) -> Array:
        x = self.signal(points).reshape(-1, self.layers, self.n)
        if self.gamma is None:
            return x
        layer_at, wrapped = slot_sources(self.n, self.layers)
        return np.asarray(x[:, layer_at, np.arange(self.n)] * np.where(wrapped, self.gamma, 1))

    def all_symbols(self, start: int = 0, stop: int | None = None) -> Array:
        """The layers with indices from `start` to below `stop`. Symbol 0 is an index's lowest digit."""
        stop = self.inputs if stop is None else stop
        require(
            0 <= start <= stop <= min(self.inputs, 2**63 - 1),
            "layer indices run from 0 to qam**n, below 2**63",
        )
        require(
            (stop - start) * self.n <= 2**28, "that is over 2**28 symbols at once; ask for a part at a time"
        )
        return layers_by_index(self.qam, self.n, start, stop).astype(np.int64)

    def datapath(self, role: str) -> Datapath:
        """The graph of a `role`: "shaper", "unshaper" or "tx". That of "modulator" is its pulse filter."""
        if role not in self._paths:
            self._paths[role] = paths.path_of(self, role)
        return self._paths[role]

    def _symbols(self, symbols: ArrayLike, shape: tuple[int, ...]) -> Array:
        array = integers(symbols, "symbols", shape)
        # qam is a power of two, so one OR finds a negative symbol as well as a large one.
        if array.size and not 0 <= int(np.bitwise_or.reduce(array, axis=None)) < self.qam:
            bad = array[(array < 0) | (array >= self.qam)][0]
            raise InputError(
                f"symbol {bad} is out of range; {self.qam}-QAM symbols run from 0 to {self.qam - 1}"
            )
        return array

    def _layers(self, symbols: ArrayLike) -> Array:
        """Codewords as (N * layers, n). A code of one layer may leave that axis out."""
        flat = self.layers == 1 and _dimensions(symbols) == 2
        return self._symbols(symbols, (self.n,) if flat else (self.layers, self.n)).reshape(-1, self.n)


def _dimensions(values: ArrayLike) -> int | None:
    try:
        return int(np.ndim(values))
    except ValueError:  # ragged, which `integers` reports
        return None
