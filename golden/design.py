"""A design: a code, a constellation and a shaper, fixed down to the last bit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.support import files
from cubeshape.support.arrays import Array, integers
from cubeshape.support.errors import InputError, require
from cubeshape.support.progress import Progress, silent

from . import codes, designfile, paths
from .create import create
from .ir.datapath import BLOCK, Datapath
from .methods import method_for
from .modulator import framing
from .modulator.burst import Samples, burst_samples
from .ofdm.encoder import FftEncoder
from .ofdm.transform import Transform
from .options import DEFAULT_OVERSAMPLING, Options, real, whole
from .parts import Parts
from .search.modulator import Traffic, search_modulator
from .slots import slot_sources
from .snapping import snapped_code
from .stats import layers_by_index

MAX_POINT_BITS = 32
_TRAFFIC_CODEWORDS = 1 << 15  # from which the modulator's scale is found; a quarter of them beyond 6x6


@dataclass(frozen=True, eq=False, repr=False)
class Design(Parts):
    """Make one with `create` or `load`. Integers alone decide what `shape`, `unshape` and `transmit` give.

    Args:
        lattice: The code.
        options: What was asked of `create`.
        shaper: The map from symbols to lattice points.
        encoder: The map from lattice points to DAC words.
        point_bits: The signed width of a lattice coordinate.
        centre: The mean point, as n complex numbers.
        scale: DAC words per unit of `codeword`.
        stats: Its power, PAPR and guaranteed peak, as measured when it was made.
        modulator: The pulse filter and the preamble, or None if it was made without a roll-off.
    """

    _paths: dict[str, Datapath] = field(default_factory=dict, init=False)

    @classmethod
    def create(
        cls,
        code: str | None = None,
        qam: int = 64,
        method: str = "plus",
        *,
        region: str = "square",
        search: str = "best",
        dac_bits: int = 12,
        generator: ArrayLike | None = None,
        gamma: complex | None = None,
        encoder: str = "complex",
        prune: bool = True,
        effort: int = 1,
        seed: int = 1,
        exact_bits: int = 24,
        rolloff: float | None = None,
        oversampling: int = DEFAULT_OVERSAMPLING,
        backoff: float = 0,
        lookahead: int = 0,
        snap: bool = True,
        progress: Progress = silent,
    ) -> "Design":
        """Search for a shaper. docs/design.md explains the choices.

        Args:
            code: "golden", "perfect3" to "perfect6", or "dft<N>" for OFDM. Give this or `generator`.
            qam: The size of the constellation: 4, 16, 64, 256, 1024 or 4096.
            method: "plus", "hnf", "snf", "block" for OFDM, or "none" for the unshaped code.
            region: What each antenna's signal fills: "square" for less area, "round" for lower peaks.
            search: "best", or "paper" for the paper's own rules.
            dac_bits: The width of a DAC word, 8 to 16.
            generator: Your own n x n matrix, up to 16x16.
            gamma: With `generator`, a number of magnitude 1 that makes it a layered space-time code.
            encoder: "complex", or "real" to drop the phase of each antenna, for less area.
            prune: Whether round "hnf" and "snf" designs have peak pruning.
            effort: How long to search, from 0 to 100.
            seed: Of the search.
            exact_bits: The peak is exact if there are at most 2**exact_bits inputs, and else a bound.
            rolloff: Adds a modulator, whose pulse has this roll-off, from 0.1 to 1.
            oversampling: The modulator's samples in a time slot: 2, 4 or 8.
            backoff: Lowers the modulator's samples by this many dB, for more room below full scale.
            lookahead: Look-ahead stages. This release has none, so it must be 0.
            snap: Move a generator that looks rounded to its exact real or unitary form, by at most 0.1%
                and with a SnapWarning. See docs/own-matrix.md.
            progress: Called with a stage's name, the units done and the units in all.
        """
        require((code is None) != (generator is None), "give either a code or a generator, and not both")
        require(
            gamma is None or code is None,
            "a built-in code has its own gamma; give gamma only with a generator",
        )
        custom = snapped_code if snap else codes.custom
        lattice = codes.named(str(code)) if generator is None else custom(generator, gamma)
        options = Options(
            qam=whole(qam, "qam"),
            method=method,
            region=region,
            search=search,
            dac_bits=whole(dac_bits, "dac_bits"),
            encoder=encoder,
            prune=bool(prune),
            effort=whole(effort, "effort"),
            seed=whole(seed, "seed"),
            exact_bits=whole(exact_bits, "exact_bits"),
        )
        require(lookahead == 0, "this release has no look-ahead shaping; leave lookahead at 0")
        lattice = lattice.without_phases() if encoder == "real" else lattice
        return cls._search(lattice, options.with_modulator(rolloff, oversampling, backoff), progress)

    def with_modulator(
        self, rolloff: float, oversampling: int = DEFAULT_OVERSAMPLING, backoff: float = 0
    ) -> "Design":
        """This design's shaper and encoder with a new modulator, without searching for them again.

        Args:
            rolloff: As in `create`.
            oversampling: As in `create`.
            backoff: As in `create`.
        """
        options = self.options.with_modulator(real(rolloff, "the roll-off"), oversampling, backoff)
        method_for(options, self.lattice)
        return replace(self, options=options)._fit_modulator(silent)

    @classmethod
    def load(cls, path: files.PathLike) -> "Design":
        """Read the design file at `path`, or the design of the bundle in that folder."""
        if Path(path).is_dir():
            path = Path(path, "design.json")
        content = files.read_bytes(path, "design file", designfile.SIZE_LIMIT)
        return designfile.parse(files.decode_text(content), str(path), cls._checked)

    @classmethod
    def from_json(cls, text: str) -> "Design":
        """Read the `text` of a design file."""
        return designfile.parse(text, "the text", cls._checked)

    @classmethod
    def _search(cls, lattice: codes.Code, options: Options, progress: Progress) -> "Design":
        return cls._of(create(lattice, options, progress))._fit_modulator(progress)

    def _fit_modulator(self, progress: Progress) -> "Design":
        if self.options.rolloff is None:
            return self
        count = _TRAFFIC_CODEWORDS >> 2 * (self.n > 6)
        symbols = np.random.default_rng(0).integers(
            self.qam, size=(count, self.layers, self.n), dtype=np.int16
        )
        shape = (self.slots, self.antennas)
        limits = np.array(self.stats.peak.amplitudes) * self.scale + 1  # a word is within 1 LSB
        traffic = Traffic(
            self.transmit(symbols).reshape(-1, *shape, 2),
            self.scale * self.codeword(symbols).reshape(-1, *shape),
            np.broadcast_to(limits[:, None], (self.layers, self.n, 2)).reshape(*shape, 2),
        )
        return replace(
            self, modulator=search_modulator(traffic, self.options.rolloff, self.options, progress)
        )

    @classmethod
    def _of(cls, parts: Parts) -> "Design":
        return cls(**{part.name: getattr(parts, part.name) for part in fields(Parts)})

    @classmethod
    def _checked(cls, parts: Parts) -> "Design":
        """A file's digest is no signature, so see that its integers are the transmitter that it describes."""
        design, shaper = cls._of(parts), parts.shaper
        needed = (
            shaper.point_bits
            if isinstance(shaper, Transform)
            else paths.point_bits(design.datapath("shaper"))
        )
        require(needed <= design.point_bits <= MAX_POINT_BITS, "its points do not fit point_bits")
        probe = np.random.default_rng(0).integers(design.qam, size=(4, design.layers, design.n))
        error = design.transmit(probe) @ [1, 1j] - design.scale * design.codeword(probe)
        require(np.abs(error.view(float)).max() <= 1, "its encoder does not match its generator")
        return design

    def save(self, path: files.PathLike, *, force: bool = False) -> None:
        """Write the design file to `path`. Only `force` replaces a file that cubeshape did not write."""
        files.write_file(path, self.to_json(), force=force)

    def to_json(self) -> str:
        """The text of the design file."""
        return designfile.render(self)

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
        n, path = self.n, self.datapath("tx")
        words = np.empty((len(layers) // self.layers, self.layers, n, 2), np.int64)
        layer_at, wrapped = slot_sources(n, self.layers)
        source = np.arange(n) + (n - 1) * wrapped  # the gamma words follow the n plain ones
        step = BLOCK // self.layers
        for start in range(0, len(words), step):
            block = path.evaluate(layers[start * self.layers : (start + step) * self.layers])
            block = block.reshape(-1, self.layers, len(path.outputs) // 2, 2)
            words[start : start + step] = block[:, layer_at, source]
        return words

    def signal(self, points: ArrayLike) -> Array:
        """What the antennas send for (N, n, 2) `points`: generator @ (point - centre), complex (N, n)."""
        pairs = integers(points, "points", (self.n, 2))
        return self.lattice.apply(pairs[..., 0] + self.tau * pairs[..., 1] - self.centre)

    def codeword(self, symbols: ArrayLike) -> Array:
        """What `transmit` gives for `symbols`, unscaled and in floating point: complex (N, time, antenna)."""
        x = self.signal(self.shape(self._layers(symbols))).reshape(-1, self.layers, self.n)
        if self.gamma is None:
            return x
        layer_at, wrapped = slot_sources(self.n, self.layers)
        return np.asarray(x[:, layer_at, np.arange(self.n)] * np.where(wrapped, self.gamma, 1))

    def frame(self, packet: bytes) -> Array:
        """The (N, layer, n) symbols that carry a `packet`: with its CRC, padded and scrambled."""
        return np.concatenate(list(self._frame([packet])))

    def unframe(self, symbols: ArrayLike) -> bytes | None:
        """The packet for which `frame` gives exactly these (N, layer, n) `symbols`, or None."""
        codewords = self._layers(symbols).reshape(-1, self.layers * self.n)
        return framing.unframe(codewords, self.symbol_bits)

    def shape_burst(self, symbols: ArrayLike) -> Array:
        """The (N, layer, n, 2) points that the modulator sends for a burst of (N, layer, n) `symbols`."""
        return self.shape(self._layers(symbols)).reshape(-1, self.layers, self.n, 2)

    def modulate(self, packet: bytes) -> Array:
        """The (samples, antenna, 2) DAC words of a `packet`'s whole burst, the filter's tails included."""
        return self.burst(packet).words

    def burst(self, packet: bytes) -> Samples:
        """What `modulate` gives for a `packet`, and which of those samples were saturated."""
        count = self.burst_length(len(framing.as_bytes(packet)))
        whole_burst = Samples(np.empty((count, self.antennas, 2), np.int64), np.empty(count, bool))
        start = 0
        for words, clipped in self.modulate_stream([packet]):
            rows, start = slice(start, start + len(words)), start + len(words)
            whole_burst.words[rows], whole_burst.clipped[rows] = words, clipped
        return whole_burst

    def modulate_stream(self, pieces: Iterable[bytes]) -> Iterator[Samples]:
        """`burst` in flat memory: blocks of int16 samples for the one packet that is all the `pieces`."""
        words = (self.transmit(symbols).reshape(-1, self.antennas, 2) for symbols in self._frame(pieces))
        return burst_samples(self.require_modulator(), self.datapath("modulator"), words)

    def burst_length(self, packet_bytes: int) -> int:
        """The samples in the burst of a packet of `packet_bytes` bytes."""
        modulator = self.require_modulator()
        codewords = -(-8 * framing.frame_bytes(packet_bytes) // (self.layers * self.n * self.symbol_bits))
        return (
            modulator.preamble_slots + codewords * self.slots + modulator.span - 1
        ) * modulator.oversampling

    def _frame(self, pieces: Iterable[bytes]) -> Iterator[Array]:
        blocks = framing.frame(pieces, self.symbol_bits, self.layers * self.n)
        return (block.reshape(-1, self.layers, self.n) for block in blocks)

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

    def unshaped(self) -> "Design":
        """The baseline: the same code, constellation size, DAC and pulse, without shaping."""
        return self if (self.method, self.region) == ("none", "square") else self._unshaped

    def warnings(self) -> list[str]:
        """What a designer should know before adopting this design."""
        return [] if self.method == "none" else self.stats.warnings()

    def datapath(self, role: str) -> Datapath:
        """The graph of a `role`: "shaper", "unshaper" or "tx". That of "modulator" is its pulse filter."""
        if role not in self._paths:
            self._paths[role] = paths.path_of(self, role)
        return self._paths[role]

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the design file's content."""
        return designfile.digest(designfile.content(self))

    def __repr__(self) -> str:
        return f"<Design {self.title} {self.digest[:12]}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def _unshaped(self) -> "Design":
        kept = ("dac_bits", "encoder", "rolloff", "oversampling", "backoff")
        plain = Options(self.qam, "none", **{name: getattr(self.options, name) for name in kept})
        return self._search(self.lattice, plain, silent)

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
