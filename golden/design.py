"""A design: a code, a constellation and a shaper, fixed down to the last bit."""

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
from .codes import MAX_SIZE
from .create import create
from .ir.datapath import BLOCK, Datapath
from .ofdm.encoder import FftEncoder
from .ofdm.transform import Transform
from .options import Options, whole
from .parts import Parts
from .slots import slot_sources
from .snapping import snapped_code
from .stats import layers_by_index

MAX_POINT_BITS = 32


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
        return cls._of(create(lattice.without_phases() if encoder == "real" else lattice, options, progress))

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
        """The inverse of `shape`, for (N, n, 2) `points`.

        Returns:
            The (N, n) symbols, and (N,) flags that are False where no input gives that point.
        """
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
        """The baseline: the same code, constellation size and DAC, without shaping."""
        return self if (self.method, self.region) == ("none", "square") else self._unshaped

    def warnings(self) -> list[str]:
        """What a designer should know before adopting this design."""
        return [] if self.method == "none" else self.stats.warnings()

    def datapath(self, role: str) -> Datapath:
        """The graph of operations of a `role`: "shaper", "unshaper" or "tx"."""
        if role not in self._paths:
            require(
                role in ("shaper", "unshaper", "tx"),
                f"unknown role {role!r}; choose one of shaper, unshaper, tx",
            )
            if isinstance(self.shaper, Transform) or isinstance(self.encoder, FftEncoder):
                raise InputError(
                    f"{self.title} is model-only: OFDM has RTL for method plus up to dft{MAX_SIZE}; "
                    "choose such a design, or use this one from Python"
                )
            if role == "shaper":
                path = paths.shaper_path(self.shaper, self.n, self.qam)
            elif role == "unshaper":
                path = paths.unshaper_path(self.shaper, self.n, self.point_bits, self.point_field_bits)
            else:
                path = paths.tx_path(self.shaper, self.encoder, self.n, self.qam, self.dac_bits)
            self._paths[role] = path
        return self._paths[role]

    @property
    def code(self) -> str:
        """The code's name, or `custom`."""
        return self.lattice.name

    @property
    def n(self) -> int:
        """Antennas, or carriers."""
        return self.lattice.n

    @property
    def generator(self) -> Array:
        """The complex n x n matrix G."""
        return self.lattice.generator

    @property
    def gamma(self) -> complex | None:
        """The factor on words that wrap round in a codeword; None for a code of one layer."""
        return self.lattice.gamma

    @property
    def tau(self) -> complex:
        """The point (a, b) is the complex number a + b tau."""
        return self.lattice.tau

    @property
    def layers(self) -> int:
        """Layers, and time slots, in a codeword."""
        return 1 if self.gamma is None else self.n

    @property
    def qam(self) -> int:
        """The size of the constellation."""
        return self.options.qam

    @property
    def method(self) -> str:
        """The shaping method."""
        return self.options.method

    @property
    def region(self) -> str:
        """`square` or `round`."""
        return self.options.region

    @property
    def search(self) -> str:
        """`best` or `paper`."""
        return self.options.search

    @property
    def dac_bits(self) -> int:
        """The width of a DAC word."""
        return self.options.dac_bits

    @property
    def symbol_bits(self) -> int:
        """The bits of one symbol."""
        return self.qam.bit_length() - 1

    @property
    def point_field_bits(self) -> int:
        """The bits that a lattice coordinate takes in `tdata`: whole bytes."""
        return -(-self.point_bits // 8) * 8

    @property
    def inputs(self) -> int:
        """How many different layers there are."""
        return 1 << self.symbol_bits * self.n

    @property
    def rails(self) -> bool:
        """Whether I depends only on the symbols' low halves, and Q in the same way on their high halves."""
        return not isinstance(self.shaper, Transform) and self.shaper.separable

    @property
    def has_rtl(self) -> bool:
        """False for the OFDM designs that exist only as a model."""
        return not isinstance(self.shaper, Transform)

    @property
    def group(self) -> int:
        """Rows of `symbols` that are shaped together."""
        return 2 if self.method == "block" else 1

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the design file's content."""
        return designfile.digest(designfile.content(self))

    @property
    def title(self) -> str:
        """The code, the constellation, the method and the region, in a few words."""
        return f"{self.code} {self.qam}-QAM {self.method} {self.region}"

    @property
    def command(self) -> str:
        """The command line that asks for this design."""
        words = ["cubeshape design"]
        if self.code == codes.CUSTOM:
            words += ["--generator FILE"] + ([] if self.gamma is None else [f"--gamma={self.gamma:.12g}"])
        else:
            words.append(f"--code {self.code}")
        for option in fields(Options):
            value = getattr(self.options, option.name)
            if value != option.default:
                words.append("--no-prune" if value is False else f"--{option.name.replace('_', '-')} {value}")
        return " ".join(words)

    def __repr__(self) -> str:
        return f"<Design {self.title} {self.digest[:12]}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def _unshaped(self) -> "Design":
        plain = Options(self.qam, "none", dac_bits=self.dac_bits)
        return self._of(create(self.lattice, replace(plain, encoder=self.options.encoder), silent))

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
        try:
            flat = self.layers == 1 and np.ndim(symbols) == 2
        except ValueError:
            flat = False
        return self._symbols(symbols, (self.n,) if flat else (self.layers, self.n)).reshape(-1, self.n)
